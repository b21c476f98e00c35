"""A document's sentences and tokens, each with its place in the text as it was given."""

from typing import NamedTuple

from tagpipe.text.plain import Offsets
from tagpipe.text.sentences import sentence_offsets
from tagpipe.text.tokenize import Tokenizer


class Phrase(NamedTuple):
    """A phrase or a chunk. Its `text` is document[start:end]."""

    label: str
    start: int
    end: int
    text: str


class Located(NamedTuple):
    """A sentence. Its `text` is document[start:end], and all offsets count in the document."""

    start: int
    end: int
    text: str
    tokens: list[str]
    offsets: list[Offsets]

    def phrase(self, label: str, first_token: int, end_token: int) -> Phrase:
        start, end = self.offsets[first_token][0], self.offsets[end_token - 1][1]
        return Phrase(label, start, end, self.text[start - self.start : end - self.start])


EMPTY = Located(0, 0, "", [], [])


def locate_sentences(document: str, tokenizer: Tokenizer, split: bool = True) -> list[Located]:
    """Without `split` the document is one sentence. One without tokens has none."""
    sentences = []
    for shift, stop in sentence_offsets(document) if split else [(0, len(document))]:
        offsets = [(a + shift, b + shift) for a, b in tokenizer.offsets(document[shift:stop])]
        if offsets:
            start, end = offsets[0][0], offsets[-1][1]
            tokens = [document[a:b] for a, b in offsets]
            sentences.append(Located(start, end, document[start:end], tokens, offsets))
    return sentences
