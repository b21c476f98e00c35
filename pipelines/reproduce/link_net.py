"""Fit the aligner's link network on the development pairs: link_net PAIRS GOLD XLWA [ENCODER].

Those are the first 150 of the bitext's gold pairs, and XL-WA's `dev` files. It writes a table for
data/tables: link_net.tsv, or with an encoder link_net_encoder.tsv.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from tagpipe.align.agreement_training import train_agreement
from tagpipe.align.batch import Batch
from tagpipe.align.corpus import Bitext, spool_corpus
from tagpipe.align.cosines import cosines_of
from tagpipe.align.link_net import ENCODER_FEATURES, FEATURES, LinkCandidates, Net
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import MAX_TOKENS, LinkRecord, read_gold
from tagpipe.formats.pairs.tokens import PairReader, TokenPair
from tagpipe.kernels.align_link_net import HIDDEN
from tagpipe.kernels.arrays import Doubles, Flags, Floats2
from tagpipe.neural.classifier import Layers, loss_gradient
from tagpipe.neural.encoder import Encoder

LANGUAGES = ("es", "ru", "hu")
TUNED_PAIRS = 150
L2, STEPS = 4.0, 300


class Examples(NamedTuple):
    """The candidate links of some pairs."""

    features: Floats2
    sure: Flags
    possible: Flags  # neither right nor wrong, so not trained on


def examples_of(
    corpus: Bitext,
    pairs: range,
    text: Sequence[TokenPair],
    gold: Sequence[LinkRecord],
    encoder: Encoder | None,
) -> Examples:
    """`text` and `gold` are those of `pairs`, in the input's order of sides."""
    model, profiles = train_agreement(corpus)
    batch, step = Batch(*corpus.texts, pairs), -1 if corpus.swapped else 1
    cosines = cosines_of(encoder, *list(zip(*text, strict=True))[::step]) if encoder else None
    candidates = LinkCandidates(model, profiles, batch, cosines)
    places, features = candidates.places, np.concatenate(list(candidates.features()))
    linked, possible = np.zeros((2, batch.zh.cell_count), bool)
    for pair, record in enumerate(gold):
        for link in record.links:
            row, column = link[::step]
            cell = batch.cell_starts[pair] + row * batch.en.lengths[pair] + column
            linked[cell], possible[cell] = True, link in record.possible
    return Examples(features, (linked & ~possible)[places[:, 0]], possible[places[:, 0]])


def all_examples(
    pairs: Path, gold: Path, xlwa: Path, encoder: Encoder | None
) -> Iterator[Examples]:
    """A pair of alphabets is also seen with its sides exchanged, as either may get the rows."""
    records = list(read_gold(Source(gold)))
    corpus, text = _read([pairs])
    tuned = range(len(text) - len(records), len(text) - len(records) + TUNED_PAIRS)
    yield examples_of(corpus, tuned, text[tuned.start : tuned.stop], records[:TUNED_PAIRS], encoder)
    for language in LANGUAGES:
        files = [xlwa / f"{language}.{part}.tsv" for part in ("dev", "train", "test")]
        records, (corpus, text) = list(read_gold(Source(files[0]))), _read(files)
        words, texts = corpus.words[::-1], corpus.texts[::-1]
        for seen in corpus, replace(corpus, words=words, texts=texts, swapped=not corpus.swapped):
            yield examples_of(seen, range(len(records)), text[: len(records)], records, encoder)


def _read(files: Sequence[Path]) -> tuple[Bitext, list[TokenPair]]:
    blocks = list(PairReader(MAX_TOKENS).tokens(map(Source, files)))
    text: list[TokenPair] = []
    for block in blocks:
        every = np.arange(len(block.sizes))
        text += zip(block.sentences(every, 0), block.sentences(every, 1), strict=True)
    return spool_corpus(blocks, MAX_TOKENS, 1), text


def fit(sets: Sequence[Examples]) -> Net:
    """By L-BFGS, for the log loss with a Gaussian prior."""
    features, sure, possible = map(np.concatenate, zip(*sets, strict=True))
    means, width = features.mean(axis=0), features.shape[1]
    inputs, weights = features - means, (~possible).astype(np.float32)
    bounds = np.cumsum([width * HIDDEN, HIDDEN, HIDDEN])

    def layers_of(flat: Doubles) -> Layers:
        hidden, *others = np.split(flat.astype(np.float32), bounds)
        return Layers(hidden.reshape(width, HIDDEN), *others)

    def objective(flat: Doubles) -> tuple[float, Doubles]:
        layers = layers_of(flat)
        units = np.maximum(inputs @ layers.hidden + layers.hidden_bias, 0)
        logits = (units @ layers.output + layers.output_bias).astype(float)
        loss = weights @ (np.logaddexp(0, logits) - sure * logits) + L2 / 2 * flat @ flat
        slopes = [array.ravel() for array in loss_gradient(layers, inputs, sure, weights)]
        return float(loss), np.concatenate(slopes) + L2 * flat

    start = np.random.default_rng(1).normal(0, 0.2, bounds[-1] + 1)
    best = minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    hidden, hidden_bias, output, output_bias = layers_of(best.x)
    return Net(np.vstack([hidden, hidden_bias - means @ hidden]), np.append(output, output_bias))


def format_net(net: Net, features: Sequence[str]) -> str:
    rows = zip((*features, "bias", "output"), (*net.hidden, net.output), strict=True)
    lines = ["\t".join([name, *(f"{weight:.3f}" for weight in weights)]) for name, weights in rows]
    about = "# The weights of align/link_net.py: each input's to the hidden units. `make link-net`."
    return "\n".join([about, *lines, ""])


def main() -> None:
    pairs, gold, xlwa = map(Path, sys.argv[1:4])
    encoder = Encoder.load(sys.argv[4]) if sys.argv[4:] else None
    net = fit(list(all_examples(pairs, gold, xlwa, encoder)))
    sys.stdout.write(format_net(net, ENCODER_FEATURES if encoder else FEATURES))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
