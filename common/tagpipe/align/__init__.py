"""Word alignment: IBM Model 1, the HMM, IBM Model 4, the agreement model, and symmetrisation."""

from tagpipe.align.evaluation import LinkScore
from tagpipe.align.model import AlignModel
from tagpipe.align.symmetrisation import symmetrise
from tagpipe.align.training import train

__all__ = ["AlignModel", "LinkScore", "symmetrise", "train"]
