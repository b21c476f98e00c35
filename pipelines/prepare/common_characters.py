"""Print data/tables/common_characters.tsv, from the word counts in jieba's dictionary.

make characters-table
"""

from collections import Counter
from importlib.resources import files
from itertools import pairwise

from opencc import OpenCC

from tagpipe.text.han import HAN

_TIERS = (0, 50, 200, 500, 1000, 1500, 2200)  # ranks
_HEADER = """\
# The commonest Han characters, by which encodings are told apart: the chance of each, then the
# characters, with their Traditional and Japanese forms. Made by prepare/common_characters.py from
# jieba's dictionary (MIT licence) and OpenCC's tables (Apache 2.0)."""


def main() -> None:
    counts: Counter[str] = Counter()
    for line in files("jieba").joinpath("dict.txt").read_text(encoding="utf-8").splitlines():
        word, count, _ = line.split()
        for character in HAN.findall(word):
            counts[character] += int(count)
    ranked = [character for character, _ in counts.most_common()]
    taiwanese, traditional, japanese = (OpenCC(name).convert for name in ("s2tw", "s2t", "t2jp"))
    print(_HEADER)
    for first, last in pairwise(_TIERS):
        tier = ranked[first:last]
        chance = sum(counts[character] for character in tier) / len(tier) / counts.total()
        forms = (form for c in tier for form in (c, taiwanese(c), japanese(traditional(c))))
        print(f"{chance:.2g}\t{''.join(dict.fromkeys(forms))}")


if __name__ == "__main__":
    main()
