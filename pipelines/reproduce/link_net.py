"""Fit the aligner's two link networks, on open data only: link_net FOLDER ENCODER.

FOLDER has TICO-19's pairs as fr.tsv and zh.tsv; ./corpora has NTREX and FLORES. The network that
reads an encoder is fitted on the model-labelled links of labels/tico_links.tsv. It then links many
more pairs, and the plain network is fitted on its probabilities. The tables are written here.
"""

import random
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from tagpipe.align.agreement_training import train_agreement
from tagpipe.align.batch import Batch
from tagpipe.align.corpus import spool_corpus
from tagpipe.align.cosines import cosines_of
from tagpipe.align.link_net import TABLES, LinkCandidates, Net
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.formats.pairs.tokens import PairTokens, TokenPair
from tagpipe.kernels.align_link_net import HIDDEN
from tagpipe.kernels.arrays import Doubles, Floats, Floats2, Longs
from tagpipe.neural.classifier import Layers, loss_gradient
from tagpipe.neural.encoder import Encoder

from ..prepare.bitext_prepare import parallel_pairs
from .labels import label_rows

# How much of a link a function word has with its head. Guidelines for European languages mostly
# make that link, and those for Chinese mostly do not.
ATTACHED = {"fr": 0.8, "zh": 0.1}
TAUGHT_PAIRS, LONGEST_TAUGHT = 300, 35  # of each corpus; tokens
CORPUS_SIZES = (400, 1200, 3000)  # the HMMs' posteriors are less to be trusted in a small corpus
L2, STEPS = 25.0, 150


class Candidates(NamedTuple):
    """The candidate links of a corpus's first pairs."""

    features: Floats2
    cells: Longs  # their places among the pairs' cells, each pair's as [first side, second side]


class Examples(NamedTuple):
    features: Floats2
    targets: Floats  # the probability of a link


def candidates_of(
    pairs: Sequence[TokenPair], count: int, encoder: Encoder | None
) -> Iterator[Candidates]:
    """Two alphabets are also seen with their sides exchanged, as either may get the rows."""
    corpus = spool_corpus([PairTokens.from_lists(pairs)], MAX_TOKENS, 1)
    turned = replace(
        corpus, words=corpus.words[::-1], texts=corpus.texts[::-1], swapped=not corpus.swapped
    )
    shapes = [(len(first), len(second)) for first, second in pairs[:count]]
    starts = np.cumsum([0, *(rows * columns for rows, columns in shapes)])
    cells = [np.arange(*starts[n : n + 2]).reshape(shape) for n, shape in enumerate(shapes)]
    for seen in [corpus] if any(corpus.syllabic) else [corpus, turned]:
        sides = list(zip(*pairs[:count], strict=True))[:: -1 if seen.swapped else 1]
        cosines = cosines_of(encoder, *sides) if encoder else None
        found = LinkCandidates(*train_agreement(seen), Batch(*seen.texts, range(count)), cosines)
        places = np.concatenate([(own.T if seen.swapped else own).ravel() for own in cells])
        yield Candidates(np.concatenate(list(found.features())), places[found.places[:, 0]])


def labelled_examples(
    language: str, pairs: Sequence[TokenPair], encoder: Encoder
) -> Iterator[Examples]:
    labelled, targets = {}, []
    for own, number, sizes, links in label_rows("tico_links.tsv"):
        if own == language:
            pair = labelled[int(number) - 1] = pairs[int(number) - 1]
            targets.append(np.zeros([*map(len, pair)], np.float32))
            if targets[-1].shape != tuple(map(int, sizes.split())):
                fault = "these are not the tokens that were labelled; label the pair again"
                raise DataError(fault, f"{language}.tsv", int(number))
            for first, kind, second in re.findall(r"(\d+)([-p])(\d+)", links):
                targets[-1][int(first), int(second)] = 1 if kind == "-" else ATTACHED[language]
    by_cell = np.concatenate([matrix.ravel() for matrix in targets])
    ordered = [*labelled.values(), *(pair for n, pair in enumerate(pairs) if n not in labelled)]
    for size in CORPUS_SIZES[1:]:
        for features, cells in candidates_of(ordered[:size], len(labelled), encoder):
            yield Examples(features, by_cell[cells])


def taught_examples(
    pairs: Sequence[TokenPair], teacher: Net, encoder: Encoder
) -> Iterator[Examples]:
    """The teacher sees the whole corpus and the encoder. Its student sees less."""
    ordered = random.Random(1).sample(pairs, len(pairs))
    ordered.sort(key=lambda pair: max(map(len, pair)) > LONGEST_TAUGHT)
    taught = next(candidates_of(ordered, TAUGHT_PAIRS, encoder))
    by_cell = np.zeros(TAUGHT_PAIRS * LONGEST_TAUGHT**2, np.float32)
    by_cell[taught.cells] = teacher.probabilities(taught.features)
    for size in CORPUS_SIZES:
        for features, cells in candidates_of(ordered[:size], TAUGHT_PAIRS, None):
            yield Examples(features, by_cell[cells])


def fit(sets: Sequence[Examples]) -> Net:
    """By L-BFGS, for the log loss with a Gaussian prior."""
    features, targets = map(np.concatenate, zip(*sets, strict=True))
    means, width = features.mean(axis=0), features.shape[1]
    inputs, weights = features - means, np.ones_like(targets)
    bounds = np.cumsum([width * HIDDEN, HIDDEN, HIDDEN])

    def layers_of(flat: Doubles) -> Layers:
        hidden, *others = np.split(flat.astype(np.float32), bounds)
        return Layers(hidden.reshape(width, HIDDEN), *others)

    def objective(flat: Doubles) -> tuple[float, Doubles]:
        layers = layers_of(flat)
        units = np.maximum(inputs @ layers.hidden + layers.hidden_bias, 0)
        logits = (units @ layers.output + layers.output_bias).astype(float)
        loss = (np.logaddexp(0, logits) - targets * logits).sum() + L2 / 2 * flat @ flat
        slopes = [array.ravel() for array in loss_gradient(layers, inputs, targets, weights)]
        return float(loss), np.concatenate(slopes) + L2 * flat

    start = np.random.default_rng(1).normal(0, 0.2, bounds[-1] + 1)
    best = minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    hidden, hidden_bias, output, output_bias = layers_of(best.x)
    return Net(np.vstack([hidden, hidden_bias - means @ hidden]), np.append(output, output_bias))


def write_table(net: Net, table: str) -> None:
    rows = zip((*TABLES[table], "bias", "output"), (*net.hidden, net.output), strict=True)
    lines = ["\t".join([name, *(f"{weight:.3f}" for weight in weights)]) for name, weights in rows]
    about = "# The weights of align/link_net.py: each input's to the hidden units. `make link-net`."
    with write_atomically(table) as stream:
        stream.write("\n".join([about, *lines, ""]).encode())


def _read(path: Path) -> list[TokenPair]:
    sides = (line.split("\t") for _, line in Source(path).lines())
    return [(first.split(" "), second.split(" ")) for first, second, *_ in sides]


def main() -> None:
    folder, encoder = Path(sys.argv[1]), Encoder.load(sys.argv[2])
    tico = {language: _read(folder / f"{language}.tsv") for language in ATTACHED}
    teacher = fit([some for item in tico.items() for some in labelled_examples(*item, encoder)])
    write_table(teacher, "link_net_encoder.tsv")
    news: list[TokenPair] = [
        (pair.zh, pair.en) for name in ("ntrex", "flores") for pair in parallel_pairs(name)
    ]
    corpora = [*tico.values(), news]
    student = fit([some for pairs in corpora for some in taught_examples(pairs, teacher, encoder)])
    write_table(student, "link_net.tsv")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
