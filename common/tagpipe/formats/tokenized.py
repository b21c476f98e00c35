"""What text-tokenize writes for documents: a line for each, or for each of their sentences."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from tagpipe.files.tables import column_place
from tagpipe.formats.documents import Document
from tagpipe.formats.located import format_located
from tagpipe.text.located import EMPTY, locate_sentences
from tagpipe.text.sentences import sentence_offsets
from tagpipe.text.tokenize import Tokenizer

_WRAPPED_LINE = re.compile(r".{50,100}[a-z,]")


@dataclass(frozen=True)
class Tokenizing:
    """A document without tokens gives one empty sentence, so that no record goes missing."""

    tokenizer: Tokenizer
    sentences: bool = False
    lower: bool = False
    column: str | None = None

    def to_text(self, records: Iterable[tuple[int, Document]]) -> str:
        texts: Iterable[str] = (document.text for _, document in records)
        if self.sentences:
            texts = (text[a:b] for text in texts for a, b in sentence_offsets(text) or [(0, 0)])
        lines = "".join(" ".join(self.tokenizer(text)) + "\n" for text in texts)
        return lines.lower() if self.lower else lines

    def to_jsonl(self, records: Iterable[tuple[int, Document]]) -> str:
        lines = []
        for record, document in records:
            meta = self._other_cells(document)
            for found in locate_sentences(document.text, self.tokenizer, self.sentences) or [EMPTY]:
                fields = {"record": record, **found._asdict()}
                if self.lower:
                    fields["tokens"] = [token.lower() for token in found.tokens]
                lines.append(format_located(fields | {"meta": meta} if meta else fields))
        return "".join(lines)

    def _other_cells(self, document: Document) -> dict[str, object]:
        if self.column is None:
            return {}
        own = column_place(document.titles, self.column)
        cells = enumerate(zip(document.titles, document.cells, strict=False))
        return {title: cell for place, (title, cell) in cells if place != own}


def paragraphs(lines: Iterable[Document]) -> Iterator[Document]:
    """Each run of lines between blank ones as one document, with a space for each line end."""
    for is_filled, group in groupby(lines, lambda line: bool(line.text.strip())):
        if is_filled:
            run = list(group)
            yield run[0]._replace(text=" ".join(line.text for line in run))


def seems_wrapped(lines: Sequence[str]) -> bool:
    """Whether sentences run on from one line to the next, as in an e-mail or a plain-text book."""
    running_on = sum(
        bool(_WRAPPED_LINE.fullmatch(line)) and following[:1].islower()
        for line, following in pairwise(lines)
    )
    has_sentences = any(re.search(r"[a-z][.?!] +[A-Z]", line) for line in lines)
    return has_sentences and running_on >= max(2, len(lines) / 4)
