"""Derive data/tables/product_words.tsv: product_words CORPORA > product_words.tsv."""

import json
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from tagpipe.entities.comparison import loosened
from tagpipe.entities.entry_names import names_of

_QUERYNER_PRODUCT = (9, 10)  # its B and I
_STEPS = (0, 1, 2, 3, 5, 8, 14, 25, 50)  # to which counts are rounded down
_HEADER = """\
# How words, and pairs of words, are used in English names of products: whether they are a whole
# name, how many names they end, and how many they stand inside; then the words, singular and
# unspaced. `make product-words` counts them in Shopify's taxonomy and in QueryNER; see NOTICE."""


def product_names(corpora: Path) -> Iterator[str]:
    for line in (corpora / "shopify-taxonomy/categories.txt").read_text("utf-8").splitlines():
        if " > " in line and not line.startswith("#"):
            names = names_of(line.split(" : ")[-1], "", 1, 1)
            yield from names[1:] or names
    for query in json.loads((corpora / "queryner/train.json").read_bytes())["examples"]:
        tags = ("BI"[tag - 9] if tag in _QUERYNER_PRODUCT else "O" for tag in query["ner_tags"])
        for span in re.finditer("BI*", "".join(tags)):
            yield " ".join(query["tokens"][span.start() : span.end()])


def main(corpora: Path) -> None:
    names = {
        tuple(loosened(word).lower() for word in re.split("[ -]+", name))
        for name in product_names(corpora)
        if re.fullmatch("[A-Za-z' -]+", name) and not re.search(" (for|with|and|of) ", name)
    }
    uses: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])  # whole, at the end, inside
    for words in names:
        for last in range(len(words)):
            for first in {last, max(last - 1, 0)}:
                own, is_at_end = uses["".join(words[first : last + 1])], last + 1 == len(words)
                own[0] |= is_at_end and first == 0
                own[1 if is_at_end else 2] += 1
    groups = defaultdict(list)
    for phrase, own in sorted(uses.items()):
        if phrase and (own[0] or sum(own) > 1):
            groups[tuple(max(step for step in _STEPS if step <= n) for n in own)].append(phrase)
    print(_HEADER)
    for counts, phrases in sorted(groups.items()):
        for line in textwrap.wrap(" ".join(phrases), 200):
            print(*counts, line, sep="\t")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
