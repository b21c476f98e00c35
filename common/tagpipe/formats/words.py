"""Words for the parser and the chunker, which also take CoNLL-U, and refuse what is not words."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tagpipe.files.source import Source
from tagpipe.formats.labelled.conllu import FIELDS
from tagpipe.formats.sentences import Layout, Sentences, read_sentences
from tagpipe.kernels.tokens import Tokens
from tagpipe.notices import log
from tagpipe.text.strings import to_strings

XPOS = FIELDS.index("xpos")
_FORM, _HEAD = FIELDS.index("form"), FIELDS.index("head")
_ID = re.compile(r"[0-9]+(?:[-.][0-9]+)?")
# How other streams begin, once their tokens are joined by single spaces.
_NOT_TEXT = {
    re.compile(
        r"# (?:sent_id|text|newdoc id|global\.columns) = |1(?:-\d+)? (?:\S+ ){5}[0-9_]+(?: \S+){3}$"
    ): ("this is CoNLL-U; give --from conll, or put it through conll-convert --from conllu"),
    re.compile(r'\{ ?"\w+" ?: .*\}$'): (
        "this is JSONL; give --from jsonl if text-tokenize wrote it, or else run "
        "text-tokenize --column NAME first"
    ),
    re.compile(r"\((?:ROOT|TOP|S|IP)? ?\([A-Z]\S* \(.*\)\)$"): (
        "these are trees; put them through tree-transform --to words"
    ),
}


def read_words(
    sources: Iterable[Source], layout: Layout | None, tag_column: int | None = None
) -> Iterator[tuple[Sentences, int | None]]:
    """Blocks with the words in column 0, each with the column that its tags are now in."""
    file = None
    for block in read_sentences(sources, layout, rearrange=tag_column is None):
        if block.size and block.layout == "text" and block.file != file:
            file = block.file
            _require_text(block)
        if _is_conllu(block):
            yield _conllu_words(block, tag_column), tag_column and 1
        else:
            yield block, tag_column


def _require_text(block: Sentences) -> None:
    opening = block.select(np.flatnonzero(np.diff(block.bounds))[:5])
    lines = opening.strings()
    for start, fault in _NOT_TEXT.items():
        if start.match(" ".join(lines[0])):
            raise opening.error(fault, 0)
    data, _, ends, _ = opening.tokens
    after_first_words = data[ends[0, opening.bounds[:-1]]]
    if len(lines) > 1 and len({*map(len, lines)}) == 1 and (after_first_words == ord("\t")).all():
        log.warning(str(opening.error("these seem to be columns; if so, give --from conll", 0)))


def _is_conllu(block: Sentences) -> bool:
    if block.layout != "conll" or block.width != len(FIELDS) or not block.size:
        return False
    ids, heads = (to_strings(block.column(column)) for column in (0, _HEAD))
    return all(map(_ID.fullmatch, ids)) and all(head == "_" or head.isdigit() for head in heads)


def _conllu_words(block: Sentences, tag_column: int | None) -> Sentences:
    """Without ranges (2-3) and empty nodes (8.1). Tags in column 1, the form, mean XPOS."""
    columns = [_FORM]
    if tag_column:
        block.require_columns(tag_column + 1, f"the tags are in column {tag_column}")
        columns.append(XPOS if tag_column == _FORM else tag_column)
    is_word = np.array([cell.isdigit() for cell in to_strings(block.column(0))])
    data, starts, ends, bounds = block.keep_columns(columns).tokens
    bounds = np.append(0, np.cumsum(is_word))[bounds].astype(np.int32)
    starts, ends = (places.compress(is_word, axis=1) for places in (starts, ends))
    return replace(block, tokens=Tokens(data, starts, ends, bounds))
