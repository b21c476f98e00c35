"""Derive data/tables/readings.tsv from Unicode's Unihan database and jieba's word counts.

    make readings-table UNIHAN=/usr/share/unicode

The folder is that of Debian's unicode-data package.
"""

import bz2
import re
import sys
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

HEADER = """\
# Readings of Chinese characters, derived from Unicode's Unihan database, version {version}.
# Copyright (c) 1991-2022 Unicode, Inc.; used under the Unicode licence (unicode.org/license.txt).
# Frequencies are summed from the word counts of jieba's dictionary (Sun Junyi, MIT licence).
# character, Simplified form, uses per million, Mandarin (v is u-umlaut), Jyutping, Hangul, Japanese
"""
_IN_USE = 10  # per million
# Common Traditional variants that Unihan leaves without their everyday Simplified form.
_VARIANTS = dict(
    zip(
        "週佔遊佈勳蹟僱氾盃慾樑諡臥兇倖湧託讚噁鑑崙諮祕裏綫峯羣啓塚",
        "周占游布勋迹雇泛杯欲梁谥卧凶幸涌托赞恶鉴仑咨秘里线峰群启冢",
        strict=True,
    )
)
Fields = dict[str, dict[str, list[str]]]


def read_unihan(folder: Path) -> tuple[Fields, str]:
    """Each character's fields, and the version of Unicode."""
    fields: Fields = defaultdict(lambda: defaultdict(list))
    version = ""
    for name in ("Readings", "Variants"):
        with bz2.open(folder / f"Unihan_{name}.txt.bz2", "rt", encoding="utf-8") as lines:
            for line in lines:
                if line.startswith("# Unicode version"):
                    version = line.split()[-1]
                elif line.startswith("U+"):
                    code, field, value = line.rstrip("\n").split("\t")
                    fields[chr(int(code[2:], 16))][field] = value.split()
    return fields, version


def uses_per_million() -> dict[str, int]:
    counts: Counter[str] = Counter()
    for line in files("jieba").joinpath("dict.txt").read_text(encoding="utf-8").splitlines():
        word, count, _ = line.split()
        for character in word:
            counts[character] += int(count)
    total = counts.total()
    return {character: round(1e6 * count / total) for character, count in counts.items()}


def toneless(pinyin: str) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFD", pinyin).replace("u\u0308", "v"))


def distinct(readings: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, readings)))


def row(character: str, fields: Fields, uses: dict[str, int]) -> list[str]:
    def variants(*names: str) -> list[str]:
        codes = (code for name in names for code in fields[character][name])
        return [chr(int(code[2:].partition("<")[0], 16)) for code in codes]

    def values(*names: str) -> list[str]:
        """Of the character itself and its Traditional forms, or failing those of any variant."""
        for forms in (
            [character, *variants("kTraditionalVariant")],
            variants("kZVariant", "kSemanticVariant", "kSpecializedSemanticVariant"),
        ):
            if found := [value for form in forms for name in names for value in fields[form][name]]:
                return found
        return []

    # Some characters are Simplified in a rare sense (後) and some in a common one (著).
    simple = variants("kSimplifiedVariant")
    others = [form for form in simple if form != character]
    is_simplified = character in simple and uses.get(character, 0) >= _IN_USE
    if others and uses.get(character) and others[0] not in uses:  # 瑙 has a form that nobody uses
        is_simplified = True
    simplified = _VARIANTS.get(character, others[0] if others and not is_simplified else "")
    mandarin = (value.rpartition(":")[2] for value in values("kMandarin", "kTGHZ2013"))
    japanese = (value.lower() for value in values("kJapaneseKun", "kJapaneseOn"))
    return [
        character,
        simplified,
        str(uses.get(simplified or character) or ""),
        distinct(map(toneless, mandarin)),
        distinct(value.rstrip("123456") for value in values("kCantonese")),
        distinct(value[0] for value in values("kHangul")),
        # Only the characters in common use: the rare ones are in no Japanese name.
        distinct(re.sub("[^a-z]", "", value) for value in japanese if len(value) <= 6)
        if uses.get(simplified or character) or values("kHangul")
        else "",
    ]


def main() -> None:
    fields, version = read_unihan(Path(sys.argv[1]))
    uses = uses_per_million()
    rows = (row(character, fields, uses) for character in sorted(fields))
    lines = ("\t".join(cells).rstrip("\t") + "\n" for cells in rows if cells[3])
    sys.stdout.buffer.write((HEADER.format(version=version) + "".join(lines)).encode())


if __name__ == "__main__":
    main()
