"""Derive data/tables/english_classes.tsv from WordNet 3.0.

python -m tagpipe_pipelines.prepare.english_classes WORDNET > english_classes.tsv
"""

import sys
import textwrap
from collections import defaultdict
from pathlib import Path

import wordfreq

_CLASSES = {"1": 0, "3": 1, "5": 1, "2": 2, "4": 3}  # noun, adjective, verb, adverb
_STEPS = 8


def main(folder: Path) -> None:
    uses: dict[str, list[float]] = defaultdict(lambda: [0.0] * 4)
    for line in (folder / "index.sense").read_text("utf-8").splitlines():
        sense, _, number, count = line.split()
        word, _, place = sense.partition("%")
        if word.isalpha() and len(word) > 1:
            uses[word][_CLASSES[place[0]]] += int(count) ** 0.75 + 1 / int(number)
    groups, known = defaultdict(list), wordfreq.get_frequency_dict("en")
    for word, by_class in sorted(uses.items()):
        shares = tuple(round(_STEPS * use / sum(by_class)) for use in by_class)
        is_noun_like_another_class = word.endswith(("ed", "ing", "ly"))
        if known.get(word, 0) > 1e-7 and (shares[0] < _STEPS or is_noun_like_another_class):
            groups[shares].append(word)

    print(
        "# How often a word is a noun, an adjective, a verb and an adverb, in eighths; the words."
    )
    print(
        "# Most that are only nouns are left out. `make english-classes` derives it from WordNet:"
    )
    notice = (folder / "copyright").read_text("utf-8")
    for line in notice[notice.index("This software") : notice.index("Files: debian")].splitlines():
        if line.strip(" ."):
            print(f"# {line.strip()}")
    for shares, words in sorted(groups.items()):
        for line in textwrap.wrap(" ".join(words), 200):
            print(*shares, line, sep="\t")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
