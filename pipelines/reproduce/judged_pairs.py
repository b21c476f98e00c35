"""ParaCrawl's judged pairs, and the area under the ROC curve of any scores for them.

judged_pairs FILE ...    a Markdown table for word-align --scores and pairs-score
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu

from tagpipe.align.decoding import Decoding
from tagpipe.align.pair_scores import GOOD, ScoredCorpus
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.formats.pairs.memories import format_segments
from tagpipe.formats.pairs.memory_units import Segment
from tagpipe.formats.pairs.tokens import PairTokens

Sides = tuple[list[str], list[str]]
VALID, BAD = "V", ("A", "L")  # misaligned, and in a wrong language


def tokenised(pairs: Sequence[Sequence[str]], languages: Sequence[str]) -> list[Sides]:
    """As pairs-convert cuts them."""
    segments = [(Segment(languages[0], one), Segment(languages[1], other)) for one, other in pairs]
    lines = (line.split("\t") for line in format_segments(segments).decode().split("\n")[:-1])
    return [(one.split(), other.split()) for one, other in lines]


def read_judged(path: Path) -> tuple[list[Sides], list[str]]:
    """The pairs and their judgements, from a file whose name ends in its languages: .en-de"""
    rows = [line.split("\t") for line in path.read_text("utf-8").split("\n") if line]
    pairs = tokenised([row[2:4] for row in rows], path.suffix[1:].split("-"))
    return pairs, [row[7] for row in rows]


def area_under_curve(good: np.ndarray, bad: np.ndarray) -> float:
    return float(mannwhitneyu(good, bad).statistic / (len(good) * len(bad)))


def main(paths: Sequence[str]) -> None:
    titles = (
        "Pairs",
        "AUC, `word-align --scores`",
        "AUC, `pairs-score`",
        "Valid kept",
        "Bad dropped",
    )
    print("|", " | ".join(titles), "|\n" + "|---" * len(titles) + "|")
    for path in map(Path, paths):
        pairs, judgements = read_judged(path)
        valid, bad = np.isin(judgements, VALID), np.isin(judgements, BAD)
        block, corpus = PairTokens.from_lists(pairs), ScoredCorpus(MAX_TOKENS)
        ours = next(corpus.score([block])).probabilities
        assert corpus.model
        aligner = corpus.model.decode(block, Decoding()).scores
        areas = (f"{area_under_curve(s[valid], s[bad]):.3f}" for s in (aligner, ours))
        shares = f"{np.mean(ours[valid] >= GOOD):.0%}", f"{np.mean(ours[bad] < GOOD):.0%}"
        print("|", " | ".join([path.suffix[1:], *areas, *shares]), "|")


if __name__ == "__main__":
    main(sys.argv[1:])
