"""What is known of a language before its corpus is read: word frequencies, and stems.

The frequencies are wordfreq's, and the stemmers Snowball's. A language that they lack has none.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache

import Stemmer  # type: ignore[import-not-found, unused-ignore]
import wordfreq

from tagpipe.align.term_english import singular_of
from tagpipe.text.scripts import simplified

UNKNOWN = "und"  # the tag for an undetermined language
LEAST_FREQUENCY = 3e-7  # of a word that is not listed; the lists end at 1e-6
_SAME_LIST = {"no": "nb", "nn": "nb", "hr": "sh", "sr": "sh", "bs": "sh", "tl": "fil"}
_SAME_STEMMER = {"nb": "no", "nn": "no", "sh": "sr", "hr": "sr", "bs": "sr", "ms": "id"}
_COMMON_BINS = 350  # wordfreq's bins are centibels, so these hold the words above 10^-3.5
_LEAST_OVERLAP, _SURE_OVERLAP = 0.12, 0.24
_UNLIKE_OTHERS = ("en", "zh")  # so the other lists need not be read
_KNOWN_SHARE = 0.85
_LAST_VOWELS = re.compile(r"(?<=\w{4})[aeiouyаеиоуыяюіїє]{1,2}$")


def identify(shares: Mapping[str, float]) -> str:
    """The language whose common words overlap most with these, given as shares of a text."""
    best, most = UNKNOWN, _LEAST_OVERLAP
    lists = wordfreq.available_languages("small")
    for language in sorted(lists, key=lambda language: (language not in _UNLIKE_OTHERS, language)):
        bins = wordfreq.read_cBpack(lists[language])[:_COMMON_BINS]
        overlap = sum(
            min(shares.get(word, 0), 10 ** (-centibels / 100))
            for centibels, words in enumerate(bins)
            for word in words
        )
        if overlap > most:
            best, most = language, overlap
        if language in _UNLIKE_OTHERS and overlap > _SURE_OVERLAP:
            break
    if best == UNKNOWN:  # a list of labels has few common words, but it has known ones
        for language in _UNLIKE_OTHERS:
            known = general_frequencies(language)
            if sum(share for word, share in shares.items() if word in known) > _KNOWN_SHARE:
                return language
    return best


@cache
def general_frequencies(language: str) -> Mapping[str, float]:
    """Each common word's share of general text."""
    language = _SAME_LIST.get(language, language)
    if language not in wordfreq.available_languages("small"):
        return {}
    return dict(wordfreq.get_frequency_dict(language, "small"))


def as_listed(words: Sequence[str]) -> list[str]:
    """Folded words as the lists spell them: in Simplified characters, and l' as l."""
    plain = simplified("\n".join(words)).split("\n") if words else []
    return [word.rstrip("'") or word for word in plain]


def stems_of(words: Sequence[str], language: str) -> list[str]:
    """English only loses its plural, as its stemmer would make one term of organ and organic."""
    if language == "en":
        return list(map(singular_of, words))
    try:
        return list(Stemmer.Stemmer(_SAME_STEMMER.get(language, language), 0).stemWords(words))
    except KeyError:
        return [_LAST_VOWELS.sub("", word) for word in words]
