"""A dictionary of names, and its matches in text."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tagpipe.files.source import Source
from tagpipe.formats import moses
from tagpipe.formats.dictionary import read_entries
from tagpipe.formats.labels import DEFAULT_TYPE, Labelling
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels import matching
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Keys
from tagpipe.kernels.hashing import build_table, look_up_all
from tagpipe.kernels.spans import START, STOP, TYPE
from tagpipe.kernels.tokens import Cells
from tagpipe.notices import log
from tagpipe.text import letters
from tagpipe.text.strings import Vocabulary, as_array, cell_keys, pick, to_cells

_FILTER_BITS = 8  # at least, for each prefix
_MANY_TYPES = 20

Entries = tuple[Cells, Cells]  # and their types, which may be empty


@dataclass(frozen=True)
class Comparison:
    """The one rule by which entries and text are compared. Spacing never counts."""

    keep_case: bool = False
    keep_width: bool = False

    def fold(self, cells: Cells) -> Cells:
        plain = as_array("".join(moses.UNESCAPES.values()).encode())
        unescaped = matching.unescape(cells, to_cells(moses.UNESCAPES), plain)
        return letters.fold(unescaped, self.keep_case, self.keep_width)

    def keys(self, names: Cells) -> Keys:
        """Equal for names that match each other; 0 for an empty name."""
        return cell_keys(self.fold(names))

    def span_keys(self, sentences: Sentences, spans: Ints2) -> Keys:
        """The same for spans of tokens."""
        data, starts, ends = self.fold(sentences.column(0))  # folded tokens lie end to end
        return cell_keys(Cells(data, starts[spans[:, START]], ends[spans[:, STOP] - 1]))


class Dictionary:
    """Entries with their types. Of entries that match each other, the first decides the type."""

    def __init__(
        self,
        sources: Iterable[Source | Entries],
        default_type: str = DEFAULT_TYPE,
        comparison: Comparison = Comparison(),
    ) -> None:
        self.comparison = comparison
        keys, kinds, prefixes = [np.empty(0, np.uint64)], [np.empty(0, np.int32)], []
        names, longest, files = Vocabulary(), 0, []
        for source in sources:
            files.append(source.name if isinstance(source, Source) else "<entries>")
            for entries, types in read_entries(source) if isinstance(source, Source) else [source]:
                folded = comparison.fold(entries)
                filled = np.flatnonzero(folded.ends > folded.starts)
                keys.append(cell_keys(folded)[filled])
                kinds.append(names.number(pick(types, filled)))
                prefixes.append(matching.prefix_keys(folded))
                longest = max(longest, int((folded.ends - folded.starts).max(initial=0)))
        named = [" ".join(name.split()) or default_type for name in names.strings]
        distinct = Vocabulary()
        self.entry_types: Ints = distinct.number(to_cells(named))[np.concatenate(kinds)]
        self.types = distinct.strings
        self.name = ", ".join(files)
        self.keys: Keys = np.concatenate(keys)
        bits = np.zeros(1 << (sum(map(len, prefixes)) * _FILTER_BITS // 8).bit_length(), np.uint8)
        while prefixes:
            matching.mark_prefixes(bits, prefixes.pop())
        self._matcher = matching.Matcher(build_table(self.keys), bits, longest)
        if len(self.types) > max(_MANY_TYPES, len(self) / 2):
            log.warning(
                f"{self.name}: {len(self.types)} types for {len(self)} entries; "
                "the entry must be the first column and its type the second"
            )

    @classmethod
    def of(cls, entries: Iterable[str], comparison: Comparison = Comparison()) -> "Dictionary":
        """From entries without types."""
        cells = to_cells(entries)
        return cls([(cells, cells._replace(ends=cells.starts))], comparison=comparison)

    def __len__(self) -> int:
        return len(self.keys)

    def holds(self, keys: Keys) -> Flags:
        """Whether each of these, from `comparison.keys`, is an entry."""
        return look_up_all(self._matcher.entries, keys) >= 0

    def holds_spans(self, sentences: Sentences, spans: Ints2) -> Flags:
        return self.holds(self.comparison.span_keys(sentences, spans))

    def find(self, sentences: Sentences, overlapping: bool = False) -> Ints2:
        """Leftmost-longest matches: sentence, start, end, entry."""
        words = self.comparison.fold(sentences.column(0))
        return matching.match_entries(self._matcher, words, sentences.bounds, overlapping)

    def match(self, sentences: Sentences) -> Ints2:
        """Leftmost-longest matches: sentence, start, end, type."""
        spans = self.find(sentences)
        spans[:, TYPE] = self.entry_types[spans[:, TYPE]]
        return spans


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
            log.warning(f"{name}: {cause}; is the entry the first column, and the text tokenised?")
