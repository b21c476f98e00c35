"""Prepare the splits for entity recognition by the rules of docs/corpora.md: ner_corpora IN OUT.

Each folder gets dict.tsv, train.txt and test.conll, and dev.conll where there is one.
"""

import hashlib
import json
import re
import sys
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from tagpipe.cli.process import run_guarded
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.folds import MENTIONS_PER_NAME, NAMED_PER_NAMELESS
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.files.tables import read_column
from tagpipe.formats.sentences import Sentences

DOMAINS = ("electronics", "appliances", "industrial", "clothing", "food")

_TOKEN = re.compile(r"[^\W_]+(?:['.][^\W_]+)*|[^\w\s]")
_FOLDS = {"report": 0, "tune": 1}  # of five
_QUERYNER_PRODUCT = (9, 10)  # its B and I
_BC5CDR_DEV, _ZH_DICTIONARY_TITLES = 1500, 1000

Rows = list[tuple[str, str]]  # a sentence's words and labels


class Title(NamedTuple):
    domain: str
    words: list[str]
    matches: list[tuple[int, int, str]]  # start, end, the entry's singular


def prepare_titles(corpora: Path, out: Path) -> None:
    entries = _product_names(corpora)
    titles = _matched_titles(corpora, entries)
    for split, fold in _FOLDS.items():
        known = [f"{entry}\tPRODUCT" for entry in entries if _fold_of(_singular(entry)) != fold]
        train, test = _split_titles(titles, fold)
        parts = {split: DOMAINS} | {domain: (domain,) for domain in DOMAINS if split == "report"}
        for name, domains in parts.items():
            folder = out / f"titles-{name}"
            _write(folder / "dict.tsv", known)
            _write(folder / "train.txt", (" ".join(t.words) for t in train if t.domain in domains))
            _write_conll(folder / "test.conll", (_labelled(t) for t in test if t.domain in domains))


def _product_names(corpora: Path) -> list[str]:
    """Of two words or more: Shopify's categories, and QueryNER's product spans."""
    lines = _lines(corpora / "shopify-taxonomy/categories.txt")
    categories = (re.split(" [:>] ", line)[-1] for line in lines if not line.startswith("#"))
    names = {" ".join(_tokens(part)) for name in categories for part in re.split("[,&]", name)}
    names |= {_singular(name) for name in names}
    for query in json.loads((corpora / "queryner/train.json").read_bytes())["examples"]:
        shape = "".join(
            "BI"[tag - 9] if tag in _QUERYNER_PRODUCT else "O" for tag in query["ner_tags"]
        )
        for span in re.finditer("BI*", shape):
            names.add(" ".join(_tokens(" ".join(query["tokens"][span.start() : span.end()]))))
    return sorted(name for name in names if " " in name)


def _matched_titles(corpora: Path, entries: list[str]) -> list[Title]:
    """The reference is the entries' own words: "smartphone" is no mention of "smart phone"."""
    domain_of: dict[tuple[str, ...], str] = {}
    for domain in DOMAINS:
        for path in sorted((corpora / "amazon-titles" / domain).glob("*.csv")):
            for _, (title,) in read_column(Source(path), "name"):
                domain_of.setdefault(tuple(_tokens(re.sub(r"\S*\.\.\.$", "", title))), domain)
    domain_of.pop((), None)
    titles = [Title(domain, list(words), []) for words, domain in domain_of.items()]
    # A mark after each word makes the matcher heed the spacing.
    dictionary = Dictionary(
        [Source("".join(f"{e.replace(' ', '_')}_\n" for e in entries).encode())]
    )
    sentences = Sentences.from_words([f"{word}_" for word in title.words] for title in titles)
    for title, start, end, entry in dictionary.find(sentences).tolist():
        offset = int(sentences.bounds[title])
        titles[title].matches.append((start - offset, end - offset, _singular(entries[entry])))
    return sorted(titles, key=lambda title: zlib.crc32(" ".join(title.words).encode()))


def _split_titles(titles: list[Title], fold: int) -> tuple[list[Title], list[Title]]:
    train, test = [], []
    uses: Counter[tuple[str, str]] = Counter()
    for title in titles:
        held_out = [_fold_of(name) == fold for _, _, name in title.matches]
        names = [(title.domain, name) for _, _, name in title.matches]
        if not any(held_out):
            train.append(title)
        elif all(held_out) and all(uses[name] < MENTIONS_PER_NAME for name in names):
            uses.update(set(names))
            test.append(title)
    wanted = {d: n // NAMED_PER_NAMELESS for d, n in Counter(t.domain for t in test).items()}
    kept = []
    for title in train[:: 1 if fold else -1]:  # the two splits take from opposite ends
        if not title.matches and wanted.get(title.domain):
            wanted[title.domain] -= 1
            test.append(title)
        else:
            kept.append(title)
    return kept, test


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(text.lower())


def _singular(name: str) -> str:
    name = re.sub(r"(?<=\w\w)ies$", "y", name)
    return re.sub("(?<=ss|sh|ch|.x)es$|(?<=[^s' ])s$", "", name)


def _fold_of(singular: str) -> int:
    return int.from_bytes(hashlib.sha256(singular.encode()).digest()[:4]) % 5


def _labelled(title: Title) -> Rows:
    labels = ["O"] * len(title.words)
    for start, end, _ in title.matches:
        labels[start:end] = ["B-PRODUCT"] + ["I-PRODUCT"] * (end - start - 1)
    return list(zip(title.words, labels, strict=True))


def prepare_bc5cdr(corpus: Path, out: Path) -> None:
    dev, test = (list(_autoner(corpus / f"truth_{name}.ck")) for name in ("dev", "test"))
    scored = {" ".join(word for word, _ in rows).lower() for rows in dev[:_BC5CDR_DEV] + test}
    raw = (" ".join(row[0] for row in rows) for rows in _sentences(corpus / "raw_text.txt"))
    _write(out / "train.txt", (line for line in raw if line.lower() not in scored))
    _write_conll(out / "dev.conll", dev[:_BC5CDR_DEV])
    _write_conll(out / "test.conll", test)
    typed = (line.split("\t") for line in _lines(corpus / "dict_core.txt"))
    _write(out / "dict.tsv", sorted(f"{entry}\t{kind}" for kind, entry in typed))
    _write(out / "maybe.tsv", _lines(corpus / "dict_full.txt"))


def _autoner(path: Path) -> Iterator[Rows]:
    """Its I marks a break before a token, and its O a tie to the one before."""
    for rows in _sentences(path):
        words = (row for row in rows if row[0] not in ("<s>", "<eof>"))
        yield [
            (w, "O" if t == "None" else f"{'B' if gap == 'I' else 'I'}-{t}") for w, gap, t in words
        ]


def prepare_zh_titles(corpus: Path, out: Path) -> None:
    def titles(name: str) -> Iterator[Rows]:
        for rows in _sentences(corpus / f"{name}.txt"):
            yield [
                (w.replace("\u3000", "_"), f"{t[0]}-PRODUCT" if "HCCX" in t else "O")
                for w, t in rows
            ]

    train = list(titles("train"))
    seen = {tuple(word for word, _ in rows) for rows in train}
    names = set()
    for rows in train[:_ZH_DICTIONARY_TITLES]:
        for span in re.finditer("BI*", "".join(label[0] for _, label in rows)):
            names.add(" ".join(word for word, _ in rows[span.start() : span.end()]))
    _write(out / "dict.tsv", sorted(f"{name}\tPRODUCT" for name in names if " " in name))
    _write(out / "train.txt", (" ".join(word for word, _ in rows) for rows in train))
    for name in "dev", "test":
        fresh = []
        for rows in titles(name):
            if (words := tuple(word for word, _ in rows)) not in seen:
                seen.add(words)
                fresh.append(rows)
        _write_conll(out / f"{name}.conll", fresh)


def _lines(path: Path) -> list[str]:
    return [line for _, line in Source(path).lines() if line.strip()]


def _sentences(path: Path) -> list[list[list[str]]]:
    """Rows split at single spaces, since a word may be any other white space."""
    text = "\n".join(line for _, line in Source(path).lines()).strip("\n")
    return [[row.split(" ") for row in part.split("\n")] for part in re.split("\n\n+", text)]


def _write(path: Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with write_atomically(path) as stream:
        stream.write("".join(f"{line}\n" for line in lines).encode())


def _write_conll(path: Path, sentences: Iterable[Rows]) -> None:
    _write(path, ("".join(f"{word}\t{label}\n" for word, label in rows) for rows in sentences))


def main() -> None:
    corpora, out = map(Path, sys.argv[1:])
    prepare_titles(corpora, out)
    prepare_bc5cdr(corpora / "bc5cdr", out / "bc5cdr")
    prepare_zh_titles(corpora / "zh-ecommerce", out / "zh-titles")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
