"""Raw texts as tokens that know their places in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.entities.comparison import DASH
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Longs
from tagpipe.kernels.spans import SENTENCE, START, STOP
from tagpipe.kernels.tokens import Cells, Tokens
from tagpipe.ragged import bounds_of, long_bounds_of, owners_of
from tagpipe.text.fine_edges import fine_edges
from tagpipe.text.han import HAN
from tagpipe.text.plain import Offsets, is_plain
from tagpipe.text.strings import as_array, join_cells, to_cells, to_strings
from tagpipe.text.tokenize import Tokenizer, choose_tokenizer, split_fine

_LETTER_BEFORE_HAN = re.compile(f"[A-Za-z]{HAN.pattern}")
_ELLIPSES = ("...", "…")


class TokenFlags(NamedTuple):
    """text-tokenize's flags."""

    lang: str | None = None
    chars: bool = False
    fine: bool = True
    hmm: bool = True
    lower: bool = False


@dataclass(frozen=True)
class RawText:
    """A block of texts, each one sentence. The arrays have an item for each token."""

    texts: Sequence[str]
    sentences: Sentences
    starts: Ints  # in code points of the token's text
    ends: Ints
    owners: Ints  # the number of that text
    is_glued: Flags  # whether it follows the token before without a space
    is_cut: Flags  # whether it is a last word that "..." may have cut short

    @classmethod
    def of(cls, texts: Sequence[str], flags: TokenFlags) -> "RawText":
        # All is worked out on the code points of the texts, end to end, with a line end after each.
        joined = "\n".join([*texts, ""])
        points = np.frombuffer(joined.encode("utf-32-le"), np.uint32)
        text_starts = long_bounds_of([len(text) + 1 for text in texts])
        firsts, lasts = _token_edges(texts, points, text_starts, choose_tokenizer(*flags[:4]))
        bounds = np.searchsorted(firsts, text_starts).astype(np.int32)
        owners = owners_of(bounds)
        starts, ends = ((edge - text_starts[owners]).astype(np.int32) for edge in (firsts, lasts))
        is_glued = firsts == np.roll(lasts, 1)

        # A hyphen beside a space separates, so no entry may match across it as across a hyphen.
        is_dash = (points[firsts] == ord("-")) & (lasts - firsts == 1)
        is_dash &= ~(is_glued & np.roll(is_glued, -1))
        data = as_array(f"{joined}{DASH}".encode())
        firsts[is_dash], lasts[is_dash] = len(joined), len(joined) + 1
        byte_places = np.append(np.flatnonzero(data & 0xC0 != 0x80), len(data)).astype(np.int32)
        words = Cells(data, byte_places[firsts], byte_places[lasts])
        if flags.lower:
            words = to_cells(map(str.lower, to_strings(words)))
        tokens = Tokens(words.data, words.starts[None], words.ends[None], bounds)

        cuts = np.array([_cut_at(text) for text in texts], np.int32)
        sentences = Sentences(tokens, np.arange(1, len(texts) + 1))
        return cls(texts, sentences, starts, ends, owners, is_glued, ends == cuts[owners])

    @classmethod
    def joined(cls, blocks: Sequence["RawText"]) -> "RawText":
        texts = [text for block in blocks for text in block.texts]
        bounds = bounds_of(np.concatenate([np.diff(block.sentences.bounds) for block in blocks]))
        data, firsts, lasts = join_cells([block.sentences.column(0) for block in blocks])
        tokens = Tokens(data, firsts[None], lasts[None], bounds)
        starts, ends, is_glued, is_cut = (
            np.concatenate([getattr(block, name) for block in blocks])
            for name in ("starts", "ends", "is_glued", "is_cut")
        )
        sentences = Sentences(tokens, np.arange(1, len(texts) + 1))
        return cls(texts, sentences, starts, ends, owners_of(bounds), is_glued, is_cut)

    def offsets(self, spans: Ints2) -> tuple[Ints, Ints]:
        return self.starts[spans[:, START]], self.ends[spans[:, STOP] - 1]

    def strings(self, spans: Ints2) -> list[str]:
        """Each span as its text spells it."""
        starts, ends = self.offsets(spans)
        places = zip(spans[:, SENTENCE].tolist(), starts.tolist(), ends.tolist(), strict=True)
        return [self.texts[owner][start:end] for owner, start, end in places]


def _cut_at(text: str) -> int:
    text = text.rstrip()
    return len(text.rstrip(".…")) if text.endswith(_ELLIPSES) else -1


def _token_edges(
    texts: Sequence[str], points: np.ndarray, text_starts: Longs, tokenizer: Tokenizer
) -> tuple[Longs, Longs]:
    """Each token's start and end among the code points. Most titles need no regular expression."""
    opens, closes = fine_edges(points)
    for number, text in enumerate(texts):
        is_usual = is_plain(text) and (text.isascii() or not _LETTER_BEFORE_HAN.search(text))
        if not (is_usual and tokenizer is split_fine):
            own = slice(*text_starts[number : number + 2].tolist())
            offsets = np.array(_with_loose_letters(text, tokenizer.offsets(text)), int).reshape(
                -1, 2
            )
            opens[own] = closes[own] = False
            opens[own][offsets[:, 0]] = closes[own][offsets[:, 1] - 1] = True
    return np.flatnonzero(opens), np.flatnonzero(closes) + 1


def _with_loose_letters(text: str, offsets: list[Offsets]) -> list[Offsets]:
    """In `64GU盘` the quantity's last letter may belong to the Chinese word, so it is a token."""
    parted: list[Offsets] = []
    for start, end in offsets:
        is_quantity = (
            text[start].isdigit() and text[end - 1].isalpha() and text[start:end].isascii()
        )
        if is_quantity and HAN.match(text, end):
            parted += (start, end - 1), (end - 1, end)
        else:
            parted.append((start, end))
    return parted
