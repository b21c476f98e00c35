"""The links of some pairs, in the order of their sides in the input."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagpipe.formats.pairs.stream import CONFIDENCES, LINKS, Link, Row, format_rows
from tagpipe.kernels.align_output import format_link_lines
from tagpipe.kernels.arrays import Floats, Ints2, Longs
from tagpipe.ragged import long_bounds_of


class Alignments(NamedTuple):
    links: Ints2  # [link]: its pair, its first side's position and its second side's; in order
    probabilities: Floats  # [link]; only the default model gives them
    scores: Floats  # [pair]; the same

    @staticmethod
    def spread(parts: Sequence["Alignments"], places: Longs, pairs: int) -> "Alignments":
        """So many pairs, of which the parts' stand at `places`, and the others have no links."""
        none = Alignments(np.zeros((0, 3), np.int32), *np.zeros((2, 0), np.float32))
        links, probabilities, found = map(np.concatenate, zip(none, *parts, strict=True))
        firsts = long_bounds_of([len(part.scores) for part in parts])[:-1]
        links[:, 0] = places[links[:, 0] + np.repeat(firsts, [len(part.links) for part in parts])]
        scores = np.zeros(pairs, np.float32)
        scores[places] = found
        return Alignments(links, probabilities, scores)

    def lists(self) -> list[list[Link]]:
        links = list(zip(self.links[:, 1].tolist(), self.links[:, 2].tolist(), strict=True))
        bounds = np.searchsorted(self.links[:, 0], np.arange(len(self.scores) + 1)).tolist()
        return [links[start:end] for start, end in pairwise(bounds)]

    def lines(self, probabilities: bool = False) -> bytes:
        """A line of `i-j` for each pair, or of `i-j:0.93`."""
        shown = self.probabilities if probabilities else self.probabilities[:0]
        return format_link_lines(len(self.scores), self.links, shown).tobytes()

    def fill(self, rows: Sequence[Row], probabilities: bool = False) -> bytes:
        """The rows with these links in column 3, and if asked, their probabilities in column 6."""
        for column in (LINKS, CONFIDENCES)[: 1 + probabilities]:
            lines = self.lines(column == CONFIDENCES).decode().split("\n")
            for row, line in zip(rows, lines[:-1], strict=True):
                row[column] = line
        return format_rows(rows)

    def score_lines(self) -> bytes:
        return "".join([f"{score:.4f}\n" for score in self.scores.tolist()]).encode()
