"""Language tags (BCP 47), and the names by which a table's header calls a language."""

import re

_SAME_LANGUAGE = {
    "zho": "zh",
    "chi": "zh",
    "cmn": "zh",
    "yue": "zh",
    "eng": "en",
    "jpn": "ja",
    "kor": "ko",
    "fra": "fr",
    "fre": "fr",
    "deu": "de",
    "ger": "de",
    "ita": "it",
    "spa": "es",
    "rus": "ru",
}
_CHINESE_SCRIPTS = {"cn": "hans", "sg": "hans", "tw": "hant", "hk": "hant", "mo": "hant"}
# Each tag's names: in English, in the language itself, and in some others.
_NAMES = {
    "zh-hant": r"traditional chinese|chinese[ (-]+traditional\)?|cht|繁[体體](中文)?",
    "zh-hans": r"simplified chinese|chinese[ (-]+simplified\)?|chs|[简簡][体體](中文)?",
    "zh": "chinese|mandarin|cn|中文|[汉漢][语語]|chinois|chinesisch|chino",
    "en": "english|英文|英[语語]|anglais|englisch|ingl[eé]s|inglese|inglês|engels|английский",
    "ja": "japanese|jp|日文|日[语語]|日本語",
    "ko": "korean|한국어|[韩韓][文语語]",
    "fr": "french|fran[cç]ais|französisch|franc[eé]s|francese|法[文语語]",
    "de": "german|deutsch|allemand|alem[aá]n|tedesco|德[文语語]",
    "es": "spanish|espa[nñ]ol|espagnol|spanisch|spagnolo|西班牙[文语語]",
    "it": "italian|italiano|italien|italienisch|意大利[文语語]",
    "pt": "(brazilian )?portuguese|portugu[eê]s|葡萄牙[文语語]",
    "ru": "russian|русский|俄[文语語]",
    "nl": "dutch|nederlands",
    "pl": "polish|polski",
    "tr": "turkish|türkçe",
    "ar": "arabic",
    "sv": "swedish|svenska",
    "da": "danish|dansk",
    "nb": "norwegian|norsk",
    "el": "greek",
    "fi": "finnish|suomi",
    "cs": "czech|čeština",
    "hu": "hungarian|magyar",
    "he": "hebrew",
    "ro": "romanian|română",
    "uk": "ukrainian|українська",
    "bg": "bulgarian",
    "hi": "hindi",
    "vi": "vietnamese|tiếng việt",
    "th": "thai",
    "id": "indonesian",
    "ms": "malay",
    "ca": "catalan|català",
    "sk": "slovak",
    "sl": "slovenian|slovene",
    "hr": "croatian",
    "sr": "serbian",
    "lt": "lithuanian",
    "lv": "latvian",
    "et": "estonian",
    "ga": "irish",
    "fa": "persian|farsi",
    "bn": "bengali",
    "ta": "tamil",
    "ur": "urdu",
    "sw": "swahili",
    "cy": "welsh",
    "eu": "basque",
    "is": "icelandic",
    "tl": "tagalog|filipino",
}
_CODES = {*_NAMES, *_SAME_LANGUAGE} - {"id", "is", "sl", "ms"}  # those are more often other titles
_TAG = re.compile(r"([a-z]{2,3})(-[a-z]{4})?(-[a-z]{2}|-\d{3})?")


def language_tag(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def primary_language(tag: str) -> str:
    """zh for zh-hant-tw, and for cmn."""
    primary = tag.partition("-")[0]
    return _SAME_LANGUAGE.get(primary, primary)


def script_of(tag: str) -> str:
    """hant for zh-hant and for zh-tw, latn for sr-latn; "" if the tag does not say."""
    subtags = tag.split("-")[1:]
    scripts = [subtag for subtag in subtags if len(subtag) == 4 and subtag.isalpha()]
    if primary_language(tag) == "zh":
        scripts += [_CHINESE_SCRIPTS[subtag] for subtag in subtags if subtag in _CHINESE_SCRIPTS]
    return scripts[0] if scripts else ""


def is_tag(text: str) -> bool:
    return bool(_TAG.fullmatch(language_tag(text)))


def named_language(name: str) -> str | None:
    """The tag for `French`, `Deutsch` or `zh_CN`."""
    tag = _TAG.fullmatch(language_tag(name).replace(" ", "-"))
    if tag and (tag[1] in _CODES or (tag[1] in _NAMES and tag[3])):
        return tag[0]
    folded = name.strip().casefold()
    return next((code for code, names in _NAMES.items() if re.fullmatch(names, folded)), None)
