"""Titles with every acceptable name of their product, for fitting and for scoring."""

import re
from pathlib import Path
from typing import NamedTuple

from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents

from .labels import label_rows


class Labelled(NamedTuple):
    title: str
    names: list[str]  # none, if it names no product

    def accepts(self, name: str) -> bool:
        return letters(name) in (set(map(letters, self.names)) or {""})


def letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def column(path: Path, name: str) -> list[str]:
    return [document.text for document in open_documents(Source(path), name).documents]


def installed_labels(table: str) -> dict[str, list[str]]:
    rows = label_rows(table)[1:]
    return {key: [] if names == "-" else names.split("|") for key, names in rows}


def catalogue_labels(folder: Path, split: str) -> dict[str, Labelled]:
    """By sku. `folder` is the prepared catalogue."""
    titles = dict(zip(*(column(folder / "titles.csv", n) for n in ("sku", "title")), strict=True))
    labels = installed_labels(f"catalogue_labels.{split}.tsv")
    return {sku: Labelled(titles[sku], names) for sku, names in labels.items()}


def chinese_labels(conll: Path) -> list[Labelled]:
    """The titles that have a name, without their spaces."""
    labelled = []
    for block in conll.read_text("utf-8").strip("\n").split("\n\n"):
        words, tags = zip(*(line.split("\t") for line in block.split("\n")), strict=True)
        spans = re.finditer("BI*", "".join(tag[0] for tag in tags))
        if names := ["".join(words[span.start() : span.end()]) for span in spans]:
            labelled.append(Labelled("".join(words), names))
    return labelled


def unspaced_lines(path: Path) -> list[str]:
    """The first column, without the spaces between its characters."""
    return [line.split("\t")[0].replace(" ", "") for _, line in Source(path).lines()]
