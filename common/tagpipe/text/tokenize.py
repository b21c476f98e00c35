"""Raw English and Chinese into tokens. Only white space is ever lost."""

import logging
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from tagpipe.folders import writable_cache
from tagpipe.text.han import HAN_RANGES
from tagpipe.text.plain import Offsets, is_plain, plain_text

_RUN = r"[^\W_]+"
_SIGN = r"\S"
_ABBREVIATIONS = (
    "Mr|Mrs|Ms|Dr|Prof|St|Jr|Sr|Mt|Gen|Gov|Sen|Rep|Rev|Col|Lt|Sgt|Capt|Inc|Corp|Co|Ltd|Bros|"
    "Jan|Feb|Aug|Sept|Sep|Oct|Nov|Dec|Ave|Calif|vs|etc|approx|dept"
)
_FINE_RUN = _RUN.replace("_]", f"_{HAN_RANGES}]")
_FINE = re.compile(rf"{_FINE_RUN}(?:['’.]{_FINE_RUN})*|{_SIGN}")
_TREEBANK = re.compile(
    rf"""(?:https?://|www\.)[^\s<>"]*[^\s<>".,;:!?)\]'’”]
    | [\w.+-]{{1,64}}@[\w-]+(?:\.[\w-]+)+
    | (?:(?:[A-Za-z]\.){{2,}}|(?:{_ABBREVIATIONS})\.|[A-Z]\.(?=\s+[A-Z])|No\.(?=\s*\d))(?![^\W_])
    | {_RUN}(?:(?:['’.&_-]|(?<=\d)[,:/](?=\d)){_RUN})*
    | (?<![^\s])['’](?i:s|re|ve|ll|d|m)(?![^\W_]|['’])
    | \.{{2,}} | -{{2,}} | `` | '' | {_SIGN}""",
    re.X,
)
_CLITIC = re.compile(r"(?i)(.+?)(n['’]t|['’](?:s|re|ve|ll|d|m))|(can)(not)")
_CHARACTER = re.compile(_SIGN)
_NOT_FOR_JIEBA = re.compile(
    rf"((?:(?![{HAN_RANGES}])[^\W_])*[^\W\0-\x7f{HAN_RANGES}](?:(?![{HAN_RANGES}])[^\W_])*)"
)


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


def _cut_fine(text: str) -> list[str]:
    """For titles: each Han character or sign is a token, but for ' and . inside a word."""
    return _FINE.findall(text)


def _cut_english(text: str) -> list[str]:
    """As treebanks do: `do n't`, `U.S.`, `1,000.5` and `well-known`."""
    tokens: list[str] = []
    for token in _TREEBANK.findall(text):
        clitic = None if token.isalnum() and len(token) != 6 else _CLITIC.fullmatch(token)
        tokens += filter(None, clitic.groups()) if clitic else [token]
    return tokens


def _cut_characters(text: str) -> list[str]:
    return _CHARACTER.findall(text)


def _cut_chinese(text: str, hmm: bool = True) -> list[str]:
    """By jieba. `hmm` lets it guess words that its dictionary lacks."""
    tokens: list[str] = []
    # jieba would cut "café" and "ＡＢＣ" into single letters.
    for place, part in enumerate(_NOT_FOR_JIEBA.split(text) if _needs_care(text) else [text]):
        tokens += [part] if place % 2 else " ".join(load_jieba().cut(part, HMM=hmm)).split()
    return tokens


split_fine = Tokenizer(_cut_fine)
split_english = Tokenizer(_cut_english)
split_characters = Tokenizer(_cut_characters)


def split_chinese(text: str, hmm: bool = True) -> list[str]:
    return choose_tokenizer("zh", hmm=hmm)(text)


def _needs_care(text: str) -> bool:
    return re.search(rf"[^\W\0-\x7f{HAN_RANGES}]", text) is not None


@cache
def load_jieba() -> Any:
    """The jieba module, silent, and with its index in this user's own cache."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import jieba
    jieba.setLogLevel(logging.CRITICAL)
    if folder := writable_cache("jieba"):
        jieba.dt.tmp_dir = str(folder)
    else:  # never the index that all users share in /tmp
        jieba.dt.FREQ, jieba.dt.total = jieba.dt.gen_pfdict(jieba.dt.get_dict_file())
        jieba.dt.initialized = True
    jieba.initialize()
    return jieba


def choose_tokenizer(
    lang: str, chars: bool = False, fine: bool = False, hmm: bool = True
) -> Tokenizer:
    if chars:
        return split_characters
    if lang == "zh":
        return Tokenizer(partial(_cut_chinese, hmm=hmm))
    return split_fine if fine else split_english


def tokenize_lines(lines: list[str], tokenizer: Tokenizer, lower: bool = False) -> str:
    """The text stream for raw lines."""
    text = "".join(" ".join(tokenizer(line)) + "\n" for line in lines)
    return text.lower() if lower else text
