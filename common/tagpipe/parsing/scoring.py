"""EVALB's bracket scores and parameter files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, zip_longest
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.trees.penn import EMPTY_TAG, MAX_DEPTH, OUTERMOST_LABELS, Tree, unescape
from tagpipe.notices import log
from tagpipe.parsing.pairing import FOREST, pair_trees

VALID, ERROR, SKIPPED = range(3)
_NUMBERS = {"CUTOFF_LEN": "cutoff", "LABELED": "labelled", "MAX_ERROR": "max_errors"}
_IGNORED = ("DEBUG", "QUOTE_LABEL")  # the gold tag decides, so quotes need no repair
_FUNCTION_TAGS = re.compile(r"(?:[-=]|##).*", re.S)


@dataclass
class EvalbSettings:
    """By default every bracket but the root counts, and so does punctuation."""

    deleted: set[str] = field(default_factory=lambda: {*OUTERMOST_LABELS, EMPTY_TAG})
    not_in_length: set[str] = field(default_factory=lambda: {EMPTY_TAG})
    equal_labels: set[frozenset[str]] = field(default_factory=set)
    equal_words: set[frozenset[str]] = field(default_factory=set)
    labelled: int = 1
    cutoff: int = 40
    max_errors: int = 0

    def same_label(self, first: str, second: str) -> bool:
        return first == second or frozenset((first, second)) in self.equal_labels

    def same_word(self, first: Tree | None, second: Tree | None) -> bool:
        if first is None or second is None:
            return False
        return first.word == second.word or frozenset((first.word, second.word)) in self.equal_words


def read_parameters(source: Source) -> EvalbSettings:
    found = EvalbSettings(deleted=set(), not_in_length=set(), max_errors=10)
    labels = {"DELETE_LABEL": found.deleted, "DELETE_LABEL_FOR_LENGTH": found.not_in_length}
    pairs = {"EQ_LABEL": found.equal_labels, "EQ_WORD": found.equal_words}
    for number, line in source.lines():
        name, *values = line.split() or ["#"]
        if name.startswith("#") or name in _IGNORED:
            continue
        if name in labels and len(values) == 1:
            labels[name].add(values[0])
        elif name in pairs and len(values) == 2:
            pairs[name].add(frozenset(map(unescape, values) if name == "EQ_WORD" else values))
        elif name in _NUMBERS and len(values) == 1 and re.fullmatch("[0-9]{1,9}", values[0]):
            setattr(found, _NUMBERS[name], int(values[0]))
        else:
            message = (
                f"{quoted(line.strip())} is not an EVALB setting; write one like CUTOFF_LEN 40"
            )
            raise DataError(message, source.name, number)
    return found


class BracketCounts(NamedTuple):
    """One sentence's figures."""

    length: int
    status: int
    matched: int = 0
    gold: int = 0
    found: int = 0
    crossing: int = 0
    words: int = 0
    right_tags: int = 0
    fault: str = ""

    @property
    def complete(self) -> bool:
        return self.matched == self.gold == self.found


def compare(gold: Tree, found: Tree, parameters: EvalbSettings | None = None) -> BracketCounts:
    chosen = parameters or EvalbSettings()
    leaves = gold.leaves(), found.leaves()
    length = sum(leaf.label not in chosen.not_in_length for leaf in leaves[0])
    kept = _kept_words(*leaves, chosen)
    gold_words, found_words = (
        [leaf for leaf, keep in zip(side, flags, strict=True) if keep]
        for side, flags in zip(leaves, kept, strict=True)
    )
    if not found_words:
        return BracketCounts(length, SKIPPED)
    for wanted, given in zip_longest(gold_words, found_words):
        if not chosen.same_word(wanted, given):
            shown = [quoted(leaf.word) if leaf else "no more words" for leaf in (given, wanted)]
            return BracketCounts(
                length, ERROR, fault="the tree has {}, but the gold tree {}".format(*shown)
            )
    wanted_spans, given_spans = _brackets(gold, kept[0], chosen), _brackets(found, kept[1], chosen)
    crossing = sum(
        len(labels)
        for (start, end), labels in given_spans.items()
        if any(a < start < b < end or start < a < end < b for a, b in wanted_spans)
    )
    totals = [sum(map(len, spans.values())) for spans in (wanted_spans, given_spans)]
    matched = sum(
        _matches(labels, given_spans.get(span, []), chosen) for span, labels in wanted_spans.items()
    )
    tags = zip(gold_words, found_words, strict=True)
    right_tags = sum(chosen.same_label(wanted.label, given.label) for wanted, given in tags)
    return BracketCounts(
        length, VALID, matched, totals[0], totals[1], crossing, len(gold_words), right_tags
    )


def _kept_words(
    gold: list[Tree], found: list[Tree], chosen: EvalbSettings
) -> tuple[list[bool], list[bool]]:
    """Which leaves are scored. Where both trees have the same words, the gold tag decides."""
    kept = [[leaf.label not in chosen.deleted for leaf in side] for side in (gold, found)]
    silent = chosen.deleted & {EMPTY_TAG}
    places = [
        [at for at, leaf in enumerate(side) if leaf.label not in silent] for side in (gold, found)
    ]
    pairs = list(zip(*places, strict=False))
    if len(places[0]) == len(places[1]) and all(
        chosen.same_word(gold[g], found[f]) for g, f in pairs
    ):
        for in_gold, in_found in pairs:
            kept[1][in_found] = kept[0][in_gold]
    return kept[0], kept[1]


def _brackets(
    tree: Tree, kept: list[bool], chosen: EvalbSettings
) -> dict[tuple[int, int], list[str]]:
    """The labels over each span of kept words, highest first."""
    fences = [0, *accumulate(kept)]
    spans: dict[tuple[int, int], list[str]] = {}
    for phrase, start, end in tree.phrases():
        label = _FUNCTION_TAGS.sub("", phrase.label)
        deleted = label == FOREST or any(
            chosen.same_label(label, other) for other in chosen.deleted
        )
        if fences[start] < fences[end] and not deleted:
            spans.setdefault((fences[start], fences[end]), []).insert(0, label)
    return spans


def _matches(wanted: list[str], given: list[str], chosen: EvalbSettings) -> int:
    unused = list(given)
    for label in wanted:
        for other in unused:
            if not chosen.labelled or chosen.same_label(label, other):
                unused.remove(other)
                break
    return len(given) - len(unused)


def compare_files(
    gold: Source, parsed: Sequence[Source], parameters: EvalbSettings, max_depth: int = MAX_DEPTH
) -> Iterator[BracketCounts]:
    """Pair the trees in order. Up to MAX_ERROR pairs may have different words, with a warning."""
    errors, said_roots = 0, False
    for reference, parse in pair_trees(gold, parsed, max_depth):
        trees = reference.tree, parse.tree
        if counted := _roots_that_cannot_match(*trees, parameters):
            trees = _without_root(trees[0]), _without_root(trees[1])
            if not said_roots:
                said_roots = True
                log.warning(
                    f"{parse.file}:{parse.line}: the root {quoted(counted[0])} is in one file "
                    "only, so it is not scored; EVALB would count it as an error"
                )
        counts = compare(*trees, parameters)
        if counts.status == ERROR:
            errors += 1
            fault = f"{counts.fault} ({gold.name}:{reference.line})"
            if errors > parameters.max_errors:
                raise DataError(f"{fault}; parse the gold trees' own words", parse.file, parse.line)
            log.warning(f"{parse.file}:{parse.line}: {fault}; it is left out as an error sentence")
        yield counts


def _roots_that_cannot_match(gold: Tree, found: Tree, chosen: EvalbSettings) -> list[str]:
    """The labels of roots that the parameters would score, though the other tree's differs."""
    if chosen.same_label(gold.label, found.label) or not found.leaves():
        return []
    return [
        label for label in (found.label, gold.label) if label in OUTERMOST_LABELS - chosen.deleted
    ]


def _without_root(tree: Tree) -> Tree:
    return Tree(FOREST, tree.children) if tree.label in OUTERMOST_LABELS and tree.children else tree


@dataclass
class Totals:
    """Counts summed over sentences."""

    sentences: list[int] = field(default_factory=lambda: [0, 0, 0])  # by status
    sums: list[int] = field(default_factory=lambda: [0] * 9)

    @classmethod
    def of(cls, sentences: Iterable[BracketCounts]) -> "Totals":
        totals = cls()
        for counts in sentences:
            totals.add(counts)
        return totals

    def add(self, counts: BracketCounts) -> None:
        self.sentences[counts.status] += 1
        if counts.status == VALID:
            more = (*counts[2:8], counts.complete, counts.crossing == 0, counts.crossing <= 2)
            self.sums = [total + value for total, value in zip(self.sums, more, strict=True)]

    def figures(self) -> dict[str, float]:
        """Under EVALB's names."""
        matched, gold, found, crossing, words, tags, complete, uncrossed, nearly = self.sums
        valid = self.sentences[VALID]
        return {
            "Bracketing Recall": _percent(matched, gold),
            "Bracketing Precision": _percent(matched, found),
            "Bracketing FMeasure": _percent(2 * matched, gold + found),
            "Complete match": _percent(complete, valid),
            "Average crossing": crossing / max(valid, 1),
            "No crossing": _percent(uncrossed, valid),
            "2 or less crossing": _percent(nearly, valid),
            "Tagging accuracy": _percent(tags, words),
        }

    @property
    def f1(self) -> float:
        return self.figures()["Bracketing FMeasure"]

    def __str__(self) -> str:
        names = ("Error", ERROR), ("Skip ", SKIPPED), ("Valid", VALID)
        lines = [("Number of sentence", f"{sum(self.sentences):6d}")]
        lines += [(f"Number of {name} sentence", f"{self.sentences[at]:6d}") for name, at in names]
        lines += [(name, f"{value:6.2f}") for name, value in self.figures().items()]
        return "".join(f"{name:26}= {value}\n" for name, value in lines)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def report(sentences: Iterable[BracketCounts], cutoff: int, each: bool = False) -> Iterator[str]:
    """EVALB's summary, after its table of sentences if `each`."""
    everything, short, rule = Totals(), Totals(), "=" * 76 + "\n"
    for number, counts in enumerate(sentences, 1):
        everything.add(counts)
        if counts.length <= cutoff:
            short.add(counts)
        if each:
            yield (_TABLE_HEAD + rule if number == 1 else "") + _table_row(number, counts)
    if not everything.sentences[VALID]:
        raise DataError("there is no pair of trees to score; give the same sentences in both files")
    if each:
        matched, gold, found, crossing, words, tags = everything.sums[:6]
        yield (
            f"{rule}{_percent(matched, gold):22.2f} {_percent(matched, found):6.2f} {matched:6d} "
            f"{gold:5d} {found:5d}  {crossing:5d}  {words:5d} {tags:5d}   "
            f"{_percent(tags, words):6.2f}\n"
        )
    yield f"=== Summary ===\n\n-- All --\n{everything}"
    yield f"\n-- len<={cutoff} --\n{short}"


_TABLE_HEAD = """\
  Sent.                        Matched  Bracket   Cross        Correct Tag
 ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy
"""


def _table_row(number: int, counts: BracketCounts) -> str:
    length, status, matched, gold, found, crossing, words, tags, _ = counts
    return (
        f"{number:4d}  {length:3d}    {status}  {_percent(matched, gold):6.2f} "
        f"{_percent(matched, found):6.2f}   {matched:3d}    {gold:3d}  {found:3d}    {crossing:3d}"
        f"   {words:4d}  {tags:4d}   {_percent(tags, words):6.2f}\n"
    )
