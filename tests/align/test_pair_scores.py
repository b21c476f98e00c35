"""pairs-score."""

import numpy as np
import pytest

from support import MODELS, SAMPLES, make, output, run
from tagpipe.align.pair_letters import LetterModel, LetterRuns
from tagpipe.align.pair_numbers import compare_numbers
from tagpipe.align.words import Words
from tagpipe.api.memories import score_pairs


@pytest.fixture(scope="module")
def pumps():
    return output("pairs-convert", SAMPLES / "glossary/pumps.tmx").splitlines()


def scored(lines, *flags):
    found = output("pairs-score", *flags, stdin="".join(f"{line}\n" for line in lines))
    return [(float(p), reason) for p, reason in (line.split("\t") for line in found.splitlines())]


def test_each_fault_of_the_sample_is_named(pumps):
    found = scored(pumps)
    reasons = ["copied", "numbers differ", "cut short", "misaligned", "wrong language", "duplicate"]
    assert [reason for _, reason in found[-6:]] == reasons
    assert max(p for p, _ in found[-6:]) < min(p for p, _ in found[:-6])
    assert min(p for p, _ in found[:-6]) > 0.5


def test_a_copy_scores_below_every_translation():
    nouns = {"king": "roi", "dog": "chien", "cat": "chat", "baker": "boulanger"}
    lines = [
        f"the {one} {verb} the {other} .\tle {nouns[one]} {french} le {nouns[other]} ."
        for one in nouns
        for other in nouns
        for verb, french in (("sees", "voit"), ("follows", "suit"))
    ]
    *good, copy = scored([*lines, "the dog sees the cat .\tthe dog sees the cat ."])
    assert copy[1] == "copied"
    assert copy[0] < 0.5 < min(good)[0]


def test_pairs_that_cannot_be_aligned_keep_their_lines(pumps):
    swapped = "\t".join(pumps[1].split("\t")[::-1])
    more = ["", "pump\t", "pump " * 40 + "\tpompe", swapped]
    found = scored([*pumps, *more], "--max-tokens", 30)[-4:]
    assert found == [(0, "empty"), (0, "empty"), (0, "too long"), (0, "swapped")]
    assert scored(["", "a\t"]) == [(0, "empty")] * 2


def test_a_saved_model_gives_the_same_scores_in_either_order(pumps, tmp_path):
    model, links = tmp_path / "model", tmp_path / "links"
    found = scored(pumps, "--save-model", model, "--save-links", links)
    assert scored(pumps, "-m", model)[:-1] == found[:-1]  # but for the duplicate
    turned = ["\t".join(line.split("\t")[::-1]) for line in pumps[:20]]
    assert scored(turned, "-m", model) == found[:20]
    aligned = output("word-align", stdin="\n".join(pumps))
    assert links.read_text().splitlines()[:80] == aligned.splitlines()[:80]
    pairs = [line.split("\t") for line in pumps]
    assert score_pairs(pairs) == found
    assert score_pairs(pairs[:3], model=model) == found[:3]


def test_faults():
    run("pairs-score", "-b").fails("-b needs -m", status=2)
    run("pairs-score", "-m", MODELS / "align.model").fails("align-train again", status=2)


@pytest.mark.parametrize(
    ("one", "other", "unmatched"),
    [
        ("1,914.00", "1 914", 0),
        ("2.5\t10:30", "2,5\t10h30", 0),
        ("03.10.2013", "10/3/2013", 0),
        ("1.5", "150 万", 0),
        ("2020", "٢٠٢٠", 0),
        ("10", "100", 1),
        ("12", "21", 1),
    ],
)
def test_numbers_are_compared_however_they_are_written(one, other, unmatched):
    assert compare_numbers(one, other).more == unmatched


def test_the_letter_model_is_a_trigram_model_that_leaves_the_word_out():
    words, counts = ["aba", "ab", "ba"], np.array([1, 3, 7])
    weights = np.log2(counts + 1)

    def count(run, is_context):
        padded = [f"\n\n{word}\n" for word in words]
        places = ((n, at) for n, text in enumerate(padded) for at in range(2, len(text)))
        ends = ((n, padded[n][: at if is_context else at + 1]) for n, at in places)
        return sum(weights[n] for n, text in ends if text.endswith(run))

    expected = 0
    for text in "\n\na", "\nab", "ab\n":
        chance = 1e-4
        for size in 1, 2, 3:
            seen = max(count(text[-size:], False) - weights[1], 0)
            context = max(count(text[-size:-1], True) - weights[1], seen)
            chance = (seen + 3 * chance) / (context + 3)
        expected += np.log(chance)
    found = LetterModel(Words(words, counts)).log_chances(LetterRuns.of(words), counts)
    assert found[1] == pytest.approx(expected)


def test_moses_files_leave_out_doubtful_pairs_and_say_so(tmp_path):
    zh, en = ((SAMPLES / f"bilingual/news.{side}").read_text() for side in ("zh", "en"))
    copy = "The minister met the reporters in the new hall .\n"
    (tmp_path / "zh").write_text(zh + copy)
    (tmp_path / "en").write_text(en + copy)
    result = make("-s", "moses-corpus", "ZH=zh", "EN=en", "MIN_SCORE=0.3", "OUT=mt", cwd=tmp_path)
    assert "left out 1 under MIN_SCORE (copied)" in result.err
    assert (tmp_path / "mt/moses/lines.txt").read_text().split() == list(map(str, range(1, 61)))
    listed = (tmp_path / "mt/moses/doubtful-pairs.tsv").read_text().splitlines()
    assert [line.split("\t")[:3:2] for line in listed[1:]] == [["61", "copied"]]
