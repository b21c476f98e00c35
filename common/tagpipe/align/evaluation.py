"""Precision, recall and the alignment error rate (Och and Ney 2003)."""

from collections.abc import Iterable
from dataclasses import dataclass

from tagpipe.formats.pairs.stream import Link


@dataclass
class LinkScore:
    """Counts over some pairs. Sure links are possible too. Scores are shares from 0 to 1."""

    pairs: int = 0
    found: int = 0
    sure: int = 0
    found_sure: int = 0
    found_possible: int = 0

    def add(
        self, found: Iterable[Link], sure: Iterable[Link], possible: Iterable[Link] = ()
    ) -> None:
        found, sure = set(found), set(sure)
        self.pairs += 1
        self.found += len(found)
        self.sure += len(sure)
        self.found_sure += len(found & sure)
        self.found_possible += len(found & sure.union(possible))

    @property
    def precision(self) -> float:
        return self.found_possible / max(self.found, 1)

    @property
    def recall(self) -> float:
        return self.found_sure / max(self.sure, 1)

    @property
    def error_rate(self) -> float:
        total = self.found + self.sure
        return 1 - (self.found_sure + self.found_possible) / total if total else 0.0

    def report(self) -> str:
        """A name and a value on each line: the counts, then the scores in per cent."""
        scores = {"precision": self.precision, "recall": self.recall, "AER": self.error_rate}
        lines = [f"{name}\t{count}\n" for name, count in vars(self).items()]
        return "".join(lines + [f"{name}\t{100 * score:.2f}\n" for name, score in scores.items()])
