"""Chinese words, by jieba, with what jieba alone gets wrong put right.

jieba shatters addresses and numbers, knows only Simplified characters, and takes quadratic time on
a long run of unknown ones. So it is given only what lies between addresses and numbers, in
Simplified characters, and a window at a time.
"""

import copy
import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import Any

from tagpipe.folders import readable_cache
from tagpipe.text.han import HAN, HAN_RANGES
from tagpipe.text.scripts import HAN_RUN, read_as_simplified, simplified

_WINDOW, _OVERLAP = 600, 40  # characters
_LISTED_COUNT = 50_000  # as common as 我们; the context can still keep 和服 out of 产品和服务

_LETTER = rf"[^\W_{HAN_RANGES}〇]"  # or digit, of any script but Chinese
_ADDRESS = r"[!#-&(-;=?-~]*[#$%&*+\-/-9=@-Z_a-z~]"  # printable ASCII, up to any closing punctuation
_NOT_FOR_JIEBA = re.compile(
    rf"""(?:https?://|ftp://|www\.){_ADDRESS}
    | [A-Za-z0-9][A-Za-z0-9_.+-]{{0,63}}@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)+
    | (?:[a-z0-9-]{{1,63}}\.){{1,4}}(?:com|org|net|edu|gov|io|cn|tw|hk)/{_ADDRESS}
    | (?:[A-Za-z]\.){{2,}}(?!{_LETTER})
    | (?:Ph\.D|Mr|Mrs|Ms|Dr|Jr|St|Inc|Ltd|Co|Corp)\.(?![A-Za-z])
    | \d{{1,3}}(?:,\d{{3}}(?!\d))+(?:[.．]\d+)?%?
    | [０-９]{{1,3}}(?:，[０-９]{{3}}(?!\d))+(?:．\d+)?
    | [1-9]\d{{0,3}}(?:\.\d+)?(?=-\d{{1,4}}(?![\d-]))  # 3-5 is a range, but 010-1234 one number
    | {_LETTER}+(?:(?:[-‐‑.&_'’]|(?<=\d)[．:/](?=\d)|(?<=[０-９])：(?=\d)){_LETTER}+)*
      (?:(?<=[0-9])%)?
    | …{{2,}} | —{{2,}} | ─{{2,}} | ⋯{{2,}} | \.{{3,}}""",
    re.X,
)
_JIEBA_READS = re.compile(r"[A-Za-z0-9]{1,30}%?")  # its dictionary has T恤 and 卡拉OK
_JIEBA_WORD = re.compile("[\u4e00-\u9fd5]+")
# jieba's Rust port is ten times as fast, and gives the same words but at these characters.
_NOT_FOR_THE_PORT = re.compile(
    "[._-]|[\u3400-\u4dbf\u9fd6-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]"
)
_SPACED = re.compile(f"{HAN.pattern}[ \t\u3000]+(?:{HAN.pattern}|[，。、！？；：])")
_GLUED = re.compile(f"{HAN.pattern}{{2}}[，。！？；]")


class Segmenter:
    """`hmm` lets jieba guess words that its dictionary lacks. `words` are the user's own."""

    def __init__(self, hmm: bool = True, words: Iterable[str] = ()) -> None:
        self.hmm = hmm
        self._chinese_words: set[str] = set()
        self._mixed_words: set[str] = set()  # with letters, signs or characters beyond jieba
        for word in words:
            listed = self._chinese_words if _JIEBA_WORD.fullmatch(word) else self._mixed_words
            listed.update((word, simplified(word)))
        self._mixed_lengths: dict[str, list[int]] = {}  # by first character, the longest first
        for first, length in sorted({(w[0], len(w)) for w in self._mixed_words}, reverse=True):
            self._mixed_lengths.setdefault(first, []).append(length)

    def __call__(self, text: str) -> list[str]:
        folded = read_as_simplified(text)
        pieces = list(self._pieces(folded))
        if self._mixed_words or folded != text:
            cuts = self._with_mixed_words(folded, {*accumulate(map(len, pieces), initial=0)})
            pieces = [text[start:end] for start, end in pairwise(sorted(cuts))]
        return " ".join(pieces).split()

    def _pieces(self, text: str) -> Iterator[str]:
        """Words and white space, which together are the text."""
        done = 0
        for whole in _NOT_FOR_JIEBA.finditer(text):
            if not _JIEBA_READS.fullmatch(whole[0]):
                yield from self._by_jieba(text[done : whole.start()])
                yield whole[0]
                done = whole.end()
        yield from self._by_jieba(text[done:])

    def _by_jieba(self, text: str) -> Iterator[str]:
        start = 0
        while len(text) - start > _WINDOW:
            # The words at a window's end are cut again, with what follows them.
            enough = start + _WINDOW - _OVERLAP
            for word in self._cut(text[start : start + _WINDOW]):
                yield word
                start += len(word)
                if start >= enough:
                    break
        if start < len(text):
            yield from self._cut(text[start:])

    def _cut(self, text: str) -> list[str]:
        if self._chinese_words or _NOT_FOR_THE_PORT.search(text):
            return list(self._jieba.cut(text, HMM=self.hmm))
        return list(_port().cut(text, self.hmm))

    @cached_property
    def _jieba(self) -> Any:
        shared = load_jieba().dt
        if not self._chinese_words:
            return shared
        own = copy.copy(shared)
        own.FREQ = counts = dict(shared.FREQ)
        for word in self._chinese_words:
            counts[word] = max(shared.suggest_freq(word), _LISTED_COUNT)
            for length in range(1, len(word)):  # jieba finds a word through its prefixes
                counts.setdefault(word[:length], 0)
        return own

    def _with_mixed_words(self, text: str, cuts: set[int]) -> set[int]:
        """Each becomes one word, unless that would cut into a number, address or Latin word."""

        def may_cut(at: int) -> bool:
            return at in cuts or bool(HAN.search(text, at - 1, at + 1))

        done = 0
        for start, character in enumerate(text if self._mixed_words else ""):
            for length in self._mixed_lengths.get(character, ()) if start >= done else ():
                end = min(start + length, len(text))
                if text[start:end] in self._mixed_words and may_cut(start) and may_cut(end):
                    cuts.difference_update(range(start, end))
                    cuts.update((start, end))
                    done = end
                    break
        return cuts


def is_unsegmented(line: str) -> bool:
    """Whether a line is raw Chinese. That may have spaces too, as between a subtitle's clauses."""
    if line.isascii() or not (runs := HAN_RUN.findall(line)):
        return False
    if not _SPACED.search(line):
        return True
    if len(_GLUED.findall(line)) > 1:
        return True
    if sum(map(len, runs)) < 3 * len(runs):  # a word has under two characters on average
        return False
    # Long names are words too, but they fall into few parts, or stand among short words.
    return bool(_GLUED.search(line)) or len(Segmenter()(" ".join(runs))) >= 2 * len(runs)


@cache
def _port() -> Any:
    import rjieba

    return rjieba


@cache
def load_jieba() -> Any:
    """The jieba module, silent, and with its index in this user's own cache."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import jieba
    jieba.setLogLevel(logging.CRITICAL)
    if folder := readable_cache("jieba", "jieba.cache"):
        jieba.dt.tmp_dir = str(folder)
    else:  # never the index that all users share in /tmp
        jieba.dt.FREQ, jieba.dt.total = jieba.dt.gen_pfdict(jieba.dt.get_dict_file())
        jieba.dt.initialized = True
    jieba.initialize()
    return jieba
