"""Parsing a stream of sentences, with a warning for each tree that is a fallback."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.formats.moses import one_token
from tagpipe.formats.sentences import Sentences
from tagpipe.formats.tree_writers import WRITERS
from tagpipe.formats.trees import unescape
from tagpipe.notices import log, progress
from tagpipe.parsing.parser import JOINED, Parser
from tagpipe.parsing.search import Beams
from tagpipe.parsing.spelling import is_chinese
from tagpipe.text.strings import to_strings
from tagpipe.threads import map_in_order


class Record(NamedTuple):
    file: str
    line: int
    words: list[str]
    tags: list[str] | None


def opening_language(blocks: Iterator[Sentences]) -> tuple[str, Iterator[Sentences]]:
    """The language of the first block that has a word, and all the blocks."""
    opening: list[Sentences] = []
    for block in blocks:
        opening.append(block)
        if block.size:
            break
    words = (word for block in opening for word in to_strings(block.column(0)))
    return "zh" if is_chinese(words) else "en", chain(opening, blocks)


def read_records(blocks: Iterable[Sentences], tagged: bool) -> Iterator[Record]:
    for block in blocks:
        in_column = tagged and block.layout == "conll" and block.size > 0
        if in_column:
            block.require_columns(2, "the word and its tag")
        columns = block.strings(1) if in_column else [None] * len(block)
        for line, words, tags in zip(block.lines.tolist(), block.strings(), columns, strict=True):
            if tagged and tags is None:
                words, tags = _split_tags(words, block.file, line)
            plain = [unescape(one_token(word)) for word in words]
            yield Record(block.file, line, plain, tags and [one_token(tag) for tag in tags])


def _split_tags(tokens: list[str], file: str, line: int) -> tuple[list[str], list[str]]:
    parts = [token.rpartition("/") for token in tokens]
    for token, (word, _, tag) in zip(tokens, parts, strict=True):
        if not word or not tag:
            raise DataError(f"{quoted(token)} is not word/TAG; tag it, or drop --tags", file, line)
    return [word for word, _, _ in parts], [tag for _, _, tag in parts]


@dataclass(frozen=True)
class Parsing:
    parser: Parser
    beams: Beams
    max_length: int | None
    form: str
    scores: bool

    def write_all(self, batches: Iterable[list[Record]], threads: int) -> Iterator[str]:
        """Each record's line. Warnings are logged in the input's order, whatever the threads."""
        answered = map_in_order(
            lambda batch: [(r, *self._write(r)) for r in batch], batches, threads
        )
        known, strangers = self.parser.grammar.symbols.tags, False
        for record, text, fallback in progress(
            (one for batch in answered for one in batch), "trees"
        ):
            place = f"{record.file}:{record.line}"
            if not strangers and (
                unknown := [tag for tag in record.tags or () if tag not in known]
            ):
                strangers = True
                log.warning(
                    f"{place}: the model has no tag {quoted(unknown[0])}; "
                    "such tags are written, but do not guide the parse"
                )
            if fallback:
                log.warning(f"{place}: {fallback}; the tree is flagged {JOINED}")
            yield text

    def _write(self, record: Record) -> tuple[str, str]:
        tree, fallback = self.parser.parse(record.words, record.tags, self.beams, self.max_length)
        text = WRITERS[self.form](tree)
        if self.scores:
            score = float("-inf") if fallback else self.parser.log_probability(tree)
            text = f"{score:.4f}\t{text}"
        return text, fallback
