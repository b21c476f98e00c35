"""English transliteration units, and the rule that relates letters to pinyin without training."""

import re
from collections import defaultdict
from functools import cache, lru_cache

from tagpipe.files.installed import table_rows
from tagpipe.kernels.translit import MAX_CHUNK
from tagpipe.translit.romanise import split_pinyin

_CONSONANT = r"sch|tch|ch|sh|th|ph|gh|kh|zh|ck|qu|t[sz]|wh|(?P<twice>[^aeiou])(?P=twice)|[^aeiou]"
_UNIT = re.compile(
    rf"""(?:{_CONSONANT})?
    (?:[aeiou]|y(?![aeiou]))(?:[eiu]|(?<=[eo])[ao]|[wy](?![aeiou]))?   # one vowel, or a diphthong
    (?:(?:ng|nn|n|m(?=[bp])|r|h)(?![aeiouyr])(?<!ng(?=[aeiou])))?      # an end that Chinese has
    |{_CONSONANT.replace("twice", "again")}""",
    re.VERBOSE,
)


@lru_cache(maxsize=1 << 16)
def split_units(word: str) -> tuple[str, ...]:
    """Cut lower-case letters where Chinese would begin a syllable: c|lin|ton, di|s|ney."""
    return tuple(unit[0] for unit in _UNIT.finditer(word))


@cache
def _rule() -> dict[tuple[str, str], dict[str, float]]:
    rule = {}
    for kind, key, tiers in table_rows("phonetics.tsv"):
        weights = {
            spelling.strip("-"): 0.25**rank
            for rank, tier in enumerate(tiers.split("/"))
            for spelling in tier.split()
        }
        total = sum(weights.values())
        rule[kind, key.strip("-")] = {spelling: w / total for spelling, w in weights.items()}
    return rule


@cache
def name_characters() -> frozenset[str]:
    """The characters that foreign names are commonly written with."""
    return frozenset("".join(_rule()["characters", "common"]))


def rule_spellings(syllable: str) -> dict[str, float]:
    """P(letters | syllable) by the phonetic rule."""
    rule = _rule()
    initial, final = split_pinyin(syllable)
    whole = rule.get(("syllable", syllable), {})
    weights = defaultdict(float, whole)
    for head, head_weight in rule.get(("initial", initial), {}).items():
        for tail, tail_weight in rule.get(("final", final), {}).items():
            if 0 < len(head + tail) <= MAX_CHUNK:
                weights[head + tail] += head_weight * tail_weight
    total = sum(weights.values())
    return {spelling: weight / total for spelling, weight in weights.items()}
