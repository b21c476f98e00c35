"""Raw text into tokens. Only white space and invisible characters are ever lost."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from tagpipe.text.chinese import Segmenter, is_unsegmented
from tagpipe.text.elisions import ELIDING_LANGUAGES, cut_eliding, cut_spaced
from tagpipe.text.english import cut_english
from tagpipe.text.han import HAN_RANGES
from tagpipe.text.plain import Offsets, is_plain, plain_text
from tagpipe.text.scripts import has_chinese, language_of_text

_RUN = rf"[^\W_{HAN_RANGES}]+"
_LONGER_THAN_A_NAME = re.compile(f"[{HAN_RANGES}]{{6}}")
_FINE = re.compile(rf"{_RUN}(?:['’.]{_RUN})*|\S")


@dataclass(frozen=True)
class Tokenizer:
    """Call it for a text's tokens. Each is a slice of the text, and holds no white space."""

    cut: Callable[[str], list[str]]  # plain text into tokens, losing only white space

    def __call__(self, text: str) -> list[str]:
        if is_plain(text):
            return self.cut(text)
        return [text[start:end] for start, end in self.offsets(text)]

    def offsets(self, text: str) -> list[Offsets]:
        """Each token's start and end, in code points."""
        plain = plain_text(text)
        offsets = []
        end = 0
        for token in self.cut(plain.text):
            start = plain.text.index(token, end)
            end = start + len(token)
            offsets.append(plain.original(start, end))
        return offsets


split_english = Tokenizer(cut_english)
split_eliding = Tokenizer(cut_eliding)
split_spaced = Tokenizer(cut_spaced)  # the one or the other, as the text's words suggest
# For titles: each Han character or sign is a token, but for ' and . inside a word.
split_fine = Tokenizer(_FINE.findall)
split_characters = Tokenizer(re.compile(r"\S").findall)


def split_chinese(text: str, hmm: bool = True) -> list[str]:
    """`hmm` lets jieba guess words that its dictionary lacks."""
    return Tokenizer(Segmenter(hmm))(text)


def choose_tokenizer(
    lang: str | None,
    chars: bool = False,
    fine: bool = False,
    hmm: bool = True,
    words: Iterable[str] = (),
) -> Tokenizer:
    """Without `lang`, each text shows its own. `words` are the user's Chinese words."""
    if chars:
        return split_characters
    if lang != "zh" and fine:
        return split_fine
    if lang == "en":
        return split_english
    if lang in ELIDING_LANGUAGES:
        return split_eliding
    segmenter = Segmenter(hmm, (plain_text(word).text for word in words))
    return Tokenizer(segmenter if lang == "zh" else partial(_cut_either, segmenter))


def _cut_either(segmenter: Segmenter, text: str) -> list[str]:
    """Segmented Chinese stays as it is. Within English, only Chinese longer than a name is cut."""
    if not (has_chinese(text) and is_unsegmented(text)):
        return cut_spaced(text)
    if language_of_text(text) == "zh":
        return segmenter(text)
    parts = (segmenter(t) if _LONGER_THAN_A_NAME.search(t) else [t] for t in cut_english(text))
    return [token for part in parts for token in part]
