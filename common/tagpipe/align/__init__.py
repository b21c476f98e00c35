"""Word alignment: the default model, IBM Models 1 and 4, the HMM, and what is made of links."""

from tagpipe.align.evaluation import LinkScore
from tagpipe.align.model import AlignModel
from tagpipe.align.symmetrisation import symmetrise
from tagpipe.align.training import train

__all__ = ["AlignModel", "LinkScore", "symmetrise", "train"]
