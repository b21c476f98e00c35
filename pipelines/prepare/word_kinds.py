"""Derive data/tables/word_kinds.tsv from WordNet 3.0.

make kinds-table WORDNET=dir
"""

import re
import sys
import textwrap
from collections import Counter, defaultdict
from pathlib import Path

_PARTS = {"1": "n", "2": "v", "3": "a", "4": "r", "5": "a"}
_BRANCH_BYTES = 40_000  # WordNet's files list a hierarchy in order, so neighbours are related
_HEADER = """\
# English words by kind (tagpipe.entities.word_kinds). Columns: their parts of speech, the commonest
# first; the lexicographer file and the branch of their first noun sense; whether WordNet's tagged
# texts have them; the words. `make kinds-table` derives this from WordNet, whose licence is:"""


def main(folder: Path) -> None:
    uses: dict[str, Counter[str]] = defaultdict(Counter)
    nouns, tagged = {}, set()
    for line in (folder / "index.sense").read_text("utf-8").splitlines():
        sense, offset, number, count = line.split()
        word, part, subject = re.split("[%:]", sense)[:3]
        if word.isalpha() and len(word) > 2:
            uses[word][_PARTS[part]] += 2 * int(count) + 1
            if part == "1" and number == "1":
                nouns[word] = subject, str(int(offset) // _BRANCH_BYTES)
            if int(count):
                tagged.add(word)
    groups = defaultdict(list)
    for word, counts in sorted(uses.items()):
        parts = "".join(part for part, _ in counts.most_common())
        use = "common" if word in tagged else "rare"
        groups[parts, *nouns.get(word, ("-", "-")), use].append(word)

    print(_HEADER)
    notice = (folder / "copyright").read_text("utf-8")
    for line in notice[notice.index("This software") : notice.index("Files: debian")].splitlines():
        if line.strip(" ."):
            print(f"# {line.strip()}")
    for kind, words in sorted(groups.items()):
        for line in textwrap.wrap(" ".join(words), 400):
            print(*kind, line, sep="\t")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
