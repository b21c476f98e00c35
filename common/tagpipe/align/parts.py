"""All that a trained aligner holds."""

from dataclasses import dataclass

from tagpipe.align.classic import Classic
from tagpipe.align.first_agreement import FirstAgreement
from tagpipe.align.link_net import Linker
from tagpipe.align.words import Words
from tagpipe.neural.encoder import Encoder


@dataclass
class AlignerParts:
    """`zh` is the side of the rows, which is the Chinese if there is any; see `corpus.Corpus`."""

    zh: Words
    en: Words
    swapped: bool  # the rows' side came second in training
    pairs: int  # that it was trained on
    default: Linker | FirstAgreement
    classic: Classic | None  # word-align builds none
    encoder: Encoder | None = None  # which helps the default model to align
