"""Treebanks for the parsing pipelines: the public ones' splits, the paper's, or a user's own."""

import logging
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from tagpipe.cli.options import OptionParser, encoding
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Reading, Source
from tagpipe.formats.documents import open_documents
from tagpipe.formats.trees.penn import Tree, read_trees
from tagpipe.notices import log
from tagpipe.parsing.heads import language_of
from tagpipe.parsing.spelling import is_chinese
from tagpipe.parsing.transforms import normalize

DOMAINS = ("biomedical", "item_desc", "law", "web_fiction")
MCTB_LINES = {"train": slice(0, 800), "dev": slice(800, 900), "test": slice(900, 1000)}
PTB_FILES = {"train": range(1, 160), "dev": range(160, 180), "test": range(180, 200)}
CTB_FILES = {"train": range(1, 271), "dev": range(301, 326), "test": range(271, 301)}
CUTOFF = 40
_CTB_NAME = re.compile(r"(?i)chtb_(\d+)\.(?:fid|nw|mrg)(?:\.utf-?8)?(?:\.gz)?")
_NOT_TREES = re.compile(r"(?i)\.|readme|licen[cs]e")

Splits = dict[str, list[Tree]]


def trees_of(source: Source, drop_quotes: bool = False) -> list[Tree]:
    return [normalize(tree, drop_quotes) for _, tree in read_trees(source)]


def mctb(folder: Path, held_out: str | None = None) -> Splits:
    """A held-out domain is all of dev and test, and no part of train."""
    splits: Splits = {name: [] for name in MCTB_LINES}
    for domain in DOMAINS:
        trees = trees_of(Source(folder / f"mctb_{domain}.txt"))
        for name, lines in MCTB_LINES.items():
            if held_out is None or (domain == held_out) != (name == "train"):
                splits[name] += trees[lines]
    return splits


def ptb(folder: Path) -> Splits:
    with zipfile.ZipFile(folder / "treebank.zip") as archive:
        return {
            name: [
                tree
                for number in numbers
                for tree in trees_of(Source(archive.read(f"treebank/combined/wsj_{number:04}.mrg")))
            ]
            for name, numbers in PTB_FILES.items()
        }


def ctb(folder: Path) -> Splits:
    """The paper's split and normalisation. A release may have an article in two encodings."""
    articles = {
        int(named[1]): path
        for path in sorted(folder.rglob("*"))
        if (named := _CTB_NAME.fullmatch(path.name))
    }
    reading, splits = Reading(encoding="gb18030", encoding_is_fallback=True), {}
    for name, numbers in CTB_FILES.items():
        sources = [Source(articles[number], reading) for number in numbers if number in articles]
        if not sources and name != "dev":
            wanted = f"chtb_{numbers[0]:03}.fid to chtb_{numbers[-1]}.fid"
            raise DataError(f"none of {wanted} is here; check CTB=", str(folder))
        if len(sources) < len(numbers):
            print(
                f"make: {name} has {len(sources)} of the paper's {len(numbers)} articles",
                file=sys.stderr,
            )
        splits[name] = [tree for source in sources for tree in trees_of(source, drop_quotes=True)]
    return splits


def gather(path: Path) -> Iterator[Tree]:
    """The trees of a file, or of every file in a folder."""
    inside = [
        p
        for p in sorted(path.rglob("*"))
        if not any(map(_NOT_TREES.match, p.relative_to(path).parts))
    ]
    for file in filter(Path.is_file, inside) if path.is_dir() else [path]:
        yield from (tree for _, tree in read_trees(Source(file)))


def text_language(source: Source, column: str | None) -> str:
    log.setLevel(logging.ERROR)  # the tokeniser will give the same warnings
    opening = islice(open_documents(source, column).documents, 1000)
    words = (word for one in opening for word in re.findall(r"[A-Za-z]+|\S", one.text))
    return "zh" if is_chinese(words) else "en"


def write_trees(trees: Iterable[Tree], path: Path) -> None:
    with write_atomically(path) as stream:
        stream.writelines(f"{tree}\n".encode() for tree in trees)


def write_splits(splits: Splits, folder: Path) -> None:
    """`short.mrg` is the test sentences that are scored. It comes last, as Make's target."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, trees in splits.items():
        write_trees(trees, folder / f"{name}.mrg")
    write_trees((t for t in splits["test"] if 0 < len(t.leaves()) <= CUTOFF), folder / "short.mrg")


def main() -> None:
    parser = OptionParser()
    parser.add_argument("action")
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path, nargs="?")
    parser.add_argument("--held-out", choices=DOMAINS)
    parser.add_argument("--column")
    parser.add_argument("--sheet")
    parser.add_argument("--encoding", type=encoding)
    chosen = parser.parse_intermixed_args()
    if chosen.action == "text-language":
        print(
            text_language(
                Source(chosen.source, Reading(chosen.encoding, sheet=chosen.sheet)), chosen.column
            )
        )
    elif chosen.action == "tree-language":
        print(language_of(list(islice(gather(chosen.source), 500))))
    elif chosen.action == "gather":
        write_trees(gather(chosen.source), chosen.target)
    elif chosen.action == "mctb":
        write_splits(mctb(chosen.source, chosen.held_out), chosen.target)
    else:
        write_splits({"ptb": ptb, "ctb": ctb}[chosen.action](chosen.source), chosen.target)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
