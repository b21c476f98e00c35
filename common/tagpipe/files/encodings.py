"""Telling which encoding some bytes are in."""

import codecs
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from tagpipe.files.writing_systems import Scorer, alphabet, chinese, japanese, korean, latin, score

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 1 << 16
_JUDGED_BYTES = 1000
_CLOSE = 3.0  # scores nearer than this leave both encodings to be named
_MOST_ODD = 0.34  # the share of rare characters that real text may have
_WORD = re.compile(rb"[^\0-/:-?]+")  # no wide character has one of those bytes
# ISO 2022 is all ASCII bytes, with escapes that switch to wide characters.
_SWITCHES = {b"\x1b$B": "iso2022_jp_ext", b"\x1b$@": "iso2022_jp_ext", b"\x1b$)C": "iso2022_kr"}


class Guess(NamedTuple):
    name: str | None  # as users call it
    codec: str | None  # of the superset that their programs really write
    sure: bool


class _Candidate(NamedTuple):
    name: str
    codec: str
    scorers: Sequence[Scorer]  # one for each language
    prior: float = -3.0  # a logarithm, like the scores
    lead: float = math.inf  # over the next reading, to be used unasked; by default it is only named


class _Reading(NamedTuple):
    candidate: _Candidate
    words: list[str]
    score: float
    odd_share: float


_WESTERN = [
    latin("éèàçê", "âîïôùûëœü"),  # French
    latin("äöüß", "é"),  # German
    latin("áéíóúñ", "üçàèòï"),  # Spanish and Catalan
    latin("ãçáéíóõê", "âôàúü"),  # Portuguese
    latin("àèéìòù", "áíóúüöçšž"),  # Italian
    latin("åäö", "éüšž"),  # Swedish and Finnish
    latin("åæø", "é"),  # Danish and Norwegian
    latin("áéíóúþðæö", "ý"),  # Icelandic
    latin("éü", "àáâãäåæçèêëíîïñóôöøßúû"),  # names from anywhere
]
_CENTRAL = [
    latin("ąćęłńóśźż"),  # Polish
    latin("áčéěířšůýž", "ďňóťú"),  # Czech
    latin("áčéíľšťúýž", "äďĺňóôŕ"),  # Slovak
    latin("áéíóöőúüű"),  # Hungarian
    latin("čćšžđ"),  # Croatian and Slovene
    latin("ăâîşţ"),  # Romanian
]
_CYRILLIC = [alphabet("А-яЁёІіЇїЄє", "оеаинтсрвлкмдп")]
_CANDIDATES = (
    _Candidate("Windows-1252", "cp1252", _WESTERN, prior=0.0, lead=0.0),
    _Candidate("GBK", "gb18030", [chinese], prior=0.0, lead=1.5),
    _Candidate("Big5", "cp950", [chinese], prior=-1.0, lead=1.5),
    _Candidate("CP949", "cp949", [korean], prior=-1.5, lead=6.0),
    _Candidate("Shift-JIS", "cp932", [japanese], prior=-2.0, lead=6.0),
    _Candidate("EUC-JP", "euc_jp", [japanese], prior=-2.0, lead=6.0),
    _Candidate("Windows-1250", "cp1250", _CENTRAL, prior=-2.0, lead=4.0),
    _Candidate("ISO-8859-2", "iso8859-2", _CENTRAL, lead=4.0),
    _Candidate("Mac Roman", "mac_roman", _WESTERN, prior=-4.0, lead=4.0),
    _Candidate("Windows-1254", "cp1254", [latin("çğıiöşü", "âî")]),
    _Candidate("Windows-1257", "cp1257", [latin("ąčęėįšųūž"), latin("āčēģīķļņšūž")], prior=-9.0),
    _Candidate("Windows-1251", "cp1251", _CYRILLIC),
    _Candidate("KOI8-R", "koi8-r", _CYRILLIC, prior=-6.0),
    _Candidate("Windows-1253", "cp1253", [alphabet("Ά-ώ", "αοιετνσηρπκμυςάίέό")], prior=-6.0),
    _Candidate("Windows-1255", "cp1255", [alphabet("א-ת", "יוהלמארתבנש")], prior=-6.0),
    _Candidate("Windows-1256", "cp1256", [alphabet("ء-ْپچژگک", "اليمونرتبةعد")], prior=-6.0),
    _Candidate("TIS-620", "cp874", [alphabet("ก-๎", "านรอกเง่มยล้ัวดี")], prior=-6.0),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or ISO 2022's escapes, or UTF-16's zero bytes."""
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if b"\x1b$" in head and head.isascii():
        return next((codec for switch, codec in _SWITCHES.items() if switch in head), None)
    sample = head[: min(len(head), 4096) // 2 * 2]
    if b"\0" not in sample:
        return None
    for codec in "utf-16-le", "utf-16-be":
        text = sample.decode(codec, "ignore")
        is_latin = sum(c.isascii() for c in text) > len(text) / 2
        is_wide = "\n" in text and "\ufffd" in sample.decode("utf-8", "replace")[:-1]
        if (is_latin or is_wide) and not re.search("[\0-\x08]", text):
            return codec
    return None


def mostly_utf8(data: bytes) -> bool:
    """Whether `data` is UTF-8 with a few damaged bytes, rather than another encoding."""
    text = data[:_SAMPLE_BYTES].decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= 2 * max(damaged, 1)


def guess_legacy(data: bytes) -> Guess:
    """The likeliest encoding of whole lines that are not UTF-8.

    Each candidate decodes the distinct words, and scores them as text of its languages. General
    detectors need far more text than a short dictionary has, so one only names what is left.
    """
    if not (words := _distinct_words(data)):
        return Guess(None, None, sure=False)
    readings = [_read_as(candidate, words) for candidate in _CANDIDATES]
    best = max(readings, key=lambda reading: reading.score)
    if best.odd_share > _MOST_ODD:
        from charset_normalizer import from_bytes

        other = from_bytes(data[:_SAMPLE_BYTES]).best()
        named = other.encoding if other else best.candidate.codec if best.odd_share < 1 else None
        return Guess(named, named, sure=False)
    chosen = next(reading.candidate for reading in readings if reading.words == best.words)
    rival = max((r for r in readings if r.words != best.words), key=lambda reading: reading.score)
    lead = best.score - rival.score
    if lead < min(chosen.lead, _CLOSE):
        return Guess(f"{chosen.name} or {rival.candidate.name}", chosen.codec, sure=False)
    return Guess(chosen.name, chosen.codec, sure=lead >= chosen.lead)


def _distinct_words(data: bytes) -> list[bytes]:
    """Those beyond ASCII. A word that is repeated is no further evidence."""
    words: dict[bytes, None] = {}
    size = 0
    for word in _WORD.findall(data):
        if not word.isascii() and word not in words and size < _JUDGED_BYTES:
            words[word[:_JUDGED_BYTES]] = None
            size += len(word)
    return list(words)


def _read_as(candidate: _Candidate, words: list[bytes]) -> _Reading:
    decoded = [word.decode(candidate.codec, "replace") for word in words]
    total, odd = max(
        (sum(total for total, _ in scores), sum(odd for _, odd in scores))
        for scores in ([score(word, scorer) for word in decoded] for scorer in candidate.scorers)
    )
    beyond_ascii = sum(not c.isascii() for word in decoded for c in word)
    return _Reading(candidate, decoded, total + candidate.prior, odd / max(beyond_ascii, 1))
