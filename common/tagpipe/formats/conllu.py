"""CoNLL-U, the format of Universal Dependencies."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source

FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")


class UdSentence(NamedTuple):
    line: int
    comments: list[str]  # with their "#"
    words: list[list[str]]  # FIELDS of each word; ranges (2-3) and empty nodes (8.1) are left out


def read_conllu(source: Source) -> Iterator[UdSentence]:
    """Each sentence. One that has only comments is an empty sentence."""
    sentence = None
    for number, line in source.lines():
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
