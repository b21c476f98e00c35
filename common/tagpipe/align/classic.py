"""The models of GIZA++, and the counts that the segmentation paper's features read."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tagpipe.align import model4
from tagpipe.align.batch import Batch
from tagpipe.align.classes import induce_classes
from tagpipe.align.corpus import Bitext
from tagpipe.align.hmm import Hmm, train_hmm
from tagpipe.align.model1 import count_cooccurrences, train_all_model1
from tagpipe.align.model4 import Model4, hmm_cepts, train_model4
from tagpipe.align.tables import Translations, translation_scores
from tagpipe.align.words import Words
from tagpipe.kernels.align_tables import Table
from tagpipe.kernels.arrays import Longs


@dataclass
class Classic:
    """In direction 0 the rows' words generate the columns', and in direction 1 the reverse."""

    ibm1: Translations
    hmm: tuple[Hmm, Hmm]
    ibm4: tuple[Model4, Model4] | None
    characters: Words  # of the rows' words
    en_given_char: Table
    pair_counts: Table  # [zh, en]: the sentence pairs that hold both

    @property
    def lexicons(self) -> dict[str, Translations]:
        """The tables of "ibm1", "hmm" and, if it was trained, "ibm4"."""
        lexicons = {"ibm1": self.ibm1, "hmm": Translations(*(model.table for model in self.hmm))}
        if self.ibm4:
            lexicons["ibm4"] = Translations(*(model.table for model in self.ibm4))
        return lexicons

    def choices(self, batch: Batch, method: str) -> Iterator[Longs]:
        """For each direction, the cell of each generated token that has a partner."""
        for direction in 0, 1:
            given, generated = batch.sides(direction)
            if method == "ibm1":
                scores = translation_scores(self.ibm1[direction], given, generated)
                yield generated.cells_of(generated.choose(*scores))
                continue
            cepts = hmm_cepts(self.hmm[direction], given, generated)
            if method == "ibm4" and self.ibm4:
                self.ibm4[direction].climb(given, generated, cepts)
            yield generated.cells_of(cepts - np.int32(1))


def train_classic(corpus: Bitext, ibm4: bool) -> Classic:
    ibm1, characters, by_character = train_all_model1(corpus)
    hmm = train_hmm(corpus, 0, ibm1[0]), train_hmm(corpus, 1, ibm1[1])
    models4 = _train_both_model4(corpus, hmm) if ibm4 else None
    return Classic(ibm1, hmm, models4, characters, by_character, count_cooccurrences(corpus))


def _train_both_model4(corpus: Bitext, hmm: tuple[Hmm, Hmm]) -> tuple[Model4, Model4]:
    zh, en = (
        induce_classes(text.sentences, words.counts, model4.OWN_CLASSES, model4.CLUSTERS)
        for text, words in zip(corpus.texts, corpus.words, strict=True)
    )
    return train_model4(corpus, 0, hmm[0], (zh, en)), train_model4(corpus, 1, hmm[1], (en, zh))
