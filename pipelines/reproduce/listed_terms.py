"""How many of the terms that TICO-19's translators listed a glossary has, rightly translated.

listed_terms TICO_FOLDER LANGUAGE/terms.tsv ...

A listed term counts only if two units of the memory bear its translation out. Case, spaces and
punctuation are ignored; inflection is not.
"""

import csv
import re
import sys
from collections import defaultdict
from pathlib import Path

from tagpipe.files.source import Source
from tagpipe.formats.pairs.tables import read_raw_pairs

FIRST_ENTRIES = 1000


def letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def spaced(text: str) -> str:
    return " ".join(["", *re.findall(r"[^\W_]+", text.casefold()), ""])


def attested_terms(folder: Path, language: str) -> dict[str, set[str]]:
    batches = read_raw_pairs(Source(str(folder / f"all.en-{language}.tmx")))
    units = [(spaced(one.text), letters(other.text)) for batch in batches for one, other in batch]
    terms = defaultdict(set)
    for path in folder.glob(f"[fg]_en?{language}*.csv"):
        for row in csv.DictReader(path.read_text("utf-8-sig").splitlines()):
            english = spaced(row["sourceString"])
            opposite = [other for one, other in units if english in one]
            for translation in filter(None, map(letters, re.split("[:;]", row["targetString"]))):
                if sum(translation in other for other in opposite) >= 2:
                    terms[letters(english)].add(translation)
    return terms


def main(folder: str, *glossaries: str) -> None:
    print(
        "| Memory | Listed terms | Rightly translated | With any translation |\n|---|---|---|---|"
    )
    for path in map(Path, glossaries):
        listed, entries = attested_terms(Path(folder), path.parent.name), defaultdict(set)
        for line in path.read_text("utf-8").split("\n")[:-1][:FIRST_ENTRIES]:
            english, translation = map(letters, line.split("\t")[:2])
            entries[english].add(translation)
        right = sum(bool(entries[term] & listed[term]) for term in listed) / len(listed)
        found = sum(bool(entries[term]) for term in listed) / len(listed)
        print(f"| en-{path.parent.name} | {len(listed)} | {right:.1%} | {found:.1%} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
