"""Rules that carry a repaired segmentation over to text that has no English side."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count, pairwise

from tagpipe.bilingual import lexicon
from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.sentences import split_tokens
from tagpipe.text.chinese import is_unsegmented
from tagpipe.text.tokenize import split_chinese
from tagpipe.translit.phonetics import name_characters
from tagpipe.translit.readings import HAN, simplify

HEADER = "# tagpipe segmentation rules, format 1"
_ANY_HEADER = re.compile(r"# tagpipe segmentation rules, format (\d+)")
_SHORTEST_FREE_NAME = 3  # a shorter name occurs by chance across other words

Words = tuple[str, ...]


class SegmentationRules:
    """How certain strings of characters are cut into words."""

    def __init__(self, rules: Iterable[Sequence[str]]) -> None:
        """Of two rules for one string, the earlier holds."""
        self.words: dict[str, Words] = {}
        for words in rules:
            self.words.setdefault("".join(words), tuple(words))
        lengths: dict[str, set[int]] = {}
        for text in self.words:
            lengths.setdefault(text[:2], set()).add(len(text))
        self._lengths = {head: sorted(found, reverse=True) for head, found in lengths.items()}

    @staticmethod
    def read(source: Source) -> "SegmentationRules":
        """A line is the words of a rule, and after a tab anything."""
        rules = []
        for number, line in source.lines():
            if header := _ANY_HEADER.match(line):
                if header[1] != "1":
                    message = f"the rules' format {header[1]} is newer than this tagpipe's 1"
                    raise DataError(f"{message}; upgrade tagpipe", source.name, number)
                continue
            rule, _, uses = line.strip(" \t\u3000").partition("\t")
            if uses and not uses.strip().isdecimal():
                message = f"{quoted(uses)} is not a count; give the file of seg-fix --rules"
                raise DataError(message, source.name, number)
            if not uses and re.search(f"{HAN.pattern}[,;][0-9]+$", rule):
                message = "a count after a comma or semicolon; save the rules with tabs, not as CSV"
                raise DataError(message, source.name, number)
            if words := re.findall("[^ \u3000]+", rule):
                rules.append(words)
        return SegmentationRules(rules)

    def segment(self, line: str, raw: bool | None = None) -> list[str]:
        """The words of a line. Unless told, it is judged whether the line is raw."""
        if raw is None:
            raw = is_unsegmented(line)
        return self.apply(split_chinese(line) if raw else split_tokens(line))

    def apply(self, words: Sequence[str]) -> list[str]:
        """The same characters, cut again where a rule matches."""
        text = "".join(words)
        matches = list(self.matches(words))
        if not matches:
            return list(words)
        cuts = set(accumulate(map(len, words), initial=0))
        for start, rule in matches:
            edges = list(accumulate(map(len, rule), initial=start))
            cuts.difference_update(range(start, edges[-1]))
            cuts.update(edges)
        return [text[start:end] for start, end in pairwise(sorted(cuts))]

    def matches(self, words: Sequence[str]) -> Iterator[tuple[int, Words]]:
        """First characters and rules, from left to right, the longest at each place."""
        text, lengths = "".join(words), self._lengths
        hits = [at for at in range(len(text) - 1) if text[at : at + 2] in lengths]
        cuts = set(accumulate(map(len, words), initial=0)) if hits else set()
        done = 0
        for start in hits:
            for length in lengths[text[start : start + 2]] if start >= done else ():
                end = start + length
                rule = self.words.get(text[start:end]) if end <= len(text) else None
                if rule and _may_cut(text, cuts, range(start, end), rule):
                    yield start, rule
                    done = end
                    break


def _may_cut(text: str, cuts: set[int], span: range, rule: Words) -> bool:
    """A rule fits whole tokens. A long name also breaks into a token that looks like a slip."""
    for edge, outside in (span.start, span.start - 1), (span.stop, span.stop):
        if edge not in cuts:
            if len(rule) > 1 or len(span) < _SHORTEST_FREE_NAME:
                return False
            start = next(at for at in range(edge, -1, -1) if at in cuts)
            token = text[start : next(at for at in count(edge) if at in cuts)]
            neighbour = simplify(text[outside])
            is_longer_name = neighbour in name_characters() or neighbour.isascii()
            if is_longer_name or lexicon.look_up(token).frequency:
                return False
    return True


def changed_stretches(old: Sequence[str], new: Sequence[str]) -> Iterator[Words]:
    """The new words between each two cuts that both segmentations have, where they differ."""
    old_cuts = list(accumulate(map(len, old), initial=0))
    ranks = {cut: rank for rank, cut in enumerate(old_cuts)}
    first = at = previous = 0
    for number, word in enumerate(new, 1):
        at += len(word)
        if at in ranks:
            if number - first > 1 or ranks[at] - previous > 1:
                yield tuple(new[first:number])
            first, previous = number, ranks[at]


def format_rules(rules: Counter[Words]) -> str:
    ordered = sorted(rules, key=lambda words: (-rules[words], words))
    return "".join([f"{HEADER}\n", *(f"{' '.join(words)}\t{rules[words]}\n" for words in ordered)])
