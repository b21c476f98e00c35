"""Where sentences end: in raw English and Chinese, and in a line of tokens."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tagpipe.text.english import ABBREVIATIONS, BEFORE_NUMBERS, TITLES
from tagpipe.text.han import HAN
from tagpipe.text.plain import PARAGRAPH_BREAK, Offsets, plain_text, visible

_CHINESE_STOPS = "。｡！？"
_CLOSERS = "”’»)\\]）」』》〉】〕"
_BREAKS = "\n\r\v\f\x85\u2028\u2029"
_SIGHT = 60  # characters on each side of a stop that the rules look at

_CANDIDATE = re.compile(
    rf"""(?P<stop>[.!?…．{_CHINESE_STOPS}]+) (?P<closers>(?:[{_CLOSERS}"']|\[\d{{1,3}}\])*)
    (?P<face>(?:\ ?[\u2600-\u27bf\U0001f300-\U0001faff]|\ [:;=]-?[()DP]+(?!\S))*)
    | (?P<breaks>[{_BREAKS}]\s*)""",
    re.X,
)
# No sentence ends in an address, a title of a work, or a short aside.
_UNBROKEN = re.compile(
    r"(?:https?://|www\.)[!-~]*[A-Za-z0-9/]|《[^《》\n]{1,60}》|（[^（）\n]{1,60}）"
)
_LAST_WORD = re.compile(r"(?:[^\W_]|['’.-](?=[^\W_]))*")  # matched backwards
_NEXT_WORD = re.compile(r"""(\s*)([“‘«(\["'`*¿¡-]*\s?)([^\W_]+\.?|\S?)""")
_TITLE = re.compile(rf"(?i:{TITLES}|e\.g|i\.e|v)")
_ABBREVIATION = re.compile(rf"(?i:{ABBREVIATIONS}|al|(?:[a-z]\.)+[a-z]|[a-z]|mass|ill|wash|ft)")
# A unit that is written with a stop, as in `12 oz. Steel Tumbler`. Metric units have none.
_UNIT = re.compile(
    r"(?i)(?:\d[ -]?|\b(?:fl|sq|cu)\.? ?)"
    r"(?:oz|lbs?|qts?|pts?|gal|in|ft|yds?|fl|sq|cu|ct|pcs?|pk|pkg|doz|tsp|tbsp|dia)\Z"
)
# Shortened words of names and listings, which treebanks split from their stops.
_SHORTENED = re.compile(
    r"Eng|Sci|Mfg|Mfr|Intl|Natl|Govt|Inst|Assoc|Admin|Bldg|Hosp|Acad|Div|Min|Std|Qty|Asst"
)
_BEFORE_NUMBER = re.compile(rf"(?i:{BEFORE_NUMBERS})")
_LIST_NUMBER = re.compile(r"\s*(?:\d{1,3}(?:\.\d{1,2})*|[A-Za-z]|[IVX]{1,4})")
_SIGNS_ALONE = re.compile(r"[\W_]*\Z")
_BULLET = re.compile(r"[-*•·–]\s|\(?\d{1,2}[.)]\s")
# “……。”他说。 is one sentence, and so is “……！”的喊声.
_AFTER_QUOTATION = re.compile(
    r"的|[^，。！？“「：]{0,25}(?:[说說道问問称稱答喊]|表示|指出|补充|補充|解释|解釋)[。，]"
)
# Words that are capitalised only because they open a sentence, and are seldom inside one.
_OPENERS = frozenset(
    """a after also although an and anyway are as at because before both but can could despite did
    do does each even finally for from he her here his how however i if in instead is it its just
    let many maybe meanwhile most my no not now on once one only other our please she since so some
    still such thank thanks that the their then there these they this those though thus to today we
    what when where which while who why will with would yes yet you your""".split()  # noqa: SIM905
)
_LEADS_ON = frozenset("a an and as at by for from in of on or the to with".split())  # noqa: SIM905


def sentence_offsets(text: str) -> list[Offsets]:
    """Each sentence's start and end, without the white space around it."""
    plain = plain_text(text)
    offsets = []
    for start, end in pairwise([0, *_sentence_ends(plain.text), len(plain.text)]):
        sentence = plain.text[start:end]
        if stripped := sentence.strip():
            start = end - len(sentence.lstrip())
            offsets.append(plain.original(start, start + len(stripped)))
    return offsets


def _sentence_ends(text: str) -> Iterator[int]:
    unbroken = {at for found in _UNBROKEN.finditer(text) for at in range(*found.span())}
    start = 0
    quotes = counted = 0  # the straight quotes in text[:counted]
    for found in _CANDIDATE.finditer(text):
        end = found.end()
        before = text[max(start, found.start() - _SIGHT) : found.start()]
        if found["breaks"]:
            ends = _line_ends_sentence(before, found["breaks"], text[end : end + _SIGHT])
        elif found.start() in unbroken:
            continue
        elif _is_chinese_stop(found["stop"], before, text[end : end + 1]):
            quotes, counted = quotes + text.count('"', counted, found.start()), found.start()
            if found["closers"].startswith('"') and quotes % 2 == 0:  # it opens the next sentence
                end = found.end("stop")
            closers = text[found.end("stop") : min(end, found.end("closers"))]
            ends = _ends_chinese(found["stop"], closers, before, text[end : end + _SIGHT])
        else:
            ends = _ends_english(found["stop"], found["closers"], before, text[end : end + _SIGHT])
        if ends and (found["breaks"] or not _SIGNS_ALONE.match(text, end, end + _SIGHT)):
            yield end
            start = end


def _line_ends_sentence(before: str, breaks: str, after: str) -> bool:
    """A blank line does. One line break does too, unless the text seems only to be wrapped."""
    if len((breaks + ".").splitlines()) > 2 or PARAGRAPH_BREAK in breaks or _BULLET.match(after):
        return True
    last = before.rstrip()
    if not last or last[-1] in ",，、(-" or after[:1].islower():
        return False
    word = last.split()[-1]
    is_full_line = len(before) >= (_SIGHT // 2 if HAN.match(last[-1]) else _SIGHT)
    if is_full_line and not any(character in _BREAKS for character in before):
        return after.partition(" ")[0].lower() in _OPENERS - {"i"}
    return word not in _LEADS_ON and not _TITLE.fullmatch(word.removesuffix("."))


def _is_chinese_stop(stop: str, before: str, following: str) -> bool:
    is_wide = any(mark in _CHINESE_STOPS for mark in stop)
    return is_wide or bool(HAN.search(before[-2:] + following))


def _ends_chinese(stop: str, closers: str, before: str, after: str) -> bool:
    if not before.strip() or after.lstrip()[:1] in "，、；：,;:。":
        return False
    if set(stop) <= set(".．…"):  # a pause, or the dot in a foreign name
        return stop in ".．" and after[:1].isspace()
    if closers and stop[-1] not in "。｡" and re.search(r"[^：，:,\s][“「『\"][^“「『\"]*$", before):
        return False  # quoted words within a clause
    return not (closers and _AFTER_QUOTATION.match(after))


def _ends_english(stop: str, closers: str, before: str, after: str) -> bool:
    last, following = _LAST_WORD.match(before[::-1]), _NEXT_WORD.match(after)
    if not (last and following):
        return False
    word = last[0][::-1]
    gap, opening, next_word = following.groups()
    is_capital = next_word[:1].isupper() or bool(HAN.match(next_word))
    is_opener = next_word.lower() in _OPENERS
    if not before.strip() or not next_word or next_word in ",;:.!?)]&/%=":
        return False
    if not gap:  # a space was forgotten, as in "rose.The"
        is_word = len(word) > 2 and word.isalpha() and word[1:].islower()
        return is_word and is_opener and next_word.istitle() and not (opening or closers)
    if stop == "." and not closers.strip(")]"):
        if _TITLE.fullmatch(word) or _LIST_NUMBER.fullmatch(before):
            return False
        if _BEFORE_NUMBER.fullmatch(word) and any(map(str.isdigit, next_word)):
            return False
        if _ABBREVIATION.fullmatch(word) or _SHORTENED.fullmatch(word) or _UNIT.search(before):
            return is_capital and is_opener
    if stop[-1] in ".…" and stop != ".":
        return is_capital and next_word != "I"
    if next_word[0].islower() and not next_word[1:2].isupper():  # but iPhone may open one
        if closers or opening or word == "Yahoo":
            return False
        if next_word in ("http", "https", "www."):
            return True
        return stop != "." or (len(word) > 1 and is_opener) or (len(word) > 4 and word.islower())
    # "Why?" Ann asked.
    return not (closers and stop != "." and re.match(r"\s+\w+ (?:\w+ed|said|says|asks)[.,]", after))


_STOP_TOKEN = re.compile(rf"[.{_CHINESE_STOPS}]|[!?]+")
_MAY_STOP = re.compile(rf"[.!?&{_CHINESE_STOPS}]")
_WORDLIKE = re.compile(r"[^\W_]")
_OPENING_TOKENS = frozenset([*"“‘([（「『《〈【", "``", "`", "-LRB-", "-LSB-"])
_CLOSING_TOKENS = frozenset([*"”)]）」』》〉】", "''", "-RRB-", "-RSB-"])


def is_stop(token: str) -> bool:
    return bool(_STOP_TOKEN.fullmatch(token))


def sentence_starts(tokens: Sequence[str]) -> list[int]:
    """The first token of each sentence in a line of tokens.

    Such a line is meant to be one sentence, so only a clear case is cut: after a stop that is a
    token of its own, and outside quotes and brackets.
    """
    if not _MAY_STOP.search("".join(tokens[:-1])):  # as in most lines
        return [0]
    words = [visible(token) for token in tokens]
    starts, depth, quoting, stop = [0], 0, False, ""
    for at, word in enumerate(words):
        closes = word in _CLOSING_TOKENS or (word == '"' and quoting) or (word in "'’" and stop)
        if stop and not closes and not is_stop(word):
            is_outside = not depth and not quoting
            if is_outside and _is_clear_cut(words[max(starts[-1], at - 3) : at], stop, word):
                starts.append(at)
            stop = ""
        if is_stop(word):
            stop = word
        quoting ^= word == '"'
        depth = max(0, depth + (word in _OPENING_TOKENS) - bool(closes))
    return starts if any(map(_WORDLIKE.search, words[starts[-1] :])) else starts[:-1] or [0]


def _is_clear_cut(before: Sequence[str], stop: str, next_word: str) -> bool:
    """`before` is the sentence's last three tokens, or fewer if it has no more."""
    opens = next_word in _OPENING_TOKENS or next_word == '"'
    if len(before) < 2 or not (opens or next_word[0].isalnum()):
        return False
    is_quoted = before[-1] != stop
    if stop in _CHINESE_STOPS or HAN.search(before[-2]):
        return stop != "." and (opens or not is_quoted)
    if stop != ".":
        return not is_quoted and next_word[0].isupper() and before[-2] != "Yahoo"
    word = before[before.index(stop) - 1] if stop in before else ""
    if _TITLE.fullmatch(word) or _ABBREVIATION.fullmatch(word) or _BEFORE_NUMBER.fullmatch(word):
        return False
    if len(before) == 2 and _LIST_NUMBER.fullmatch(word):
        return False
    return opens or next_word[0].isupper() or next_word in _OPENERS
