"""align-lexicon, align-project and align-draw."""

from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.align.projection import ProjectedSpan, project_spans

SVG = "{http://www.w3.org/2000/svg}"
BANK = "Bank of China opened\t中国 银行 开业 了"


@pytest.fixture
def file(tmp_path):
    def write(text, name="side"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_the_lexicon(file):
    pairs, links = (
        "The cat\tel gato\nthe house\tla casa\nthe dog\tel perro\n",
        "0-0 1-1\n0-0\n0-0\n",
    )
    found = output("align-lexicon", "--lower", "--links", file(links), stdin=pairs)
    assert found == "the\tel\t2\t0.6667\t1\nthe\tla\t1\t0.3333\t1\ncat\tgato\t1\t1\t1\n"
    for flags in ("--min-count", 2), ("--min-probability", 0.5):
        kept = output("align-lexicon", "--lower", *flags, "--links", file(links), stdin=pairs)
        assert "the\tel\t2" in kept
        assert "the\tla" not in kept
    assert output("align-lexicon", stdin="The\tel\t0-0\n") == "The\tel\t1\t1\t1\n"


@pytest.mark.parametrize("tool", ["align-lexicon", "align-project", "align-draw"])
def test_links_must_fit_their_pairs(tool, file):
    run(tool, "--links", file("0-1\n"), stdin="a\tb\n").fails("side:1", "out of range")
    run(tool, "--links", file("0-0\n"), stdin="a\tb\nc\td\n").fails("<stdin>:2", "ends after 1")
    run(tool, "--links", "-", stdin="a\tb\n").fails("standard input", status=2)
    assert "no pair has links" in run(tool, stdin="a\tb\n").err


def test_tags_are_carried_either_way():
    line = f"{BANK}\t0-1 2-0 3-2\tB-ORG I-ORG I-ORG O\tB-ORG I-ORG O O\n"
    columns = line.split("\t")
    assert output("align-project", stdin="\t".join(columns[:4]) + "\n") == line
    assert output("align-project", stdin="\t".join([*columns[:3], "", columns[4]])) == line


def test_labels_from_conll_to_conll(file):
    labels = file("-DOCSTART- O\n\n中国 B-ORG\n银行 E-ORG\n开业 O\n了 S-X\n", "labels")
    flags = "--labels", labels, "--to", "conll"
    result = run("align-project", *flags, "--links", file("0-1:0.9 2-0:0.8 3-2:1\n"), stdin=BANK)
    assert result.out == "Bank\tB-ORG\nof\tI-ORG\nChina\tI-ORG\nopened\tO\n\n"
    result.fails("carried 1 of 2 spans", status=0)
    run("align-project", *flags, stdin="a\t中国 银行\t0-0\n").fails("labels", "has 2 tokens")
    run("align-project", *flags, stdin=f"{BANK}\t0-0\n" * 2).fails("line 2", "has ended")


def test_a_stray_link_is_left_out_and_neighbours_stay_apart():
    spans = [ProjectedSpan(0, 2, "A"), ProjectedSpan(2, 3, "A")]
    links = dict.fromkeys([(0, 0), (1, 1), (1, 7), (2, 1), (2, 2), (3, 4), (3, 5)], 1.0)
    assert project_spans(spans, links, 8) == [ProjectedSpan(0, 2, "A"), ProjectedSpan(2, 3, "A")]


@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_projected_spans_never_overlap_and_end_in_their_own_links(links):
    spans = [ProjectedSpan(0, 2, "0"), ProjectedSpan(2, 3, "1"), ProjectedSpan(4, 6, "2")]
    found = project_spans(spans, dict.fromkeys(links, 1.0), 6)
    covered = [j for span in found for j in range(span.start, span.end)]
    assert covered == sorted(set(covered))
    for start, end, number in found:
        source = spans[int(number)]
        assert {start, end - 1} <= {j for i, j in links if source.start <= i < source.end}


def test_the_picture_keeps_text_as_text_and_marks_errors(file):
    pairs = "a\tb\t0-0\n<b> &amp; \x01\t]]> 乙\t0-0 1-1\t\t\t0-0:0.5\n"
    gold = file("0-0\n0-0 2-1 2p0\n")
    picture = ElementTree.fromstring(
        output("align-draw", "--gold", gold, "--records", 2, stdin=pairs)
    )
    (pair,) = picture.iter(f"{SVG}g")
    assert [text.text for text in pair.iter(f"{SVG}text")] == [
        "2",
        "<b>",
        "&amp;",
        " ",
        "]]>",
        "乙",
    ]
    right, wrong, missed = pair.iter(f"{SVG}line")
    assert (right[0].text, right.get("opacity")) == ("0-0 <b> ]]> 0.50", "0.50")
    assert len({line.get("stroke") for line in (right, wrong, missed)}) == 3
    assert missed.get("stroke-dasharray")
    run("align-draw", "--records", 3, stdin=pairs).fails("has 2 pairs")
    run("align-draw", "--records", "3-1", stdin=pairs).fails("3,10-12", status=2)
