"""name-train's model: from raw texts to their names, each text's main one among them.

A *title* names one product, which the ranker chooses. In *prose*, or with a list of something other
than products, the names are the dictionary's matches and the MEMM's likely spans.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from tagpipe.catalogue import prose
from tagpipe.catalogue.corrections import Corrections
from tagpipe.catalogue.nearest import NearestEntries
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.span_probe import SpanProbe
from tagpipe.catalogue.title_ranker import TitleRanker
from tagpipe.catalogue.title_scorer import logistic
from tagpipe.catalogue.title_words import praise_and_audiences
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.dictionary import Comparison, Dictionary
from tagpipe.entities.memm import NAMES_KIND, NAMES_VERSION, Memm
from tagpipe.entities.recognizer import Recognizer
from tagpipe.files.model import Model, Stored
from tagpipe.formats.named_rows import Name
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Keys
from tagpipe.kernels.hashing import ABSENT
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE, choose_spans
from tagpipe.tagging.selection import Selection
from tagpipe.tagging.tagger import Spans, in_order
from tagpipe.text.strings import pick, to_cells, to_strings

# Types whose entries describe a product, and are never the product itself.
_ATTRIBUTE_TYPES = re.compile(
    r"(brand|maker|manufacturer|vendor|colou?r|material|size|pattern|style|gender|model|attribute"
    r"|feature|unit|quantity|flavou?r|org|per|person|loc|gpe)s?([ _-]?name)?"
    r"|品牌|颜色|材质|型号|尺码|属性",
    re.I,
)
LEAST_POSTERIOR = 0.001  # that the ranker hears of
_LEAST_MAIN, _LEAST_OTHER = 0.03, 0.5  # the probability of a title's main name, and of any other
_NEARLY_AS_LIKELY = 0.9  # a longer name with this share of the best probability is preferred
_UNTYPED = -1


def are_products(types: Sequence[str]) -> Flags:
    return _are_products(tuple(types))


@lru_cache(4)  # a list may have thousands of types, and each block asks
def _are_products(types: tuple[str, ...]) -> Flags:
    return np.array([not _ATTRIBUTE_TYPES.fullmatch(name) for name in types], np.bool_)


class Sightings(NamedTuple):
    """What the dictionary and the MEMM see in some titles."""

    matches: Ints2  # of products; the type's place holds the entry
    posteriors: Spans  # of products
    attributes: Spans  # brands, colours and the like, with their types


def sight(titles: Titles, recognizer: Recognizer, threshold: float) -> Sightings:
    dictionary, memm, sentences = recognizer.dictionary, recognizer.model, titles.raw.sentences
    assert dictionary is not None
    matches, is_product = dictionary.find(sentences), are_products(dictionary.types)
    posteriors = memm.posteriors(sentences, LEAST_POSTERIOR)
    if is_product.all():
        return Sightings(matches, posteriors, posteriors.take(np.empty(0, int)))
    is_product_span = are_products(recognizer.types)
    if memm.typer:
        posteriors.rows[:, TYPE] = memm.typer(sentences, posteriors.rows)
    likely = recognizer.likely_spans(sentences, Selection(threshold, disjoint=True))
    return Sightings(
        matches[is_product[dictionary.entry_types[matches[:, TYPE]]]],
        posteriors.take(is_product_span[posteriors.rows[:, TYPE]]),
        likely.take(~is_product_span[likely.rows[:, TYPE]]),
    )


class Found(NamedTuple):
    """The names in a block of texts. A span's type is the recognizer's, or _UNTYPED."""

    titles: Titles
    spans: Spans  # in order; they may overlap
    is_main: Flags
    is_shown: Flags  # the main names, and other likely ones that overlap nothing


def _best_of_each_text(spans: Spans, scores: np.ndarray) -> np.ndarray:
    """Indices; of equal scores, the first."""
    order = np.lexsort((-scores, spans.rows[:, SENTENCE]))
    return order[np.flatnonzero(np.diff(spans.rows[order, SENTENCE], prepend=-1))]


@dataclass
class NameModel(Stored):
    flags: TokenFlags
    dictionary: Dictionary
    memm: Memm
    threshold: float  # for the MEMM's spans
    ranker: TitleRanker | None  # None for prose
    nearest: NearestEntries
    corrections: Corrections
    rejected: Keys  # of `Titles.keys`
    settings: dict[str, Any] = field(default_factory=dict)  # how it was trained
    probe: SpanProbe | None = None

    @cached_property
    def recognizer(self) -> Recognizer:
        return Recognizer(self.memm, self.dictionary)

    @cached_property
    def _no_names(self) -> Keys:
        words = to_cells(praise_and_audiences())
        is_listed = self.dictionary.holds(self.dictionary.comparison.keys(words))
        return Comparison(loose=True).keys(words)[~is_listed]

    def find(self, texts: Sequence[str]) -> Found:
        titles = Titles(RawText.of(texts, self.flags))
        found = self._in_titles(titles, self.ranker) if self.ranker else self._in_prose(titles)
        return self._corrected(found) if len(self.corrections.texts) else found

    def _allowed(self, titles: Titles, spans: Spans) -> Spans:
        keys = titles.keys(spans.rows[:, START], spans.rows[:, STOP])
        return spans.take(~np.isin(keys, self.rejected))

    def _in_prose(self, titles: Titles) -> Found:
        spans = prose.mentions(titles.raw, self.recognizer, self.threshold, self.probe)
        spans = self._allowed(titles, spans)
        return Found(titles, spans, *prose.main_and_shown(spans, titles.size))

    def _in_titles(self, titles: Titles, ranker: TitleRanker) -> Found:
        matches, posteriors, attributes = sight(titles, self.recognizer, self.threshold)
        rows, log_odds = ranker.log_odds(titles, matches, posteriors)
        if self.probe:
            log_odds = self.probe.blend(titles.raw.sentences, rows, log_odds)
        rows[:, TYPE] = _UNTYPED
        in_attributes = np.append(
            covered_tokens(attributes.rows[attributes.probabilities == 1], titles.size), False
        )
        products = Spans(rows, np.minimum(logistic(log_odds), 0.999))
        keys = titles.keys(rows[:, START], rows[:, STOP])
        is_no_name = np.isin(keys, self._no_names) | in_attributes[rows[:, STOP] - 1]
        last_two = titles.keys(np.maximum(rows[:, START], rows[:, STOP] - 2), rows[:, STOP])
        is_no_name |= np.isin(last_two, self._no_names) & titles.is_chinese[rows[:, SENTENCE]]
        products = products.take(~is_no_name)
        spans = in_order(
            Spans(
                np.vstack((products.rows, attributes.rows)),
                np.append(products.probabilities, attributes.probabilities),
            )
        )
        spans = self._allowed(titles, spans)

        is_product = spans.rows[:, TYPE] == _UNTYPED
        is_listed = self.dictionary.holds_spans(titles.raw.sentences, spans.rows)
        is_main = np.zeros(len(is_product), np.bool_)
        is_main[_main_names(spans, is_product, is_listed)] = True
        is_wanted = is_main | is_listed | ~is_product | (spans.probabilities >= _LEAST_OTHER)
        wanted = np.flatnonzero(is_wanted)
        lengths = spans.rows[:, STOP] - spans.rows[:, START]
        ranks = (100.0 * is_main + is_listed * (1 + lengths / 10) + spans.probabilities)[wanted]
        is_shown = np.zeros(len(is_product), np.bool_)
        is_shown[wanted[choose_spans(spans.rows[wanted], ranks, titles.size, 0, True)]] = True
        return Found(titles, spans, is_main, is_shown)

    def _corrected(self, found: Found) -> Found:
        """A corrected title has just its given names. Prose also keeps those apart from them."""
        titles, spans, is_main, is_shown = found
        corrected, given = self.corrections.recall(titles.raw)
        given[:, TYPE] = _UNTYPED
        is_replaced = np.isin(spans.rows[:, SENTENCE], corrected)
        covered = np.append(0, np.cumsum(covered_tokens(given, titles.size)))
        is_apart = covered[spans.rows[:, STOP]] == covered[spans.rows[:, START]]
        has_name = np.isin(spans.rows[:, SENTENCE], given[:, SENTENCE])
        kept = ~is_replaced | (is_apart & has_name & (spans.rows[:, TYPE] != _UNTYPED))
        rows = np.concatenate((spans.rows[kept], given))
        order = np.lexsort((rows[:, STOP], rows[:, START]))
        is_first = np.diff(given[:, SENTENCE], prepend=-1) != 0
        return Found(
            titles,
            Spans(rows, np.append(spans.probabilities[kept], np.ones(len(given)))).take(order),
            np.append((is_main & ~is_replaced)[kept], is_first)[order],
            np.append(is_shown[kept], np.ones(len(given), np.bool_))[order],
        )

    def entries(self, titles: Titles, rows: Ints2) -> tuple[Ints, Flags]:
        """Each span's own entry, or else the nearest or ABSENT; and whether it is its own."""
        sentences = titles.raw.sentences
        entries = self.dictionary.entries_for(self.dictionary.comparison.span_keys(sentences, rows))
        is_known = entries != ABSENT
        types = np.append(self._dictionary_types, np.int32(_UNTYPED))[rows[:, TYPE]]
        if (is_new := ~is_known).any():
            is_product = are_products(self.dictionary.types)
            entries[is_new] = self.nearest.find(titles, rows[is_new], types[is_new], is_product)
        return entries, is_known

    @cached_property
    def _dictionary_types(self) -> Ints:
        """[the recognizer's type]: its number in the dictionary."""
        numbers = {name: number for number, name in enumerate(self.dictionary.types)}
        return np.array([numbers.get(name, _UNTYPED) for name in self.recognizer.types], np.int32)

    def describe(self, found: Found, chosen: Flags) -> list[list[Name]]:
        """The chosen names of each text, in order."""
        raw, (rows, probabilities) = found.titles.raw, found.spans.take(chosen)
        entries, is_known = self.entries(found.titles, rows)
        dictionary, listed = self.dictionary, np.maximum(entries, 0)
        types = [
            self.recognizer.types[own] if own != _UNTYPED and not known else dictionary.types[kind]
            for own, known, kind in zip(
                rows[:, TYPE], is_known, dictionary.entry_types[listed], strict=True
            )
        ]
        columns = zip(
            raw.strings(rows),
            *(offsets.tolist() for offsets in raw.offsets(rows)),
            probabilities.round(3).tolist(),
            is_known.tolist(),
            *(to_strings(pick(cells, listed)) for cells in (dictionary.entries, dictionary.ids)),
            types,
            found.is_main[chosen].tolist(),
            strict=True,
        )
        names: list[list[Name]] = [[] for _ in raw.texts]
        for (owner, _, _, own), entry, cells in zip(rows.tolist(), entries, columns, strict=True):
            name = Name(*cells)
            if entry == ABSENT:
                has_type = own != _UNTYPED or len(dictionary.types) == 1
                name = name._replace(entry="", id="", type=name.type if has_type else "")
            names[owner].append(name)
        return names

    def annotate(self, texts: Sequence[str], every: bool = True) -> list[list[Name]]:
        """Each text's names, or with `every` false just its main one."""
        found = self.find(texts)
        return self.describe(found, found.is_shown if every else found.is_main)

    def to_model(self) -> Model:
        settings = self.settings | {"tokens": self.flags._asdict(), "threshold": self.threshold}
        model = Model(NAMES_KIND, NAMES_VERSION, settings, {"rejected": self.rejected})
        model.add_part("dictionary", self.dictionary.to_model())
        model.add_part("memm", self.memm.to_model())
        model.add_part("nearest", self.nearest.to_model())
        model.add_part("corrections", self.corrections.to_model())
        if self.ranker:
            model.add_part("ranker", self.ranker.to_model())
        if self.probe:
            model.add_part("probe", self.probe.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "NameModel":
        model.expect({NAMES_KIND: NAMES_VERSION})
        flags = model.setting("tokens", dict)
        model.require(set(flags) == set(TokenFlags._fields), "its settings are impossible")
        dictionary = Dictionary.from_model(model.part("dictionary"))
        has_ranker = "ranker" in model.settings["parts"]
        return cls(
            TokenFlags(**flags),
            dictionary,
            Memm.from_model(model.part("memm")),
            model.setting("threshold", float),
            TitleRanker.from_model(model.part("ranker")) if has_ranker else None,
            NearestEntries.from_model(model.part("nearest"), dictionary.entry_types),
            Corrections.from_model(model.part("corrections")),
            model.array("rejected", np.uint64, None),
            {name: value for name, value in model.settings.items() if name != "parts"},
            SpanProbe.from_model(model.part("probe"))
            if "probe" in model.settings["parts"]
            else None,
        )


def _main_names(spans: Spans, is_product: Flags, is_listed: Flags) -> np.ndarray:
    """Each title's likeliest name, or a longer form of it that is nearly as likely.

    `Fan` is the safer answer, but `Ceiling Fan` is the more useful. A listed name grows no further.
    """
    best = _best_of_each_text(spans, spans.probabilities * is_product)
    best = best[is_product[best] & (spans.probabilities[best] >= _LEAST_MAIN)]
    best_of = np.full(spans.rows[:, SENTENCE].max(initial=0) + 1, -1)
    best_of[spans.rows[best, SENTENCE]] = best
    own_best = best_of[spans.rows[:, SENTENCE]]
    is_close = spans.probabilities >= _NEARLY_AS_LIKELY * spans.probabilities[own_best]
    holds_best = (spans.rows[:, STOP] == spans.rows[own_best, STOP]) & (
        spans.rows[:, START] <= spans.rows[own_best, START]
    )
    choices = np.flatnonzero((own_best >= 0) & is_product & is_close & holds_best)
    has_modifier = (spans.rows[:, STOP] - spans.rows[:, START] > 1)[choices]
    scores = has_modifier * (2 + is_listed[choices]) + spans.probabilities[choices]
    return np.asarray(choices[_best_of_each_text(spans.take(choices), scores)])
