"""Semantic classes of a preposition and its noun, as in section 4.2 of the chunking paper.

In "for your reference" the three words get s1=For/use, s2=For/use and s3=For/use; any word outside
such a phrase gets 0.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.installed import table_path
from tagpipe.files.source import Source
from tagpipe.files.tables import read_table
from tagpipe.formats.sentences import Sentences
from tagpipe.notices import log
from tagpipe.text import letters
from tagpipe.text.neighbours import Column, Neighbours, follow, marked_at

ANY, NO_CLASS = "*", "0"
_LONGEST_PHRASE = 6
_REMEMBERED = 1 << 17  # answers
_COLUMNS = (("preposition", "prep"), ("noun", "nouns", "word"), ("class", "label", "tag"))
_PLURALS = (("s", ""), ("es", ""), ("ies", "y"), ("men", "man"))
_SENSE = re.compile(r"([^%\s]+)%([1-5]):([0-9]{2}):\S*\s+[0-9]+\s+([0-9]{1,9})\s+([0-9]{1,9})\s*")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PREPOSITIONS = _words(
    "about above across after against along among around as at before behind below beside between"
    " beyond by despite during for from in inside into like near of off on onto outside over past"
    " per since through throughout to toward towards under until upon via with within without"
)
_DETERMINERS = _words("a an the this these those my your his her its our their each every some any")
_CLOSERS = _words(
    "and or but that which who when where while if because so than not i you he she it we they me"
    " him us them am is are was were be been has have had do does did will would can could should"
)
# WordNet's lexicographer files for nouns, from number 3.
_LEXICOGRAPHER_FILES = (
    "top act animal artifact attribute body cognition communication event feeling food group"
    " location motive object person phenomenon plant possession process quantity relation shape"
    " state substance time"
)


@dataclass
class SemanticClasses:
    """The class of each (preposition or ANY, noun), in lower case."""

    table: dict[tuple[str, str], str] = field(default_factory=dict)

    def noun_class(self, noun: str, preposition: str = ANY) -> str:
        """The class of a word or of its singular, or ""."""
        if (found := self._recent.get((preposition, noun))) is None:
            if len(self._recent) > _REMEMBERED:
                self._recent.clear()
            found = self._recent[preposition, noun] = self._look_up(noun, preposition)
        return found

    def _look_up(self, noun: str, preposition: str) -> str:
        if found := self.table.get((preposition, noun)):
            return found
        for plural, singular in _PLURALS if len(noun) > 3 and noun[-1] in "sn" else ():
            stem = noun.removesuffix(plural)
            if stem != noun and (found := self.table.get((preposition, stem + singular))):
                return found
        return ""

    def phrase_class(self, preposition: str, noun: str) -> str:
        if found := self.noun_class(noun, preposition):
            return found
        general = self.noun_class(noun)
        return general and f"{preposition.capitalize()}/{general}"

    def __post_init__(self) -> None:
        self._recent: dict[tuple[str, str], str] = {}
        self._prepositions = _PREPOSITIONS | {first for first, _ in self.table} - {ANY}

    def annotate(self, sentences: Sentences, tag_column: int | None = None) -> Column:
        """With tags, a phrase ends at the last noun of a run; without, before a function word."""
        words, near = Column.of(letters.lower(sentences.column(0))), Neighbours(sentences.bounds)
        opens = words.where(self._prepositions.__contains__)
        if tag_column is None:
            late = words.where(_DETERMINERS.__contains__) & ~marked_at(near.shifted(-1), opens)
            ends = late | words.where(lambda w: w in _CLOSERS or not (w[:1].isalnum() or w == "-"))
            nouns = words.where(lambda word: self.noun_class(word) or self._is_listed(word))
        else:
            sentences.require_columns(tag_column + 1, f"the tags are in column {tag_column}")
            tags = Column.of(sentences.column(tag_column))
            nouns = tags.where(re.compile("NN|NOUN|PROPN").match)
            inner = tags.where(re.compile(r"DT|PDT|PRP\$|JJ|CD|POS|HYPH|\$|DET|ADJ|NUM").match)
            late = tags.where(re.compile("DT|DET").match) & marked_at(near.shifted(-1), nouns)
            opens &= ~nouns & ~tags.where(re.compile("INC|FOR").fullmatch)
            ends = late | ~(nouns | inner)
        start = near.last(opens | ends)
        nouns = nouns & marked_at(start, opens) & (near.own > start)
        nouns &= near.own - start < _LONGEST_PHRASE
        heads = np.flatnonzero(nouns & (follow(near.after(nouns), start) != start))
        names, numbers = {NO_CLASS: 0}, np.zeros(sentences.size, np.int32)
        for first, head in zip(start[heads].tolist(), heads.tolist(), strict=True):
            preposition, noun = (words.names[words.numbers[place]] for place in (first, head))
            if found := self.phrase_class(preposition, noun):
                marks = (f"s{place + 1}={found}" for place in range(head + 1 - first))
                numbers[first : head + 1] = [names.setdefault(mark, len(names)) for mark in marks]
        return Column(list(names), numbers)

    def _is_listed(self, word: str) -> bool:
        return bool(self._particular.noun_class(word))

    @cached_property
    def _particular(self) -> "SemanticClasses":
        return SemanticClasses({(ANY, n): c for (p, n), c in self.table.items() if p != ANY})

    def rows(self) -> Iterator[str]:
        """The lines of a table that `read_classes` reads."""
        return (f"{first}\t{noun}\t{name}" for (first, noun), name in self.table.items())


def read_classes(source: Source | None = None) -> SemanticClasses:
    """Rows of preposition, nouns and class; without a source, the project's model-written table."""
    source = source or Source(table_path("noun-classes.tsv"))
    table: dict[tuple[str, str], str] = {}
    for line, (preposition, nouns, name) in read_table(source, _COLUMNS):
        if not (nouns and name) or len(preposition.split()) > 1:
            message = "a row needs one preposition (or * for any), its nouns and their class"
            raise DataError(message, source.name, line)
        name = "_".join(name.split())
        for noun in re.findall(r"[^\s,]+", nouns.lower()):
            if (first := table.setdefault((preposition.lower() or ANY, noun), name)) != name:
                place = f"{source.name}:{line}"
                log.warning(
                    f"{place}: {quoted(noun)} is already in the class {first}, and stays so"
                )
    if not table:
        raise DataError("no classes; write rows of preposition, nouns and class", source.name)
    return SemanticClasses(table)


def read_wordnet(folder: str | os.PathLike[str]) -> SemanticClasses:
    """Each noun gets the lexicographer file in which its senses were tagged most often."""
    index, exceptions = Source(Path(folder) / "index.sense"), Path(folder) / "noun.exc"
    names = dict(enumerate(_LEXICOGRAPHER_FILES.split(), 3))
    uses: dict[str, dict[str, float]] = {}
    for line, text in index.lines():
        match = _SENSE.fullmatch(text)
        if match is None and text.strip():
            raise DataError("not a line of WordNet's sense index; copy it again", index.name, line)
        if match and int(match[3]) in names and "_" not in match[1]:
            counts, name = uses.setdefault(match[1], {}), names[int(match[3])]
            # Among untagged senses, the first is the commonest.
            counts[name] = counts.get(name, 0) + int(match[5]) + 0.5 ** min(int(match[4]), 50)
    table = {(ANY, noun): max(counts, key=counts.__getitem__) for noun, counts in uses.items()}
    if not table:
        raise DataError("no nouns; give the folder that holds WordNet's index.sense", index.name)
    for _, text in Source(exceptions).lines() if exceptions.exists() else ():
        if len(forms := text.split()) > 1 and (ANY, forms[1]) in table:
            table.setdefault((ANY, forms[0]), table[ANY, forms[1]])
    return SemanticClasses(table)
