"""The paper's Table 1 on the PUD sentences, with the effect of each step and each feature.

    python -m tagpipe_pipelines.reproduce.seg_fix_report [--split tune] START...

Each START names a segmentation of the bitext, START.tsv, and its aligner, START.model. The taggers
and the transliteration model are those in the current folder.
"""

import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import deepcopy
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tagpipe.align.model import AlignModel
from tagpipe.bilingual.confidence import (
    BUILT_IN,
    NO_LINK,
    PAPER_FEATURES,
    Weights,
)
from tagpipe.bilingual.confidence_training import block_examples, fit_weights
from tagpipe.bilingual.recognition import Recogniser
from tagpipe.bilingual.relink import LinkScorer
from tagpipe.bilingual.repair import STEPS, Repairer
from tagpipe.bilingual.streams import NamedPairs, lines_with_names
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.stream import Pair, read_pairs
from tagpipe.neural.encoder import Encoder

from .seg_fix_scores import read_references, score_cuts, score_names

PAPER_STEPS = ("1", "2", "3", "4")
_PAPERS_TABLE = (
    ("ICTCLAS", 80.91, 82.87, 81.88, 87.02, 89.10, 88.05),
    ("Stanford-PKU", 77.12, 79.51, 78.30, 85.61, 88.34, 86.95),
    ("Stanford-CTB", 79.44, 83.16, 81.26, 86.89, 89.48, 88.17),
)
_SAMPLE_STEP = 10  # the weights are trained on every tenth pair


class Setting(NamedTuple):
    """A row of the table."""

    name: str
    trained: bool = True  # with the taggers and the transliteration model
    features: str = "default"
    encoder: Encoder | None = None  # for the links
    english: str = "ne-en.model"

    @property
    def steps(self) -> Collection[str]:
        return PAPER_STEPS if self.features == "paper" else STEPS


_SETTINGS = (
    Setting("Default"),
    Setting("No trained model", trained=False),
    Setting("The paper's method", features="paper"),
)


class Experiment:
    """One starting segmentation under one setting."""

    def __init__(self, start: str, split: str, setting: Setting) -> None:
        self.name, self.setting = Path(start).name, setting
        self.source = Source(f"{start}.tsv")
        self.aligner = AlignModel.load(f"{start}.model", setting.encoder)
        self.recogniser = Recogniser()
        if setting.trained:
            self.recogniser = Recogniser.find("ne-zh.model", setting.english, "translit.model")
        self.sounds = self.recogniser.transliterator
        self.references = read_references(split, read_pairs([self.source]))
        self.pairs = self.prepare([reference.pair for reference in self.references])

    def prepare(self, pairs: list[Pair]) -> list[Pair]:
        if self.setting.features == "paper":
            found = self.aligner.align(pairs, "paper")
        else:
            found = self.aligner.align(pairs, sym="grow-diag-final-and")
        for pair, links in zip(pairs, found, strict=True):
            pair.links = links
        self.recogniser.tag(pairs)
        return pairs

    @cached_property
    def sample(self) -> NamedPairs:
        pairs = list(islice(read_pairs([self.source]), 0, None, _SAMPLE_STEP))
        block = PairBlock.from_pairs(self.prepare(pairs))
        return NamedPairs(block, lines_with_names(block), 1)

    def weights(self, left_out: str = "") -> Weights:
        """The paper's are trained on this segmentation. The default's are built in."""
        start = {n: w for n, w in BUILT_IN[self.setting.features].items() if n != left_out}
        if self.setting.features != "paper":
            return start
        examples = block_examples(self.sample, self.aligner, self.sounds, start)
        return fit_weights(examples, start, PAPER_FEATURES)[0]

    def run(self, steps: Collection[str], weights: Weights) -> list[Pair]:
        pairs = deepcopy(self.pairs)
        LinkScorer(self.aligner, self.sounds, weights, relink=True).score(pairs)
        Repairer(self.sounds, steps).repair(pairs)
        return pairs

    def figures(self, pairs: Sequence[Pair]) -> list[float]:
        return [*score_names(self.references, pairs), *score_cuts(self.references, pairs)]

    def before_and_after(self) -> list[float]:
        weights = self.weights()
        before, after = (
            self.figures(self.run(steps, weights)) for steps in ((), self.setting.steps)
        )
        return [*before[:3], *after[:3], after[2] - before[2]]


def table(title: str, header: str, rows: Iterator[Sequence[str | float]]) -> None:
    print(markdown_table(header.split(", "), rows, title, decimals=1), end="", flush=True)


def table_one(experiments: Iterable[Experiment]) -> Iterator[Sequence[str | float]]:
    for experiment in experiments:
        yield experiment.setting.name, experiment.name, *experiment.before_and_after()
    for name, *figures in _PAPERS_TABLE:
        yield "Published, on LDC data", name, *figures, figures[-1] - figures[2]


def step_rows(experiment: Experiment) -> Iterator[Sequence[str | float]]:
    yield "none, and no --relink", *experiment.figures(experiment.pairs)
    growing = [STEPS[:count] for count in range(len(STEPS) + 1)]
    lacking = [[step for step in STEPS if step != left_out] for left_out in STEPS[:-1]]
    for steps in (*growing, (*PAPER_STEPS, "5", "6"), *lacking):
        pairs = experiment.run(steps, experiment.weights())
        yield ",".join(steps) or "none", *experiment.figures(pairs)


def feature_rows(experiments: Iterable[Experiment]) -> Iterator[Sequence[str | float]]:
    """The paper's features are trained again without each one. The others are switched off."""
    for experiment in experiments:
        features, steps = experiment.setting.features, experiment.setting.steps
        for left_out in ("", *(name for name in BUILT_IN[features] if name != NO_LINK)):
            pairs = experiment.run(steps, experiment.weights(left_out))
            yield features, left_out or "nothing", *experiment.figures(pairs)


def main() -> None:
    parser = OptionParser()
    parser.add_argument("--split", choices=("tune", "report"), default="report")
    parser.add_argument("--encoder", help="adds a row that links by this encoder")
    parser.add_argument("--en-model", default="ne-en.model", help="that row's English tagger")
    parser.add_argument("starts", nargs="+")
    chosen = parser.parse_args()
    first, *others = chosen.starts
    default, _, paper = firsts = [Experiment(first, chosen.split, s) for s in _SETTINGS]

    def experiments() -> Iterator[Experiment]:
        for experiment in firsts:
            yield experiment
            yield from (Experiment(start, chosen.split, experiment.setting) for start in others)
        if chosen.encoder:
            setting = Setting(
                "Encoders", encoder=Encoder.load(chosen.encoder), english=chosen.en_model
            )
            yield Experiment(first, chosen.split, setting)

    header = "Configuration, Segmentation, P before, R before, F before, P after, R after, F after"
    table("Entity pairs before and after seg-fix", f"{header}, Gain", table_one(experiments()))
    figures = "P, R, F, Edge inside a token %, That or a word cut %"
    table(f"Steps, from {default.name}", f"Steps, {figures}", step_rows(default))
    rows = feature_rows([default, paper])
    table(f"Features, from {default.name}", f"Features, Without, {figures}", rows)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
