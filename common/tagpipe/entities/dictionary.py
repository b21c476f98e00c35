"""A dictionary of names, and its matches in text."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np

from tagpipe.entities.comparison import DASH, DEFAULT_COMPARISON, Comparison, is_plural
from tagpipe.entities.entry_names import MAY_GIVE_NAMES, names_of
from tagpipe.entities.word_kinds import function_words, is_ordinary_word
from tagpipe.errors import quoted
from tagpipe.files.model import Model, pack_strings
from tagpipe.files.source import Source
from tagpipe.formats.dictionary import Entries, read_entries
from tagpipe.formats.dictionary_columns import NONE_CHOSEN, ChosenColumns
from tagpipe.formats.labelled.labels import DEFAULT_TYPE, Labelling
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels import matching
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Keys
from tagpipe.kernels.hashing import ABSENT, build_table, combine_all, look_up_all
from tagpipe.kernels.spans import START, STOP, TYPE
from tagpipe.kernels.tokens import Cells
from tagpipe.notices import log
from tagpipe.text.strings import Vocabulary, cell_keys, join_cells, pick, to_cells, to_strings

__all__ = ["Annotator", "Comparison", "Dictionary"]

_FILTER_BITS = 8  # at least, for each prefix
_LONGEST_ACRONYM = 5
_FOLDED_AT_ONCE = 20_000
_ABBREVIATION_DOT = re.compile(r"(?<=\w)\.(?= |$)")
_POSSESSIVE = re.compile(" ?['’]s ")


class Dictionary:
    """Entries with their types and ids. Of entries that match each other, the first wins.

    A *form* is a spelling to match: an entry itself, or a name that it gives (entry_names.py).
    """

    def __init__(
        self,
        sources: Iterable[Source | Entries],
        default_type: str = DEFAULT_TYPE,
        comparison: Comparison = DEFAULT_COMPARISON,
        columns: ChosenColumns = NONE_CHOSEN,
        whole_entries: bool = False,
        always_tell: bool = False,
    ) -> None:
        self.comparison, self.whole_entries = comparison, whole_entries
        self.heeds_acronyms = False  # for cased prose, where `WAS` must not match `was`
        files, blocks, kinds, type_names = [], [Entries.of([])], [], Vocabulary()
        for source in sources:
            files.append(source.name if isinstance(source, Source) else "<entries>")
            read = (
                read_entries(source, columns, always_tell)
                if isinstance(source, Source)
                else [source]
            )
            for block in read:
                filled = np.flatnonzero(block.names.ends > block.names.starts)
                blocks.append(Entries(*(pick(cells, filled) for cells in block)))
                kinds.append(type_names.number(blocks[-1].types))
        self.name = ", ".join(files)
        self.entries: Cells = join_cells([block.names for block in blocks])
        has_ids = any((block.ids.ends > block.ids.starts).any() for block in blocks)
        no_ids = self.entries._replace(ends=self.entries.starts)
        self.ids: Cells = join_cells([block.ids for block in blocks]) if has_ids else no_ids
        del blocks

        distinct = Vocabulary()
        named = to_cells(" ".join(name.split()) or default_type for name in type_names.strings)
        self.entry_types: Ints = distinct.number(named)[np.concatenate([np.empty(0, int), *kinds])]
        self.types = distinct.strings

        others = list(self._other_forms())
        self.forms: Cells = self.entries
        if others:
            self.forms = join_cells([self.entries, to_cells(form for _, form in others)])
        self.entry_of: Ints = np.append(np.arange(len(self)), [e for e, _ in others]).astype(
            np.int32
        )
        self._index_forms()

    @classmethod
    def of(
        cls, entries: Iterable[str], comparison: Comparison = DEFAULT_COMPARISON
    ) -> "Dictionary":
        """From entries without types, each taken whole."""
        block = Entries.of([(entry, "", "") for entry in entries])
        return cls([block], comparison=comparison, whole_entries=True)

    def to_model(self) -> Model:
        arrays: dict[str, np.ndarray] = {"entry_types": self.entry_types}
        arrays |= {
            name: pack_strings(to_strings(getattr(self, name))) for name in ("entries", "ids")
        }
        settings = {"types": self.types, "whole_entries": self.whole_entries}
        if self.heeds_acronyms:
            settings["heeds_acronyms"] = True
        return Model("dictionary", 1, settings | vars(self.comparison), arrays)

    @classmethod
    def from_model(cls, model: Model) -> "Dictionary":
        entries, ids = (to_cells(model.strings(name)) for name in ("entries", "ids"))
        types = to_cells(map(str, model.setting("types", list)))
        kinds = model.indices("entry_types", len(types.starts), len(entries.starts))
        model.require(len(ids.starts) == len(kinds), "its entries lack ids")
        comparison = Comparison(*(model.setting(name, bool) for name in vars(DEFAULT_COMPARISON)))
        block = Entries(entries, pick(types, kinds), ids)
        opened = cls([block], "", comparison, whole_entries=model.setting("whole_entries", bool))
        opened.heeds_acronyms = "heeds_acronyms" in model.settings
        return opened

    def joined(
        self, entries: Iterable[tuple[str, str]], comparison: Comparison | None = None
    ) -> "Dictionary":
        """With more entries and their types. One without a type gets the commonest."""
        usual = self.types[np.bincount(self.entry_types).argmax()] if len(self) else DEFAULT_TYPE
        own = Entries(self.entries, pick(to_cells(self.types), self.entry_types), self.ids)
        more = Entries.of([(" ".join(entry.split()), kind, "") for entry, kind in entries])
        both = Dictionary(
            [own, more], usual, comparison or self.comparison, whole_entries=self.whole_entries
        )
        both.name, both.heeds_acronyms = self.name, self.heeds_acronyms
        return both

    def __len__(self) -> int:
        return len(self.entry_types)

    def entry(self, number: int) -> str:
        return to_strings(pick(self.entries, [number]))[0]

    def holds(self, keys: Keys) -> Flags:
        """Whether each of these, from `comparison.keys`, is an entry."""
        return look_up_all(self._matcher.entries, keys) >= 0

    def entries_for(self, keys: Keys) -> Ints:
        """The entry that has each of these keys, or ABSENT."""
        return np.append(self.entry_of, np.int32(ABSENT))[look_up_all(self._matcher.entries, keys)]

    def holds_spans(self, sentences: Sentences, spans: Ints2) -> Flags:
        return self.holds(self.comparison.span_keys(sentences, spans))

    def find(
        self, sentences: Sentences, overlapping: bool = False, folded: Cells | None = None
    ) -> Ints2:
        """Leftmost-longest matches: sentence, start, end, entry. `folded` spares folding again."""
        tokens, bounds = sentences.column(0), sentences.bounds
        # Text that is cut into characters does not show where its words end.
        heeds_gaps = matching.have_words(tokens, bounds) & (not self.comparison.any_spacing)
        words, loose = folded or self.comparison.fold(tokens), self.comparison.loose
        spans = matching.match_entries(self._matcher, words, bounds, heeds_gaps, overlapping, loose)
        if self.heeds_acronyms:
            spans = spans[~self._are_other_words(tokens, spans)]
        spans[:, TYPE] = self.entry_of[spans[:, TYPE]]
        return spans

    def match(self, sentences: Sentences) -> Ints2:
        """Leftmost-longest matches: sentence, start, end, type."""
        spans = self.find(sentences)
        spans[:, TYPE] = self.entry_types[spans[:, TYPE]]
        return spans

    def warn_of_two_types(self) -> None:
        """For entries that match each other, but differ in type."""
        spelt = combine_all(self.keys[: len(self)], self._matcher.gaps[: len(self)])
        firsts = look_up_all(build_table(spelt), spelt) if self.types[1:] else np.empty(0, int)
        clashes = np.flatnonzero(self.entry_types[firsts] != self.entry_types[: len(firsts)])
        if len(clashes):
            kept, other = (
                self.types[self.entry_types[e]] for e in (firsts[clashes[0]], clashes[0])
            )
            more = f", and {len(clashes) - 1} more entries have two" if len(clashes) > 1 else ""
            log.warning(
                f"{self.name}: {quoted(self.entry(clashes[0]))} has two types, {kept} and {other}"
                f"{more}; the first is used"
            )

    def _are_other_words(self, tokens: Cells, matches: Ints2) -> Flags:
        """Whether each is an ordinary word that only differs in case from a short form."""
        forms = matches[:, TYPE]
        is_short = self.forms.ends[forms] - self.forms.starts[forms] <= _LONGEST_ACRONYM
        short = np.flatnonzero(is_short & (matches[:, STOP] - matches[:, START] == 1))
        words = to_strings(pick(tokens, matches[short, START]))
        pairs = zip(to_strings(pick(self.forms, forms[short])), words, strict=True)
        is_other = np.zeros(len(matches), np.bool_)
        is_other[short] = [_is_other_word(*pair, self._is_in_capitals) for pair in pairs]
        return is_other

    @cached_property
    def _is_in_capitals(self) -> bool:
        """Whether even its long entries are, as in an export from a database."""
        sample = to_strings(pick(self.entries, range(0, len(self), len(self) // 500 + 1)))
        long = [entry for entry in sample if len(entry) > _LONGEST_ACRONYM]
        return 2 * sum(map(str.isupper, long)) > len(long)

    def _other_forms(self) -> Iterator[tuple[int, str]]:
        """Each with its entry's number."""
        if not self.whole_entries:
            sample = to_strings(pick(self.entries, range(0, len(self), len(self) // 500 + 1)))
            plurals = sum(map(is_plural, (entry.rsplit(" ", 1)[-1] for entry in sample)))
            for number, entry in self._entries_with(MAY_GIVE_NAMES):
                kind = self.types[self.entry_types[number]]
                yield from ((number, name) for name in names_of(entry, kind, plurals, len(sample)))
        if self.comparison.loose:
            for number, entry in self._entries_with(re.compile(rb"\.")):
                if (dotless := _ABBREVIATION_DOT.sub("", entry)) != entry:
                    yield number, dotless
            for number, entry in self._entries_with(re.compile("(?:'|’)s ".encode())):
                yield number, _POSSESSIVE.sub(" s ", entry)  # tokenised text has `Crohn ' s`
            for number, entry in self._entries_with(re.compile(b"-")):
                yield number, entry.replace("-", f" {DASH} ")  # raw text has that for `5 - FU`

    def _entries_with(self, pattern: re.Pattern[bytes]) -> Iterator[tuple[int, str]]:
        """Found by one search of all the bytes, as a list may have millions of entries."""
        data, starts, ends = self.entries
        places = np.array([match.start() for match in pattern.finditer(data.data)], np.int64)
        owners = np.searchsorted(starts, places, "right") - 1
        numbers = np.unique(owners[(owners >= 0) & (places < np.append(ends, 0)[owners])])
        return zip(numbers.tolist(), to_strings(pick(self.entries, numbers)), strict=True)

    def _index_forms(self) -> None:
        count, longest, prefixes = len(self.entry_of), 0, []
        self.keys: Keys = np.empty(count, np.uint64)  # [form]
        gaps = np.empty(count, np.uint64)
        for first in range(0, count, _FOLDED_AT_ONCE):
            part = np.arange(first, min(first + _FOLDED_AT_ONCE, count))
            folded, gaps[part] = self.comparison.fold_names(pick(self.forms, part))
            self.keys[part] = cell_keys(folded)
            prefixes.append(matching.prefix_keys(folded))
            longest = max(longest, int((folded.ends - folded.starts).max()))
        bits = np.zeros(1 << (sum(map(len, prefixes)) * _FILTER_BITS // 8).bit_length(), np.uint8)
        while prefixes:
            matching.mark_prefixes(bits, prefixes.pop())
        table = build_table(self.keys)
        alike = _chain_alike(look_up_all(table, self.keys), gaps)
        self._matcher = matching.Matcher(table, bits, longest, gaps, alike)


@lru_cache(1 << 12)
def _is_other_word(form: str, word: str, all_are_capitals: bool) -> bool:
    """`was` for WAS, or `co` for Co; but not `hiv` for HIV, which is no ordinary word."""
    if word == form or word[1:] != word[1:].lower():
        return False
    if len(word) <= 2 or word.lower() in function_words():
        return form != form.lower() and is_ordinary_word(word)
    return form.isupper() and not all_are_capitals and is_ordinary_word(word)


def _chain_alike(firsts: Ints, gaps: Keys) -> Ints:
    """[form]: the next form with the same letters and new gaps. firsts[form] has those letters."""
    following = np.full(len(firsts), ABSENT, np.int32)
    last: dict[int, int] = {}
    seen: set[tuple[int, int]] = set()
    for form in np.flatnonzero(gaps != gaps[firsts]).tolist():
        first = int(firsts[form])
        if (first, int(gaps[form])) not in seen:
            seen.add((first, int(gaps[form])))
            following[last.get(first, first)] = form
            last[first] = form
    return following


class Annotator:
    """Labels text from a dictionary, and remembers whether it has matched anything."""

    def __init__(self, dictionary: Dictionary, maybe: Dictionary | None = None) -> None:
        self.dictionary, self.maybe = dictionary, maybe
        self.saw_text = self.matched = False

    def annotate(self, sentences: Sentences) -> Labelling:
        spans = self.dictionary.match(sentences)
        if sentences.size:
            self.saw_text = True
        if len(spans):
            self.matched = True
        doubtful = self.maybe.find(sentences, overlapping=True) if self.maybe else spans[:0]
        unknown = matching.covered_tokens(doubtful, sentences.size)
        return Labelling(spans, unknown, self.dictionary.types)

    def warn_if_idle(self) -> None:
        if self.saw_text and not self.matched:
            name, size = self.dictionary.name, len(self.dictionary)
            cause = f"none of its {size} entries matched" if size else "it has no entries to match"
            remedy = "is the text tokenised, and is --entry-column or --loose needed?"
            log.warning(f"{name}: {cause}; {remedy}")
