"""Trying the rules that edits propose against the repaired corpus, whole or in shards.

An edit may rest on one bad link. Its rule is kept if the corpus cuts those characters that way at
least as often as any other way.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from tagpipe.bilingual.rules import SegmentationRules, Words
from tagpipe.files.source import Source
from tagpipe.formats.partials import Record, Shapes, read_partials

PROPOSALS: Shapes = {"proposal": (str, int)}  # its words between spaces, and how many edits
TRIALS: Shapes = {"rule": (str, int, int, int)}  # then how often it agreed, and did not


def proposal_records(proposed: Counter[Words]) -> Iterator[Record]:
    return (("proposal", " ".join(words), edits) for words, edits in proposed.items())


def read_proposals(sources: Iterable[Source]) -> Counter[Words]:
    proposed: Counter[Words] = Counter()
    for _, words, edits in read_partials(sources, PROPOSALS, "seg-fix --proposals"):
        proposed[tuple(words.split(" "))] += edits
    return proposed


class RuleTrials:
    def __init__(self, proposed: Counter[Words]) -> None:
        """Of two ways to cut one string, only the more often proposed is tried."""
        self._rules = SegmentationRules(
            sorted(proposed, key=lambda words: (-proposed[words], words))
        )
        self._proposed = {words: proposed[words] for words in self._rules.words.values()}
        self._agreed: Counter[Words] = Counter()
        self._differed: Counter[Words] = Counter()

    def read(self, corpus: Iterable[Sequence[str]]) -> None:
        for words in corpus:
            for start, rule in self._rules.matches(words):
                cuts = list(accumulate(map(len, words), initial=0))
                first = cuts.index(start) if start in cuts else len(words)
                agrees = tuple(words[first : first + len(rule)]) == rule
                (self._agreed if agrees else self._differed)[rule] += 1

    def records(self) -> Iterator[Record]:
        for rule, edits in self._proposed.items():
            yield "rule", " ".join(rule), edits, self._agreed[rule], self._differed[rule]

    def merge(self, records: Iterable[Record]) -> None:
        for _, words, edits, agreed, differed in records:
            rule = tuple(words.split(" "))
            self._proposed[rule] = edits  # every shard has the whole corpus's count
            self._agreed[rule] += agreed
            self._differed[rule] += differed

    def kept(self) -> Counter[Words]:
        """With their uses in the corpus."""
        agreed, proposed = self._agreed, self._proposed
        kept = (rule for rule in proposed if agreed[rule] >= self._differed[rule])
        return Counter({rule: agreed[rule] or proposed[rule] for rule in kept})
