"""The paper's Table 1 on the PUD sentences, with the effect of each step and each feature.

    python -m tagpipe_pipelines.reproduce.seg_fix_report [--split tune] START...

Each START names a segmentation of the bitext, START.tsv, and its aligner, START.model. The taggers
and the transliteration model are those in the current folder.
"""

import sys
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from itertools import islice
from pathlib import Path

from tagpipe.align import AlignModel
from tagpipe.bilingual.confidence import (
    BUILT_IN,
    NO_LINK,
    PAPER_FEATURES,
    Weights,
    find_candidates,
)
from tagpipe.bilingual.confidence_training import fit_weights, surest_examples
from tagpipe.bilingual.recognition import Recogniser, load_tagger
from tagpipe.bilingual.relink import LinkScorer
from tagpipe.bilingual.repair import STEPS, Repairer
from tagpipe.bilingual.streams import lines_with_names
from tagpipe.cli.options import Parser
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.formats.pair_block import PairBlock
from tagpipe.formats.pairs import Pair, read_pairs
from tagpipe.translit.translit import Transliterator

from .seg_fix_scores import read_references, score_cuts, score_names

PAPER_STEPS = ("1", "2", "3", "4")
_PAPERS_TABLE = (
    ("ICTCLAS", 80.91, 82.87, 81.88, 87.02, 89.10, 88.05),
    ("Stanford-PKU", 77.12, 79.51, 78.30, 85.61, 88.34, 86.95),
    ("Stanford-CTB", 79.44, 83.16, 81.26, 86.89, 89.48, 88.17),
)
_SAMPLE_STEP = 10  # the weights are trained on every tenth pair


class Experiment:
    """One starting segmentation, with trained taggers or with none."""

    def __init__(self, start: str, split: str, trained: bool = True, method: str = "agree") -> None:
        self.name, self.method = Path(start).name, method
        self.source, self.aligner = Source(f"{start}.tsv"), AlignModel.load(f"{start}.model")
        self.sounds = Transliterator.load("translit.model" if trained else None)
        taggers = [
            load_tagger(f"ne-{side}.model", side) if trained else None for side in ("zh", "en")
        ]
        self.recogniser = Recogniser(taggers[0], taggers[1])
        self.references = read_references(split, read_pairs([self.source]))
        self.pairs = self.prepare([reference.pair for reference in self.references])

    def prepare(self, pairs: list[Pair]) -> list[Pair]:
        sym = None if self.method == "paper" else "grow-diag-final-and"
        for pair, links in zip(pairs, self.aligner.align(pairs, self.method, sym), strict=True):
            pair.links = links
        self.recogniser.tag(pairs)
        return pairs

    def run(self, steps: Collection[str], weights: Weights = BUILT_IN["default"]) -> list[Pair]:
        pairs = deepcopy(self.pairs)
        LinkScorer(self.aligner, self.sounds, weights, relink=True).score(pairs)
        Repairer(self.sounds, steps).repair(pairs)
        return pairs

    def figures(self, pairs: Sequence[Pair]) -> list[float]:
        return [*score_names(self.references, pairs), *score_cuts(self.references, pairs)]

    def before_and_after(self, steps: Collection[str], weights: Weights) -> list[float]:
        before, after = (self.figures(self.run(chosen, weights)) for chosen in ((), steps))
        return [*before[:3], *after[:3], after[2] - before[2]]


def table(title: str, header: str, rows: Iterator[Sequence[str | float]]) -> None:
    print(markdown_table(header.split(", "), rows, title, decimals=1), end="")


def table_one(starts: list[str], split: str) -> Iterator[Sequence[str | float]]:
    for name, trained, method, steps, features in (
        ("Default", True, "agree", STEPS, "default"),
        ("No trained model", False, "agree", STEPS, "default"),
        ("The paper's method", True, "paper", PAPER_STEPS, "paper"),
    ):
        for start in starts:
            experiment = Experiment(start, split, trained, method)
            yield name, experiment.name, *experiment.before_and_after(steps, BUILT_IN[features])
    for name, *figures in _PAPERS_TABLE:
        yield "Published, on LDC data", name, *figures, figures[-1] - figures[2]


def step_rows(experiment: Experiment) -> Iterator[Sequence[str | float]]:
    yield "none, and no --relink", *experiment.figures(experiment.pairs)
    growing = [("1", "2", "3", "4a")[:count] for count in range(5)]
    lacking = [[step for step in STEPS if step != left_out] for left_out in STEPS[:-1]]
    for steps in (*growing, STEPS, (*PAPER_STEPS, "5"), *lacking):
        yield ",".join(steps) or "none", *experiment.figures(experiment.run(steps))


def feature_rows(experiment: Experiment) -> Iterator[Sequence[str | float]]:
    """The paper's features are trained again without each one. The others are switched off."""
    sample = experiment.prepare(
        list(islice(read_pairs([experiment.source]), 0, None, _SAMPLE_STEP))
    )
    block = PairBlock.from_pairs(sample)
    found = find_candidates(block, lines_with_names(block), experiment.aligner, experiment.sounds)
    examples = surest_examples(found, block)
    for features, built_in in BUILT_IN.items():
        for left_out in ("", *(name for name in built_in if name != NO_LINK)):
            weights: Weights = {name: w for name, w in built_in.items() if name != left_out}
            if features == "paper":
                weights = fit_weights(examples, weights, PAPER_FEATURES)[0]
            yield (
                features,
                left_out or "nothing",
                *experiment.figures(experiment.run(STEPS, weights)),
            )


def main() -> None:
    parser = Parser()
    parser.add_argument("--split", choices=("tune", "report"), default="report")
    parser.add_argument("starts", nargs="+")
    chosen = parser.parse_args()
    header = "Configuration, Segmentation, P before, R before, F before, P after, R after, F after"
    table(
        "Entity pairs before and after seg-fix",
        f"{header}, Gain",
        table_one(chosen.starts, chosen.split),
    )
    experiment = Experiment(chosen.starts[0], chosen.split)
    figures = "P, R, F, Edge inside a token %, That or a word cut %"
    table(f"Steps, from {experiment.name}", f"Steps, {figures}", step_rows(experiment))
    table(
        f"Features, from {experiment.name}",
        f"Features, Without, {figures}",
        feature_rows(experiment),
    )


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
