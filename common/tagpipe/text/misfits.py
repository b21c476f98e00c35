"""Noticing text that a model cannot use well, and saying once what to do about it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tagpipe.errors import quoted
from tagpipe.notices import log
from tagpipe.text.english import cut_english
from tagpipe.text.han import HAN
from tagpipe.text.scripts import HAN_RUN, language_of_text

CHECKED_LINES = 200  # by a model that is quicker than the check
_LANGUAGES = {"en": "English", "zh": "Chinese"}
_UNSEGMENTED = re.compile(f"{HAN.pattern}{{2}}[，。！？；]|{HAN.pattern}{{16}}")
_GLUED_MARK = re.compile(r"[A-Za-z]*[a-z]{2}[,;?!.]")
_STOPS = (".", "!", "?")
_ENOUGH_WORDS = 4  # to tell a language by


class Remedies(NamedTuple):
    """What to do about raw text, by its language."""

    en: str = "put it through text-tokenize --sentences first"
    zh: str = "put it through text-tokenize --lang zh --sentences first"


@dataclass
class Misfits:
    """The warnings of one run of a model for `lang`."""

    lang: str
    remedies: Remedies = field(default_factory=Remedies)
    _said: set[str] = field(default_factory=set)

    def check(self, tokens: Sequence[str], place: str) -> None:
        line = " ".join(tokens)
        lang = language_of_text(line)
        if lang != self.lang and _is_surely(lang, line):
            language, wanted = _LANGUAGES[lang], _LANGUAGES.get(self.lang, self.lang)
            self.say("language", f"{place}: this is {language}, but the model is for {wanted}")
        elif lang == "zh" and _is_raw_chinese(tokens):
            self.say("raw", f"{place}: this Chinese is not segmented; {self.remedies.zh}")
        elif lang == "en" and (word := _glued_word(tokens)):
            cause = f"{quoted(word)} shows that this text is not tokenised"
            self.say("raw", f"{place}: {cause}; {self.remedies.en}")

    def say(self, kind: str, message: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            log.warning(message)


def _is_surely(lang: str, line: str) -> bool:
    if lang == "zh":
        return len(HAN.findall(line)) >= _ENOUGH_WORDS
    return not HAN.search(line) and len(re.findall(r"\b[a-z]{2,}\b", line)) >= _ENOUGH_WORDS - 1


def _is_raw_chinese(tokens: Sequence[str]) -> bool:
    runs = [len(run) for token in tokens for run in HAN_RUN.findall(token)]
    return min(runs) > 7 or any(map(_UNSEGMENTED.search, tokens))


def _glued_word(tokens: Sequence[str]) -> str | None:
    """A word with its punctuation still on it, in a line where none stands alone."""
    if any(token in (*_STOPS, ",") for token in tokens):
        return None
    glued = filter(_GLUED_MARK.fullmatch, tokens if len(tokens) > 1 else ())
    return next((token for token in glued if len(cut_english(token)) > 1), None)
