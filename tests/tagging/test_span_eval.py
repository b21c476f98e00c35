import itertools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.files.source import Source
from tagpipe.kernels.span_credit import credit_spans
from tagpipe.tagging.evaluation import evaluate_columns

GOLD = "a\tB-X\nb\tI-X\nc\tO\nd\tB-Y\n\ne\tB-X\nf\tO\n\n"
SPANS = "1\t0\t2\tX\t0.9\ta b\n1\t1\t3\tX\t0.3\tb c\n1\t2\t4\tY\t0.2\tc d\n2\t0\t1\tY\t0.6\te\n"


@pytest.fixture
def gold(tmp_path):
    (tmp_path / "gold").write_text(GOLD)
    return tmp_path / "gold"


def counts(*arguments, stdin):
    """Gold, found and correct."""
    words = output("span-eval", *arguments, stdin=stdin).split()
    return int(words[4]), int(words[7]), float(words[10].rstrip("."))


def test_the_layout_is_conllevals():
    text = "a N B-X B-X\nb N I-X I-X\n-X- N O O\nc N I-X I-X\n# # O B-Y\n\nd N B-Y O\n"
    assert output("span-eval", stdin=text) == (
        "processed 5 tokens with 3 phrases; found: 3 phrases; correct: 2.\n"
        "accuracy:  60.00%; precision:  66.67%; recall:  66.67%; FB1:  66.67\n"
        "                X: precision: 100.00%; recall: 100.00%; FB1: 100.00  2\n"
        "                Y: precision:   0.00%; recall:   0.00%; FB1:   0.00  1\n"
    )
    assert (
        output("span-eval") == "processed 0 tokens with 0 phrases; found: 0 phrases; correct: 0.\n"
    )


@pytest.mark.parametrize(
    ("labels", "lenient", "strict"),
    [
        ("B-X E-X B-X", 2, 2),
        ("E-X B-X", 2, 1),
        ("S-X S-X", 2, 2),
        ("O I-X", 1, 0),
        ("B-X I-Y I-Y", 2, 1),
        ("U-X B-X L-X", 2, 2),
        ("LL MM RR II LR", 2, 2),
        ("B I B-X-Y I-X-Y", 2, 2),
    ],
)
def test_how_labels_make_chunks(labels, lenient, strict):
    text = "".join(f"w\t{label}\t{label}\r\n" for label in labels.split())
    assert counts(stdin=text) == (lenient,) * 3
    assert counts("--strict", stdin=text) == (strict,) * 3


def test_spans_with_each_flag(gold, tmp_path):
    (tmp_path / "known").write_text("AB\n")
    for flags, expected in [
        ((), (3, 4, 1)),
        (("--half-credit",), (3, 4, 1.5)),
        (("--threshold", 0.5), (3, 2, 1)),
        (("--top", 1), (3, 2, 1)),
        (("--disjoint",), (3, 3, 1)),
        (("--unseen", tmp_path / "known", "--half-credit"), (2, 3, 0.5)),
    ]:
        assert counts("--gold", gold, *flags, stdin=SPANS) == expected
    assert counts("--gold", gold, stdin="") == (3, 0, 0)


def test_the_sweep_and_its_plot(gold, tmp_path):
    table = output(
        "span-eval", "--gold", gold, "--sweep", "--plot", tmp_path / "p.svg", stdin=SPANS
    )
    assert "\n0.1\t25.00\t33.33\t28.57\t4\n" in table
    assert "\n0.7\t100.00\t33.33\t50.00\t1\n" in table
    assert "best F 50.0 at 0.9" in (tmp_path / "p.svg").read_text()
    run("span-eval", "--plot", "p.doc").fails(".png", status=2)


def test_the_interval_narrows_with_more_data():
    def interval(copies):
        text = "a\tB-X\tB-X\n\nb\tB-X\tB-Y\n\n" * copies
        words = output("span-eval", "--bootstrap", 500, stdin=text).splitlines()[-1].split()
        return float(words[3]), float(words[5])

    assert interval(50) == pytest.approx((40.2, 59.8), abs=2)  # 1.96 * sqrt(0.25 / n)
    assert interval(1250) == pytest.approx((48.0, 52.0), abs=0.5)


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ("a\tO\n\n", "<stdin>:1: sentence 1 has 1 tokens, but 4"),
        (GOLD.split("\n\n")[0], "gold:6: the answers end"),
        ("2\t1\t3\tX\t0.5\tf g\n", "<stdin>:1: this span is not within"),
        ("3\t0\t1\tX\t0.5\tg\n", "<stdin>:1: this span is not within"),
    ],
)
def test_answers_for_another_text(gold, answers, cause):
    run("span-eval", "--gold", gold, stdin=answers).fails(cause)


span = st.tuples(st.integers(0, 7), st.integers(1, 4)).map(lambda s: (s[0], s[0] + s[1]))


@given(st.sets(st.integers(0, 9), max_size=5), st.sets(span, max_size=4))
def test_half_credit_pairs_off_as_many_as_possible(cuts, found):
    gold, found = list(itertools.pairwise(sorted(cuts))), sorted(found, key=lambda s: s[::-1])
    missed, spare = [s for s in gold if s not in found], [s for s in found if s not in gold]
    pairings = itertools.permutations(missed + [(0, 0)] * len(spare), len(spare))
    most = max(
        sum(a < d and c < b for (a, b), (c, d) in zip(p, spare, strict=True)) for p in pairings
    )
    arrays = (
        np.array([(0, *s, 0) for s in spans], np.int32).reshape(-1, 4) for spans in (gold, found)
    )
    assert credit_spans(*arrays, 0.5).sum() == len(found) - len(spare) + most / 2


def chunks_by_conllevals_rules(labels):
    """A chunk begins at B, or at I after O or another type, and lasts until one begins or O."""
    chunks, before = [], "O"
    for place, label in enumerate(labels):
        if label[0] == "B" or (label != "O" and (before == "O" or before[1:] != label[1:])):
            chunks.append([place, place + 1, label[2:]])
        elif label != "O":
            chunks[-1][1] += 1
        before = label
    return set(map(tuple, chunks))


label = st.sampled_from(["O", "B-X", "I-X", "B-Y-Z", "I-Y-Z"])


@given(st.lists(st.tuples(label, label), min_size=1, max_size=8), st.booleans())
def test_counts_follow_conllevals_rules(rows, raw):
    text = "".join(f"w {gold} {found}\n" for gold, found in rows)
    scored, _ = evaluate_columns([Source(text.encode())], strict=False, raw=raw)
    gold, found = (
        chunks_by_conllevals_rules([f"B-{x}" if raw and x != "O" else x for x in column])
        for column in zip(*rows, strict=True)
    )
    assert scored.total() == (len(gold), len(found), len(gold & found))
    assert scored.right_tokens == sum(a == b for a, b in rows)


@pytest.mark.parametrize(
    ("labels", "flags", "phrases"),
    [
        ("O PERSON PERSON LOC O", (), 2),
        ("O PERSON PERSON LOC O", ("-r",), 3),
        ("NONE PERSON PERSON NONE", ("--outside", "NONE"), 1),
        ("NONE PERSON PERSON NONE", ("-r", "--outside", "NONE"), 2),
        ("DET NOUN NOUN", (), 3),
        ("n m m b v", (), 5),
        ("B_n I_n B_v", (), 2),
        ("b m e s b e", (), 3),
        ("B B2 B3 M E S", (), 2),
        ("PER-B PER-I O", (), 1),
    ],
)
def test_labels_in_other_spellings(labels, flags, phrases):
    text = "".join(f"w {label} {label}\n" for label in labels.split())
    assert counts(*flags, stdin=text) == (phrases,) * 3


def test_parts_of_speech_get_an_accuracy_and_a_stray_label_an_error():
    assert "accuracy:  66.67%" in output("span-eval", stdin="a DT DT\nb NN VB\nc VB VB\n")
    run("span-eval", stdin="a B B/0.9\nb I I/0.8\nc O O/0.9\n").fails(':1: "B/0.9" is not')


def test_document_starts_count_only_if_both_files_have_them(gold, tmp_path):
    (started := tmp_path / "started").write_text(f"-DOCSTART-\tO\n\n{GOLD}")
    assert "processed 7 tokens" in output("span-eval", "--gold", started, started)
    assert "processed 2 tokens" in output("span-eval", stdin="-DOCSTART- O O\n\na B-X B-X\n")
    for one, other in (started, gold), (gold, started):
        assert output("span-eval", "--gold", one, other) == output(
            "span-eval", "--gold", gold, gold
        )
    assert counts("--gold", started, stdin=SPANS) == (3, 4, 1)


def test_spare_blank_lines_do_not_count(gold):
    assert counts("--gold", gold, stdin="\n" + GOLD.replace("\n\n", "\n\n\n")) == (3, 3, 3)


@pytest.mark.parametrize(
    ("answers", "warning"),
    [
        (GOLD.replace("c", "z"), '<stdin>:3: "z", but "c" in .*; 1 of 6 words differ'),
        (GOLD.replace("\t", "s\t"), "no word agrees"),
        (SPANS.replace("c d", "c z"), '<stdin>:3: "c z", but "c d" in'),
        (GOLD.upper(), "^$"),
        (re.sub(".\t", "", GOLD), "^$"),
        (SPANS, "^$"),
    ],
)
def test_other_words_get_a_warning(gold, answers, warning):
    result = run("span-eval", "--gold", gold, stdin=answers)
    assert result.status == 0
    assert re.search(warning, result.err)


def test_the_same_text_in_other_tokens(gold):
    assert counts("--gold", gold, stdin="ab\tB-X\ncd\tB-Y\n\ne\tB-X\nf\tO\n") == (3, 3, 2)
