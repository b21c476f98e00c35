"""The general CRF, and functional noun phrases."""

import os
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from tagpipe.api.arguments import Features, Path, Rows, Sentence, blocks_of, is_paper
from tagpipe.api.text import Texts, sentences_of
from tagpipe.chunks import chunker
from tagpipe.chunks.lines import chunk_located, for_chunker
from tagpipe.chunks.training import ChunkTraining, train_chunker
from tagpipe.errors import DataError, UsageError
from tagpipe.files.source import Source
from tagpipe.neural.encoder import Encoder
from tagpipe.resources.models import required_model
from tagpipe.tagging.crf import Crf
from tagpipe.tagging.crf_training import CrfTraining, train_crf
from tagpipe.tagging.network_training import ENCODER_LAYERS
from tagpipe.tagging.templates import Templates, parse_templates, read_templates
from tagpipe.text.located import Phrase
from tagpipe.text.misfits import CHECKED_LINES, Misfits, Remedies
from tagpipe.text.tokenize import split_english
from tagpipe.threads import in_batches


def _load_encoder(name: Path | None) -> Encoder | None:
    """`name` is a pretrained model's on Hugging Face, or its folder."""
    return None if name is None else Encoder.load(name, ENCODER_LAYERS)


def _templates(template: Path) -> Templates:
    if isinstance(template, str):
        return parse_templates(template.splitlines())
    if not isinstance(template, os.PathLike):
        raise UsageError("give the template as its text, or as a pathlib.Path")
    try:
        return read_templates(Source(template))
    except OSError as error:
        raise DataError(f"{error.strerror}; check the path", os.fspath(template)) from None


class Tagger:
    """A model of crf-train, or a text model of CRF++."""

    def __init__(self, crf: Crf) -> None:
        self._crf = crf

    @classmethod
    def train(
        cls,
        sentences: Iterable[Rows],
        template: Path | None = None,
        *,
        cost: float | None = None,
        encoder: Path | None = None,
    ) -> "Tagger":
        """Each token is its columns, the label last. `template` is its text, or a pathlib.Path."""
        templates = None if template is None else _templates(template)
        training = CrfTraining(cost=cost, encoder=_load_encoder(encoder))
        return cls(train_crf(blocks_of(sentences), templates, training))

    @classmethod
    def load(cls, path: Path) -> "Tagger":
        return cls(Crf.load(path))

    def save(self, path: Path) -> None:
        self._crf.save(path)

    def tag(self, sentences: Iterable[Sentence | Rows]) -> list[list[str]]:
        """Each sentence's best labels. A token is a word, or the columns that the model reads."""
        return [labels for block in blocks_of(sentences) for labels in self._crf.tag(block)]


class Chunked(NamedTuple):
    tokens: list[str]
    tags: list[str]
    labels: list[str]  # IOB2


class ChunkedSentence(NamedTuple):
    row: int  # which of the texts it is from, counted from 0
    start: int
    end: int
    text: str
    tokens: list[str]
    offsets: list[tuple[int, int]]
    tags: list[str]
    labels: list[str]  # IOB2
    chunks: list[Phrase]


class Chunker:
    """A model of chunk-train."""

    def __init__(self, model: chunker.ChunkerModel) -> None:
        self._model = model

    @classmethod
    def train(
        cls,
        sentences: Iterable[Rows],
        *,
        features: Features = "default",
        encoder: Path | None = None,
    ) -> "Chunker":
        """Each token is (word, tag, label)."""
        training = ChunkTraining(paper=is_paper(features), encoder=_load_encoder(encoder))
        return cls(train_chunker(blocks_of(sentences), training))

    @classmethod
    def load(cls, path: Path | None = None) -> "Chunker":
        """Without a path, the model of `make models`."""
        return cls(chunker.ChunkerModel.load(required_model(path, "chunker")))

    def save(self, path: Path) -> None:
        self._model.save(path)

    def chunk(self, sentences: Iterable[Sentence]) -> list[Chunked]:
        answers = []
        misfits = Misfits("en", Remedies("call chunk_text", "segment it first"))
        for block in blocks_of(sentences):
            chunked = self._model.chunk(for_chunker(block, split=True))
            tags, labels = (column.strings() for column in chunked)
            for words, (start, end) in zip(block.strings(), pairwise(block.bounds), strict=True):
                answers.append(Chunked(words, tags[start:end], labels[start:end]))
                if len(answers) <= CHECKED_LINES:
                    misfits.check(words, f"sentence {len(answers)}")
        return answers

    def chunk_text(self, texts: Texts) -> list[ChunkedSentence]:
        """The sentences of one raw text or of many, as `make chunk` gives them."""
        answers = []
        misfits = Misfits("en")
        for batch in in_batches(sentences_of(texts, split_english), 1000):
            chunked = chunk_located(self._model, [sentence for _, sentence in batch])
            for (row, sentence), found in zip(batch, chunked, strict=True):
                answers.append(ChunkedSentence(row, *sentence, *found))
                if len(answers) <= CHECKED_LINES:
                    misfits.check(sentence.tokens, f"text {row}")
        return answers
