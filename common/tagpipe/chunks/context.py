"""The columns that the chunker's templates read, by name.

Most bring to a token what a window cannot see: the verb and the preposition that may govern it, the
head of its noun group, and the groups around it. Saved models name these columns, so a name's
meaning must never change.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tagpipe.chunks.semantics import SemanticClasses
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.tokens import Tokens
from tagpipe.ragged import bounds_of
from tagpipe.text.neighbours import (
    NOWHERE,
    Column,
    Marks,
    Neighbours,
    Places,
    counted,
    follow,
    marked_at,
)

_PLACES = {"start", "head", "left", "right", "verb", "next_verb", "prep", "next_prep"}
_PLACES |= {"opener", "closer"}
_COLUMNS = {"form", "word", "stem", "sense", "phrase", "tag", "edge", "kind", "governed"}
_COLUMNS |= {"since_verb", "until_verb", "finite_before", "finite_after"}

_NOMINAL = re.compile(r"NN.*|JJ.*|DT|PDT|CD|PRP\$|WP\$|POS|HYPH|AFX|\$|FW|ADD|GW")
_VERBAL = re.compile("VB.*|MD")
_PREPOSITION = re.compile("IN|INP|RP|BY|FOR")
_BE = {
    "be",
    "am",
    "is",
    "are",
    "was",
    "were",
    "been",
    "being",
    "'s",
    "'m",
    "'re",
    "’s",
    "’m",
    "’re",
}
_ENDING = re.compile("(?<=...)(ing|ied|ies|ed|es|s|e|y)$")
_IRREGULAR = (
    "bring brought, buy bought, come came, do did does done doing, feel felt, find found,"
    " get got gotten, give gave given, go went gone goes going, have had has 've, hear heard,"
    " keep kept, know knew known, leave left, lose lost, make made, meet met, pay paid, run ran,"
    " say said, see saw seen seeing, sell sold, send sent, show shown, sit sat, speak spoke spoken,"
    " spend spent, take took taken, teach taught, tell told, think thought, use used uses using,"
    " write wrote written, try tried tries, become became, hold held, lead led, fall fell"
)
_BASE_FORMS = {form: forms[0] for forms in map(str.split, _IRREGULAR.split(",")) for form in forms}


@lru_cache(1 << 16)
def stem(word: str) -> str:
    """The same string for the forms of a verb; it need not be a word."""
    if word in _BE:
        return "be"
    return re.sub(r"(.)\1$", r"\1", _ENDING.sub("", _BASE_FORMS.get(word, word)))


class WordKnowledge(NamedTuple):
    classes: SemanticClasses
    patterns: frozenset[tuple[str, str]]  # stems of a verb and of its preposition or noun


class _Words(NamedTuple):
    nominal: Marks
    verbal: Marks


def is_column(name: object) -> bool:
    """Whether a name, which may come from a file, is places and then a column."""
    *steps, last = str(name).split(".")
    return isinstance(name, str) and set(steps) <= _PLACES and last in _COLUMNS


@dataclass(eq=False)
class Context:
    """Of one block. A group is a run of nominal words, a run of verbs, or any other word."""

    sentences: Sentences
    lexicon: WordKnowledge
    tags: Column | None = None

    def table(self, names: Sequence[str]) -> Sentences:
        """The sentences with these columns."""
        parts = [self.column(name).cells() for name in names]
        offsets = bounds_of([len(cells.data) for cells in parts])[:-1, None]
        data, starts, ends = zip(*parts, strict=True)
        places = np.array(starts) + offsets, np.array(ends) + offsets
        tokens = Tokens(np.concatenate(data), *places, self.sentences.bounds)
        return replace(self.sentences, tokens=tokens)

    def column(self, name: str) -> Column:
        """`verb.stem` is the column `stem` at the place `verb`; places may be chained."""
        *steps, last = name.split(".")
        column: Column = getattr(self, last)
        places = self.near.own
        for step in steps:
            places = follow(places, getattr(self, step))
        return column.at(places) if steps else column

    @cached_property
    def near(self) -> Neighbours:
        return Neighbours(self.sentences.bounds)

    @cached_property
    def form(self) -> Column:
        return Column.of(self.sentences.column(0))

    @cached_property
    def word(self) -> Column:
        return self.form.renamed(str.lower)

    @cached_property
    def stem(self) -> Column:
        return self.word.renamed(stem)

    @cached_property
    def sense(self) -> Column:
        return self.word.renamed(self.lexicon.classes.noun_class)

    @cached_property
    def phrase(self) -> Column:
        tagged = self.sentences.keep_columns([0]).with_column(self.tag.cells())
        return self.lexicon.classes.annotate(tagged, 1)

    @property
    def tag(self) -> Column:
        assert self.tags is not None
        return self.tags

    def _tagged(self, pattern: re.Pattern[str] | str) -> Marks:
        return self.tag.where(re.compile(pattern).fullmatch)

    @cached_property
    def _words(self) -> _Words:
        """A participle or adverb after a determiner is nominal; an adverb among verbs is verbal."""
        near, adverbs = self.near, self._tagged("RB.*")
        nominal, verbal = self._tagged(_NOMINAL), self._tagged(_VERBAL) | self._tagged("TO")
        before, after = near.before(~adverbs), near.after(~adverbs)
        inner = marked_at(before, self._tagged(r"DT|PRP\$|POS|HYPH"))
        inner &= (adverbs | self._tagged("VBN|VBG")) & marked_at(near.shifted(1), nominal)
        verbal &= ~inner
        verbal |= adverbs & marked_at(before, verbal) & marked_at(after, verbal)
        return _Words(nominal | inner, verbal)

    @cached_property
    def _starts(self) -> Marks:
        """Where a group begins."""
        before, (nominal, verbal) = self.near.shifted(-1), self._words
        fresh = self._tagged(r"DT|PDT|PRP\$|TO") & ~marked_at(before, self._tagged("PDT"))
        joined = (nominal & marked_at(before, nominal)) | (verbal & marked_at(before, verbal))
        return np.asarray(~joined | fresh)

    @cached_property
    def start(self) -> Places:
        return self.near.last(self._starts)

    @cached_property
    def head(self) -> Places:
        """The last word of the group."""
        return self.near.next(~marked_at(self.near.shifted(1), ~self._starts))

    @cached_property
    def left(self) -> Places:
        """The head of the group before."""
        return follow(self.start, self.near.shifted(-1))

    @cached_property
    def right(self) -> Places:
        return follow(follow(self.head, self.near.shifted(1)), self.head)

    @cached_property
    def edge(self) -> Column:
        """The word's place in its group: inside, beginning, end, or single."""
        return Column("IBES", self._starts + 2 * (self.head == self.near.own))

    @cached_property
    def kind(self) -> Column:
        """Of the group: N, a kind of verb, a preposition or conjunction itself, or else the tag."""
        tags, first = self.tag.at(self.head), self.tag.at(self.start)
        kind = tags.renamed(lambda tag: tag[:2] if tag[:2] in ("NN", "JJ", "RB") else tag)
        finite = self._words.verbal & first.where(re.compile("VB[DZP]|MD").fullmatch)
        be = self.stem.at(self.head).where("be".__eq__)
        passive = self._words.verbal & tags.where("VBN".__eq__)
        passive &= marked_at(self.near.before(self._tagged(_VERBAL)), self.stem.where("be".__eq__))
        for marks, name in (
            (first.where("TO".__eq__), "to-V"),
            (finite, "V"),
            (finite & be, "be"),
            (passive & (self.start != self.head), "passive"),
            (self.word.where("of".__eq__), "of"),
        ):
            kind = kind.patched(marks, name)
        return kind

    @cached_property
    def _verbs(self) -> Marks:
        is_head = self.head == self.near.own
        return np.asarray(is_head & self._words.verbal & self._tagged(_VERBAL))

    @cached_property
    def verb(self) -> Places:
        return self.near.before(self._verbs)

    @cached_property
    def next_verb(self) -> Places:
        return self.near.after(self._verbs)

    @cached_property
    def prep(self) -> Places:
        """The nearest preposition, this word included, since the verb."""
        places = self.near.last(self._tagged(_PREPOSITION))
        return np.where(places > self.verb, places, NOWHERE)

    @cached_property
    def next_prep(self) -> Places:
        """The next preposition but "of", before any verb."""
        others = self._tagged(_PREPOSITION) & ~self.word.where("of".__eq__)
        places = self.near.after(others | self._verbs)
        return np.where(marked_at(places, others), places, NOWHERE)

    @cached_property
    def opener(self) -> Places:
        """The nearest verb, or word that may begin a clause, before this one."""
        return self.near.before(self._tagged("W.*|INC|CC|,|:|FOR|EX") | self._verbs)

    @cached_property
    def closer(self) -> Places:
        """The head of the next group that is no part of a noun phrase."""
        inner = self._tagged(_PREPOSITION) | self._tagged("PRP|CC|RB.*|-.RB-|``|''")
        inner |= self._words.nominal
        return follow(self.near.after(~inner), self.head)

    def _distance(self, places: Places, most: int) -> Column:
        groups = np.cumsum(self._starts)
        return counted(np.where(places == NOWHERE, 0, np.abs(groups - groups[places])), most)

    @cached_property
    def since_verb(self) -> Column:
        return self._distance(self.verb, 6)

    @cached_property
    def until_verb(self) -> Column:
        return self._distance(self.next_verb, 6)

    @cached_property
    def finite_before(self) -> Column:
        finite = self._tagged("VB[DZP]|MD")
        return counted(self.near.before(finite) != NOWHERE, 1)

    @cached_property
    def finite_after(self) -> Column:
        finite = self._tagged("VB[DZP]|MD")
        return counted(self.near.after(finite) != NOWHERE, 1)

    @cached_property
    def governed(self) -> Column:
        """Whether the table of verbs joins this word to the verb before."""
        names, patterns = self.stem.names, self.lexicon.patterns
        listed = self.stem.where({word for _, word in patterns}.__contains__)
        places = np.flatnonzero(listed & (self.verb != NOWHERE))
        pairs = self.stem.numbers[np.column_stack((self.verb[places], places))].tolist()
        joined = np.zeros(len(listed), int)
        joined[places] = [(names[verb], names[word]) in patterns for verb, word in pairs]
        return counted(joined, 1)
