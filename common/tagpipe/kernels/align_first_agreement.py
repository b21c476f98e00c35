"""Frozen: kept only so that aligners of format version 1 open; see align/first_agreement.py."""

from typing import NamedTuple

from tagpipe.kernels.align_cells import CellLines
from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.jit import kernel


class Priors(NamedTuple):
    """What the agreement model knows of one side's tokens, apart from their partners."""

    linked: Floats  # [token]: its word's share of all links
    lift: Floats  # [token]: that share over its share of all tokens
    anchors: Ints  # [token]: equal for tokens that hold the same number or Latin word; or 0


@kernel
def weigh_both_ways(
    lines: CellLines,
    zh: Priors,
    en: Priors,
    unspent: Floats,
    anchored: float,
    floor: float,
    cells: Floats,
    mirror: Floats,
) -> None:
    """Turn p(e|f) into p(e|f) / p(e) in `cells`, and by Bayes p(f|e) / p(f) in `mirror`.

    The cells lack the share unspent[f] of each distribution, which goes to p(e | linked).
    """
    for i in range(len(lines.first)):
        for n in range(lines.length[i]):
            j, cell = lines.partners[i] + n, lines.first[i] + n
            same = zh.anchors[i] == en.anchors[j] and zh.anchors[i] != 0
            ratio = (cells[cell] + same * anchored) / en.linked[j] + unspent[i]
            cells[cell] = ratio * en.lift[j] + floor
            mirror[cell] = ratio * zh.lift[i] + floor
