"""CoNLL-U, the format of Universal Dependencies."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block, Source
from tagpipe.notices import log

FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
LABEL_KEY = "Label="
_USUAL_COLUMNS = ("form", "upos", "xpos")
# Where tagpipe and the treebanks with named entities keep a label in MISC.
_LABEL = re.compile(r"(?:^|\|)(?:Label|NER|NE|ner|name)=([^|]+)")


class UdSentence(NamedTuple):
    line: int
    comments: list[str]  # with their "#"
    words: list[list[str]]  # FIELDS of each word; ranges (2-3) and empty nodes (8.1) are left out


def read_conllu(source: Source, blocks: Iterable[Block] | None = None) -> Iterator[UdSentence]:
    """Each sentence. One that has only comments is an empty sentence."""
    sentence = None
    blocks = source.blocks() if blocks is None else blocks
    for number, line in (x for b in blocks for x in enumerate(b.lines(), b.first_line)):
        line = line.strip(" \t")
        if not line:
            if sentence:
                yield sentence
            sentence = None
            continue
        sentence = sentence or UdSentence(number, [], [])
        if line.startswith("#"):
            sentence.comments.append(line)
            continue
        fields = [field.strip(" ") for field in line.split("\t")] if "\t" in line else line.split()
        if fault := _fault(fields, len(sentence.words), source.reading.max_tokens):
            raise DataError(fault, source.name, number)
        if fields[0].isdigit():
            sentence.words.append(fields)
    if sentence:
        yield sentence


def conllu_rows(
    source: Source, blocks: Iterable[Block], columns: Sequence[str] = ()
) -> Iterator[tuple[int, list[list[str]]]]:
    """Each sentence's line, and the named columns of its words; `label` is taken from MISC.

    By default they are form, upos and xpos, and the label too if the first sentence has any.
    """
    may_miss_labels = not columns
    for sentence in read_conllu(source, blocks):
        if may_miss_labels and any(_LABEL.search(word[-1]) for word in sentence.words):
            may_miss_labels = False
            if columns:
                remedy = "for them, run conll-convert --columns form,upos,xpos,label"
                log.warning(f"{source.name}:{sentence.line}: MISC has labels; {remedy}")
            columns = columns or (*_USUAL_COLUMNS, "label")
        if sentence.words:
            columns = columns or _USUAL_COLUMNS
        yield sentence.line, [[_cell(word, name) for name in columns] for word in sentence.words]


def _cell(word: list[str], column: str) -> str:
    if column != "label":
        return word[FIELDS.index(column)]
    label = _LABEL.search(word[-1])
    return label[1].replace("\\p", "|") if label else "O"


def _fault(fields: list[str], words: int, limit: int) -> str | None:
    if len(fields) != len(FIELDS) or not all(fields):
        return f"{sum(map(bool, fields))} fields, but CoNLL-U has 10; write _ for an empty one"
    if fields[0] != str(words + 1) and not re.fullmatch(r"[0-9]+[-.][0-9]+", fields[0]):
        return f"the id is {quoted(fields[0])}, but word {words + 1} is due; is a line missing?"
    if words >= limit:
        return f"a sentence of over {limit} tokens; split it, or raise --max-tokens"
    return None


def format_conllu(words: Sequence[Sequence[str]]) -> str:
    """One sentence, from the FIELDS of its words."""
    text = " ".join(word[1] for word in words)
    return f"# text = {text}".rstrip(" ") + "".join("\n" + "\t".join(w) for w in words) + "\n\n"
