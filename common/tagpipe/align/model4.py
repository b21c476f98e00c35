"""IBM Model 4 in one direction: its tables, and their training from the HMM's alignments."""

from typing import NamedTuple

import numpy as np

from tagpipe.align.batch import Batch, BatchSide
from tagpipe.align.corpus import Bitext
from tagpipe.align.hmm import Hmm, LexicalCounts
from tagpipe.align.tables import translation_scores
from tagpipe.kernels.align_model4 import (
    FARTHEST,
    FERTILITIES,
    Climb,
    Model4Counts,
    Model4Parameters,
    climb_and_count,
)
from tagpipe.kernels.align_tables import Lists, Table
from tagpipe.kernels.arrays import Doubles2, Doubles3, Floats, Floats2, Floats3, Ints
from tagpipe.notices import progress

ROUNDS = 3
OWN_CLASSES, CLUSTERS = 20, 30
BEAM = 9.0  # a move or swap that divides the lexical probability by more than e^9 is not tried
_FERTILITY_PRIOR, _DISTORTION_PRIOR = 10.0, 50.0  # counts lent by the less specific estimate


class Model4(NamedTuple):
    table: Table
    classes: tuple[Ints, Ints]  # of the given and of the generated words
    fertility: Floats2  # [given word, φ]; the last row serves unknown words
    distortion: Floats3  # see Parameters
    spurious: float  # p1

    def climb(
        self, given: BatchSide, generated: BatchSide, cepts: Ints, beam: float = BEAM
    ) -> Model4Counts:
        """Improve the alignment `cepts` in place, and return the counts round it."""
        cells, null = translation_scores(self.table, given, generated)
        fertility = np.log(self.fertility[given.ids])
        counts = Model4Counts(
            np.zeros_like(fertility),
            np.zeros(self.distortion.shape),
            np.zeros_like(null),
            given.new_cells(),
        )
        climb_and_count(
            Model4Parameters(fertility, np.log(self.distortion), self.spurious),
            Lists(given.starts, self.classes[0][given.ids]),
            Lists(generated.starts, self.classes[1][generated.ids]),
            generated.lines,
            np.log(cells, out=cells),
            np.log(null),
            beam,
            _new_climb(int(given.lengths.max()) + 1, int(generated.lengths.max())),
            cepts,
            counts,
        )
        return counts


def _new_climb(cepts: int, length: int) -> Climb:
    return Climb(
        lexical=np.zeros((length, cepts)),
        gains=np.zeros((length, cepts + length)),
        fertility=np.zeros(cepts, np.int32),
        head=np.zeros(cepts, np.int32),
        tail=np.zeros(cepts, np.int32),
        centre=np.zeros(cepts),
        cept_class=np.zeros(length, np.int32),
        displacement=np.zeros(length, np.int32),
    )


def hmm_cepts(hmm: Hmm, given: BatchSide, generated: BatchSide) -> Ints:
    """The alignment from which Model 4 starts to climb."""
    cells, null, _ = hmm.posteriors(given, generated)
    return generated.choose(cells, null) + np.int32(1)


def distortion_shape(classes: tuple[Ints, Ints]) -> tuple[int, int, int]:
    return int(classes[0].max()) + 2, int(classes[1].max()) + 1, 2 * FARTHEST + 1


def train_model4(corpus: Bitext, direction: int, hmm: Hmm, classes: tuple[Ints, Ints]) -> Model4:
    """Round 0 counts the HMM's alignments as they are. Each later round climbs from them."""
    uniform = np.ones((len(classes[0]), FERTILITIES), np.float32)
    model = Model4(hmm.table, classes, uniform, np.ones(distortion_shape(classes), np.float32), 0.1)
    lexical = LexicalCounts(corpus, direction)
    starts = np.empty(len(corpus.texts[1 - direction].sentences.items), np.int32)

    def expect(batch: Batch) -> tuple[Ints, Ints, Floats2, Doubles3, Floats]:
        given, generated = batch.sides(direction)
        start = starts[batch.first_tokens[1 - direction] :][: len(generated.tokens)]
        if not done:
            start[:] = hmm_cepts(hmm, given, generated)
        counts = model.climb(given, generated, start.copy(), BEAM if done else -np.inf)
        lexical.vote(batch, counts.cells)
        return given.ids, generated.ids, counts.fertility, counts.distortion, counts.null

    for done in progress(range(ROUNDS + 1), f"Model 4, direction {direction + 1} of 2"):
        fertility, distortion = np.zeros(uniform.shape), np.zeros(model.distortion.shape)
        for givens, words, fertilities, distortions, null in corpus.map(expect):
            np.add.at(fertility, givens, fertilities.astype(float))
            distortion += distortions
            lexical.add_null(words, null)
        spurious = (lexical.null.sum() + 1) / (len(starts) - lexical.null.sum() + 2)
        table = lexical.estimate()
        model = Model4(
            table if done else hmm.table,
            classes,
            _estimate_fertility(fertility),
            _estimate_distortion(distortion),
            min(float(spurious), 0.5),
        )
    return model


def _smoothed(counts: np.ndarray, prior: np.ndarray, weight: float) -> np.ndarray:
    """Distributions over the last axis."""
    smoothed: np.ndarray = counts + weight * prior / prior.sum(-1, keepdims=True)
    return np.asarray(smoothed / smoothed.sum(-1, keepdims=True), np.float32)


def _estimate_fertility(counts: Doubles2) -> Floats2:
    return _smoothed(counts, counts.sum(0) + 0.1, _FERTILITY_PRIOR)


def _estimate_distortion(counts: Doubles3) -> Floats3:
    heads, later = counts[:-1], counts[-1:]
    by_word_class = _smoothed(heads.sum(0), heads.sum((0, 1)) + 0.1, _DISTORTION_PRIOR)
    return np.concatenate(
        (
            _smoothed(heads, by_word_class, _DISTORTION_PRIOR),
            _smoothed(later, later.sum((0, 1)) + 0.1, _DISTORTION_PRIOR),
        )
    )
