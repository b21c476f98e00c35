"""Parsing a stream of sentences, with a warning for each tree that is a fallback."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.formats.located import LocatedLine, format_located
from tagpipe.formats.moses import one_token
from tagpipe.formats.sentences import Sentences
from tagpipe.formats.trees.penn import Tree, unescape
from tagpipe.formats.trees.writers import WRITERS
from tagpipe.notices import log, progress
from tagpipe.parsing.lines import LineParser, located_phrases
from tagpipe.parsing.parser import JOINED
from tagpipe.parsing.spelling import is_chinese
from tagpipe.text.misfits import Misfits
from tagpipe.text.sentences import sentence_starts
from tagpipe.threads import map_in_order

_OPENING_WORDS = 200


class InputLine(NamedTuple):
    file: str
    line: int
    words: list[str]
    tags: list[str] | None
    located: LocatedLine | None = None


def opening_language(
    records: Iterator[InputLine], at_once: bool
) -> tuple[str, Iterator[InputLine]]:
    """The language of the opening words, or `at_once` of the first line's; and all the records."""
    opening: list[InputLine] = []
    words: list[str] = []
    try:
        for record in records:
            opening.append(record)
            words += record.words
            if len(words) >= (1 if at_once else _OPENING_WORDS):
                break
    except DataError as fault:
        if not words:
            raise
        records = _failing(fault)  # so that the records before it are still parsed
    return "zh" if is_chinese(words) else "en", chain(opening, records)


def _failing(fault: DataError) -> Iterator[InputLine]:
    yield from ()
    raise fault


def read_records(blocks: Iterable[Sentences], tagged: bool) -> Iterator[InputLine]:
    for block in blocks:
        in_column = tagged and block.layout == "conll" and block.size > 0
        if in_column:
            block.require_columns(2, "the word and its tag")
        columns = block.strings(1) if in_column else [None] * len(block)
        for line, words, tags in zip(block.lines.tolist(), block.strings(), columns, strict=True):
            if tagged and tags is None:
                words, tags = _split_tags(words, block.file, line)
            plain = [unescape(one_token(word)) for word in words]
            yield InputLine(block.file, line, plain, tags and [one_token(tag) for tag in tags])


def located_records(lines: Iterable[LocatedLine]) -> Iterator[InputLine]:
    return (InputLine(one.file, one.line, one.sentence.tokens, None, one) for one in lines)


def _split_tags(tokens: list[str], file: str, line: int) -> tuple[list[str], list[str]]:
    parts = [token.rpartition("/") for token in tokens]
    for token, (word, _, tag) in zip(tokens, parts, strict=True):
        if not word or not tag:
            raise DataError(f"{quoted(token)} is not word/TAG; tag it, or drop --tags", file, line)
    return [word for word, _, _ in parts], [tag for _, _, tag in parts]


@dataclass(frozen=True)
class Parsing:
    parser: LineParser
    form: str
    scores: bool

    def write_all(self, batches: Iterable[list[InputLine]], threads: int) -> Iterator[str]:
        """Each record's line. Warnings are logged in the input's order, whatever the threads."""
        answered = map_in_order(self._answer, batches, threads)
        misfits = Misfits(self.parser.lang)
        for record, text, fallback in progress(chain.from_iterable(answered), "trees"):
            self._warn(record, fallback, misfits)
            yield text

    def _warn(self, record: InputLine, fallback: str, misfits: Misfits) -> None:
        place, known = f"{record.file}:{record.line}", self.parser.parser.grammar.symbols.tags
        misfits.check(record.words, place)
        if unknown := [tag for tag in record.tags or () if tag not in known]:
            cause = f"{place}: the model has no tag {quoted(unknown[0])}"
            misfits.say("tag", f"{cause}; such tags are written, but do not guide the parse")
        if self.parser.split is None and len(sentence_starts(record.words)) > 1:
            outcome = (
                "each is parsed by itself, under one root"
                if self.parser.splits
                else "they parse better apart: give --split yes, or run text-tokenize --sentences"
            )
            misfits.say("sentences", f"{place}: this line holds several sentences; {outcome}")
        if fallback:
            log.warning(f"{place}: {fallback}; the tree is flagged {JOINED}")

    def _answer(self, batch: list[InputLine]) -> list[tuple[InputLine, str, str]]:
        """With each record's line, and why its tree is a fallback."""
        parses = self.parser.parse_all([(record.words, record.tags) for record in batch])
        pairs = zip(batch, parses, strict=True)
        return [(record, self._write(record, *parse), parse.fallback) for record, parse in pairs]

    def _write(self, record: InputLine, tree: Tree, fallback: str) -> str:
        score = None
        if self.scores:
            score = float("-inf") if fallback else self.parser.log_probability(tree)
        if record.located:
            return _as_jsonl(record.located, tree, score)
        text = WRITERS[self.form](tree)
        return text if score is None else f"{score:.4f}\t{text}"


def _as_jsonl(line: LocatedLine, tree: Tree, score: float | None) -> str:
    added: dict[str, object] = {
        "tags": [leaf.label for leaf in tree.leaves()],
        "tree": str(tree),
        "phrases": [phrase._asdict() for phrase in located_phrases(tree, line.sentence)],
    }
    if score is not None:
        added["score"] = round(score, 4) if score > float("-inf") else None
    return format_located(line.fields | added)
