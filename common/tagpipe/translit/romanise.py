"""How a syllable of Mandarin, Cantonese or Korean is spelt in a name, the usual spelling first."""

import re
from functools import cache
from itertools import product


def _choices(table: str) -> dict[str, list[str]]:
    """Read "a=x,y b=z", in which "-" is the empty string."""
    entries = (entry.split("=") for entry in table.replace("-", "").split())
    return {key: values.split(",") for key, values in entries}


def _join(*parts: list[str]) -> list[str]:
    return ["".join(choice) for choice in product(*parts)]


def split_pinyin(syllable: str) -> tuple[str, str]:
    """The initial, with y and w counted as such, and the final."""
    initial = re.match("(?:[zcs]h|[^aeiouv])?", syllable)
    cut = initial.end() if initial else 0
    return syllable[:cut], syllable[cut:]


@cache
def hanyu(syllable: str) -> list[str]:
    """Pinyin's ü, given as v, is also written u and yu."""
    return list(dict.fromkeys(syllable.replace("v", u) for u in ("u", "v", "yu")))


_TONGYONG_SYLLABLES = {"feng": "fong", "weng": "wong", "wen": "wun"}
_TONGYONG_INITIALS = {"zh": "jh", "q": "c", "x": "s"}
_TONGYONG_FINALS = {"ui": "uei", "iu": "iou", "iong": "yong", "v": "yu", "ve": "yue"}


@cache
def tongyong(syllable: str) -> list[str]:
    if syllable in _TONGYONG_SYLLABLES:
        return [_TONGYONG_SYLLABLES[syllable]]
    initial, final = split_pinyin(syllable)
    if final == "i" and initial in ("zh", "ch", "sh", "r", "z", "c", "s"):
        final = "ih"
    elif initial in ("j", "q", "x") and final.startswith("u"):
        final = "y" + final
    return [_TONGYONG_INITIALS.get(initial, initial) + _TONGYONG_FINALS.get(final, final)]


_WADE_SYLLABLES = _choices(
    "zi=tzu,tze ci=tzu,tsu si=ssu,szu er=erh yi=i,yi you=yu yan=yen ye=yeh yue=yueh yong=yung"
    " ge=ko,ke ke=ko,ke he=ho,he gui=kuei,kwei kui=kuei guo=kuo kuo=kuo huo=huo shuo=shuo"
    " ying=ying,ing zhi=chih chi=chih shi=shih ri=jih"
)
_WADE_INITIALS = _choices("b=p d=t g=k j=ch q=ch x=hs zh=ch r=j z=ts c=ts")
_WADE_FINALS = _choices("ian=ien ie=ieh ong=ung iong=iung ue=ueh v=u ve=ueh uo=o")


@cache
def wade_giles(syllable: str) -> list[str]:
    """Without its apostrophes, as in passports."""
    initial, final = split_pinyin(syllable)
    return _WADE_SYLLABLES.get(syllable) or _join(
        _WADE_INITIALS.get(initial, [initial]), _WADE_FINALS.get(final, [final])
    )


_HONG_KONG_INITIALS = _choices("b=p,b d=t,d g=k,g gw=kw z=ch,ts c=ch,ts s=s,sh j=y")
_HONG_KONG_FINALS = _choices(
    "aa=a,ah aai=ai aau=au aam=am aan=an aang=ang aap=ap aat=at aak=ak am=am,um an=an,un"
    " ei=ei,ee,i eoi=ui eon=un eot=ut oe=eu oeng=eung oek=euk oi=oi,oy ou=o i=i,ee,ze,z"
    " u=u,oo un=un,oon yu=u,ue,yu yun=uen yut=uet"
)


@cache
def cantonese(jyutping: str) -> list[str]:
    """The Hong Kong government's spellings, then Jyutping itself."""
    parts = re.fullmatch("(ng|[gk]w|[^aeiouy])?([aeiouy].*)", jyutping)
    if not parts:
        return [jyutping]
    initial, final = parts[1] or "", parts[2]
    spellings = _join(
        _HONG_KONG_INITIALS.get(initial, [initial]), _HONG_KONG_FINALS.get(final, [final])
    )
    return list(dict.fromkeys([*spellings, jyutping]))


# The jamo in Unicode's order: Revised Romanisation, then McCune-Reischauer and custom.
_ONSETS = "g,k kk n d,t tt r,l m b,p pp s ss - j,ch jj ch k t p h"
_VOWELS = (
    "a ae ya yae eo,u,o e yeo,yu,yo ye o wa wae oe,oi yo u,oo wo we wi yu,yoo eu,u ui,ee,i i,ee"
)
_CODAS = "- k k k n n n t l k m l l l p l m p p t t ng t t k t p t"


@cache
def korean(hangul: str) -> list[str]:
    number, coda = divmod(ord(hangul) - ord("가"), 28)
    onset, vowel = divmod(number, 21)
    jamo = (_ONSETS.split()[onset], _VOWELS.split()[vowel], _CODAS.split()[coda])
    return _join(*(choices.replace("-", "").split(",") for choices in jamo))


def japanese(reading: str) -> list[str]:
    """Long vowels are mostly left unmarked: Satou is written Sato."""
    return list(dict.fromkeys([re.sub("([ou])[ou]", r"\1", reading), reading]))
