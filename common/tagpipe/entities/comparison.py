"""The one rule by which entries and text are compared."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tagpipe.formats.sentences import Sentences
from tagpipe.kernels import matching
from tagpipe.kernels.arrays import Ints2, Keys
from tagpipe.kernels.spans import START, STOP
from tagpipe.kernels.tokens import Cells
from tagpipe.text import letters
from tagpipe.text.plain import unescape
from tagpipe.text.scripts import simplified
from tagpipe.text.strings import Vocabulary, cell_keys, join_cells, pick, to_cells

DASH = "\N{EN DASH}"  # equals a hyphen, but loose matching does not pass over it

_IRREGULAR = {
    "men": "man",
    "women": "woman",
    "children": "child",
    "feet": "foot",
    "teeth": "tooth",
    "mice": "mouse",
    "geese": "goose",
    "lenses": "lens",
    "buses": "bus",
    "gases": "gas",
    "canvases": "canvas",
    "atlases": "atlas",
    "viruses": "virus",
    "thermoses": "thermos",
}
# Words whose s makes another word: `shorts` must not match `short sleeve`.
_NO_PLURALS = re.compile(
    "shorts|tights|briefs|flats|overalls|news|lens|canvas|atlas|thermos|series|species|plus|aids"
    "|goods|sweets|chaps|blinds|greens|elastics|electronics|arms|gas|its|as|has|was|us|cds"
)
_PLURAL_ENDINGS = tuple(
    (re.compile(f"(?:{plural})$"), singular)
    for plural, singular in (
        ("(kni|wi)ves", r"\1fe"),
        ("(shel|hal|cal|wol|scar|lea|loa|hoo)ves", r"\1f"),
        ("(tomat|potat|mang|her|domin|mosquit|ech)oes", r"\1o"),
        ("(..)ies?", r"\1y"),  # batteries, and both cookie and cookies
        ("(..ch|sh|.x|ss|zz)es?", r"\1"),  # boxes, and both quiche and quiches
        ("(.[^siu]|ski|kini|kurti|menu|mini|tutu|cpu|gpu)s", r"\1"),
    )
)
_MAY_BE_PLURAL = re.compile(f"(?i)(?:s|[ihxsz]e|{'|'.join(_IRREGULAR)})(?![a-z])")  # a quick test
_LATIN_WORD = re.compile("[A-Za-z]+")
_POSSESSIVE = re.compile(r"['’`]s?$", re.I)
_NOT_SPELT = re.compile("[\u0300-\u036f'’`\u2010\u2011®™©\xad\u200b-\u200d\ufeff-]")
_CONTRACTION = re.compile("n['’]t", re.I)


def singular(word: str) -> str:
    """The same for a lower-case noun and its plural, though not always a word."""
    if word[-1:] not in ("s", "e") or word in _IRREGULAR or _NO_PLURALS.fullmatch(word):
        return _IRREGULAR.get(word, word)
    for ending, replacement in _PLURAL_ENDINGS:
        if ending.search(word):
            return ending.sub(replacement, word)
    return word


def is_plural(word: str) -> bool:
    return re.search("[a-z][^siu]s$", word, re.I) is not None and "'" not in word


@lru_cache(1 << 17)
def loosened(word: str) -> str:
    """Without escapes, accents, hyphens, a possessive and plurals, and in Simplified characters."""
    if word.isalnum() and word.isascii() and not _MAY_BE_PLURAL.search(word):
        return word
    word = unescape(word)
    if _CONTRACTION.fullmatch(word):
        return "nt"
    if not word.isascii():
        word = unicodedata.normalize("NFKD", simplified(_NOT_SPELT.sub(_kept_mark, word)))
    parts = (_NOT_SPELT.sub("", _POSSESSIVE.sub("", part)) for part in word.split("-"))
    return "".join(_LATIN_WORD.sub(_singular_as_cased, part) for part in parts).replace("&", "and")


def _kept_mark(mark: re.Match[str]) -> str:
    return "" if mark[0] in "®™©" else mark[0]  # NFKD would spell ™ as letters


def _singular_as_cased(match: re.Match[str]) -> str:
    word = match[0]
    if len(word) <= 3 and word.lower() != "tvs" and not re.fullmatch("[A-Z]{2}s", word):
        return word  # DES is no plural, as ACs is
    if (plain := singular(word.lower())) == word.lower():
        return word
    return plain.upper() if word.isupper() else word[0] + plain[1:]


@dataclass(frozen=True)
class Comparison:
    """Case, width and escapes do not count, unless they are kept."""

    keep_case: bool = False
    keep_width: bool = False
    loose: bool = False  # nor do the differences that `loosened` removes
    any_spacing: bool = False  # an entry's word may match several tokens: carpet, car pet

    def fold(self, tokens: Cells) -> Cells:
        """The folded tokens lie end to end."""
        if self.loose:
            tokens = _rewritten(tokens, np.arange(len(tokens.starts)), loosened)
        elif len(escaped := np.flatnonzero(matching.holding_byte(tokens, ord(";")))):
            tokens = _rewritten(tokens, escaped, _unescaped)
        return letters.fold(tokens, self.keep_case, self.keep_width)

    def fold_names(self, names: Cells) -> tuple[Cells, Keys]:
        """Names of several words, each folded to one string, and the gaps between their words."""
        words, bounds = matching.split_words(names, self.loose)
        folded = self.fold(words)
        edges = np.append(folded.starts, folded.ends[-1:] if len(folded.ends) else 0)
        edges = edges.astype(np.int32)[bounds]
        return Cells(folded.data, edges[:-1].copy(), edges[1:].copy()), matching.name_gaps(
            folded, bounds
        )

    def keys(self, names: Cells) -> Keys:
        """Equal for names that differ in nothing that counts, spacing aside; 0 for an empty one."""
        return cell_keys(self.fold_names(names)[0])

    def span_keys(self, sentences: Sentences, spans: Ints2) -> Keys:
        """The same for spans of tokens."""
        data, starts, ends = self.fold(sentences.column(0))
        return cell_keys(Cells(data, starts[spans[:, START]], ends[spans[:, STOP] - 1]))


DEFAULT_COMPARISON = Comparison()


def _unescaped(token: str) -> str:
    return unescape(token).replace("&bar;", "|")  # an old escape of Moses's


def _rewritten(cells: Cells, chosen: np.ndarray, rewrite: Callable[[str], str]) -> Cells:
    """With the chosen cells rewritten, each distinct string once."""
    distinct, places = Vocabulary(), np.arange(len(cells.starts))
    places[chosen] = len(places) + distinct.number(pick(cells, chosen))
    return pick(join_cells([cells, to_cells(map(rewrite, distinct.strings))]), places)
