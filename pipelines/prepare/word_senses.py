"""Derive data/tables/word_senses.tsv from WordNet 3.0.

make senses-table WORDNET=dir
"""

import re
import sys
import textwrap
from collections import defaultdict
from pathlib import Path

from tagpipe.entities.comparison import singular

_NOUN, _ADJECTIVES = "1", ("3", "5")
_THINGS = {"06": 1.0, "13": 1.0, "27": 0.5, "20": 0.2}  # artifact, food, substance, plant
_LONGEST = 13  # letters


def main(folder: Path) -> None:
    # For each word: how much all its senses are used, those for things, and its adjectives.
    uses: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
    tagged: set[str] = set()
    for line in (folder / "index.sense").read_text("utf-8").splitlines():
        sense, _, number, count = line.split()
        word, part, subject = re.split("[%:]", sense)[:3]
        if word.isalpha() and 2 < len(word) <= _LONGEST:
            use = int(count) ** 0.5 + 1 / int(number)
            sums = uses[singular(word)]
            sums[0] += use
            sums[1] += use * _THINGS.get(subject, 0) * (part == _NOUN)
            sums[2] += use * (part in _ADJECTIVES)
            if int(count) > 1:
                tagged.add(singular(word))
    groups = defaultdict(list)
    for word, (total, things, adjectives) in sorted(uses.items()):
        if word in tagged or things > 0.25 * total or (adjectives > 0 and total > 1.6):
            groups[round(3 * things / total) * 3, round(3 * adjectives / total) * 3].append(word)

    print(
        "# How often a word is a noun for a thing, and an adjective, each from 0 to 9; the words."
    )
    print("# Derived from WordNet by pipelines/prepare/word_senses.py. WordNet's licence:")
    notice = (folder / "copyright").read_text("utf-8")
    for line in notice[notice.index("This software") : notice.index("Files: debian")].splitlines():
        if line.strip(" ."):
            print(f"# {line.strip()}")
    for (things, adjectives), words in sorted(groups.items()):
        for line in textwrap.wrap(" ".join(words), 200):
            print(things, adjectives, line, sep="\t")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
