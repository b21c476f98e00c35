"""Raw texts as tokens that know their places in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.entities.comparison import DASH
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Flags, Ints, Ints2
from tagpipe.kernels.spans import SENTENCE, START, STOP
from tagpipe.kernels.tokens import Tokens
from tagpipe.ragged import bounds_of, long_bounds_of, owners_of
from tagpipe.text.han import HAN
from tagpipe.text.plain import Offsets, is_plain
from tagpipe.text.strings import join_cells, to_cells
from tagpipe.text.tokenize import Tokenizer, choose_tokenizer

_IS_SPACE = np.array([chr(code).isspace() for code in range(128)])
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
        tokenizer = choose_tokenizer(*flags[:4])
        cut = [_tokens_and_mask(text, tokenizer) for text in texts]
        words = [word for own, _ in cut for word in own]
        bounds = bounds_of([len(own) for own, _ in cut])
        owners = owners_of(bounds)

        # The tokens, end to end, are the characters that the masks do not blank out.
        masks = "".join(mask for _, mask in cut).encode()
        filled = np.flatnonzero(~_IS_SPACE[np.frombuffer(masks, np.uint8)])
        lengths = np.fromiter(map(len, words), np.int32, len(words))
        text_starts = long_bounds_of([*map(len, texts)])
        starts = (filled[np.cumsum(lengths) - lengths] - text_starts[owners]).astype(np.int32)
        ends = starts + lengths
        is_glued = (starts == np.roll(ends, 1)) & (np.arange(len(words)) > bounds[owners])

        # A hyphen beside a space separates, so no entry may match across it as across a hyphen.
        is_hyphen = np.array([word == "-" for word in words], np.bool_)
        for token in np.flatnonzero(is_hyphen & ~(is_glued & np.roll(is_glued, -1))).tolist():
            words[token] = DASH
        data, firsts, lasts = to_cells(map(str.lower, words) if flags.lower else words)
        tokens = Tokens(data, firsts[None], lasts[None], bounds)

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


def _tokens_and_mask(text: str, tokenizer: Tokenizer) -> tuple[list[str], str]:
    """The mask is ASCII, as long as the text, and has white space wherever no token is."""
    if text.isascii() and is_plain(text):
        return tokenizer.cut(text), text
    offsets, mask = _with_loose_letters(text, tokenizer.offsets(text)), [" "] * len(text)
    for start, end in offsets:
        mask[start:end] = "x" * (end - start)
    return [text[start:end] for start, end in offsets], "".join(mask)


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
