"""From a batch to its links, by any method."""

from typing import NamedTuple

import numpy as np

from tagpipe.align.alignments import Alignments
from tagpipe.align.batch import Batch
from tagpipe.align.classic import Classic
from tagpipe.align.judgement import Judgement
from tagpipe.align.symmetrisation import from_keys, merge_keys, to_keys
from tagpipe.formats.pairs.links import DIRECTIONS, MAX_TOKENS, THRESHOLD
from tagpipe.kernels.arrays import Flags, Longs


class Decoding(NamedTuple):
    """`sym` is a symmetrisation, "forward" or "reverse".

    Without it, "agree" keeps the links that are likelier than `threshold`, and the other methods
    use their usual symmetrisation. A pair with over `max_tokens` on a side gets no links.
    """

    method: str = "agree"
    sym: str | None = None
    threshold: float = THRESHOLD
    max_tokens: int = MAX_TOKENS


class TurnedBatch(NamedTuple):
    """A batch, and which of its pairs had the rows' side second in the input."""

    batch: Batch
    turned: Flags  # [pair]

    def default_links(self, judgement: Judgement, how: Decoding) -> Alignments:
        if how.sym:
            keys = self._merged([judgement.choose(0), judgement.choose(1)], how.sym)
        else:
            keys = self._keys(judgement.cells[judgement.probabilities > how.threshold])
        links = from_keys(keys)
        pairs, turned = links[:, 0], self.turned[links[:, 0]]
        rows, columns = np.where(turned, links[:, :0:-1].T, links[:, 1:].T)
        cells = self.batch.cell_starts[pairs] + rows * self.batch.en.lengths[pairs] + columns
        probabilities = judgement.probabilities[np.searchsorted(judgement.cells, cells)]
        return Alignments(links, probabilities, judgement.scores)

    def classic_links(self, classic: Classic, method: str, sym: str | None) -> Alignments:
        def keys_of(name: str, usual: str) -> Longs:
            return self._merged(list(classic.choices(self.batch, name)), sym or usual)

        if method == "paper":
            voters = [keys_of(name, "grow") for name in ("ibm4", "hmm", "ibm1")]
            keys = merge_keys(voters, "grow-diag-final")
        else:
            keys = keys_of(method, "grow-diag-final-and")
        unknown = np.zeros(len(keys), np.float32), np.zeros(len(self.turned), np.float32)
        return Alignments(from_keys(keys), *unknown)

    def _keys(self, cells: Longs) -> Longs:
        pairs = self._pairs(cells)
        rows, columns = np.divmod(
            cells - self.batch.cell_starts[pairs], self.batch.en.lengths[pairs]
        )
        return to_keys(pairs, *np.where(self.turned[pairs], (columns, rows), (rows, columns)))

    def _pairs(self, cells: Longs) -> Longs:
        return np.searchsorted(self.batch.cell_starts, cells, "right") - 1

    def _merged(self, chosen: list[Longs], sym: str) -> Longs:
        """`chosen` is by the model's directions. Forward, the input's first side is given."""
        cells = np.concatenate(chosen)
        reverse = (np.arange(len(cells)) >= len(chosen[0])) != self.turned[self._pairs(cells)]
        directed = [self._keys(cells[~reverse]), self._keys(cells[reverse])]
        return directed[DIRECTIONS.index(sym)] if sym in DIRECTIONS else merge_keys(directed, sym)
