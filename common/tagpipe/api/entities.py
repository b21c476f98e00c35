"""Names from a dictionary and raw text."""

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tagpipe.api.arguments import Features, Path, Sentence, blocks_of, is_paper
from tagpipe.entities.corpus import Corpus
from tagpipe.entities.dictionary import Annotator, Dictionary
from tagpipe.entities.memm import Memm
from tagpipe.entities.memm_training import Training, train_memm
from tagpipe.entities.mining import mine_entries
from tagpipe.entities.recognizer import Decoder, Recognizer
from tagpipe.files.source import Block, Source
from tagpipe.formats.dictionary import Entries as Rows
from tagpipe.formats.labels import DEFAULT_TYPE, label_names, number_labels
from tagpipe.formats.sentences import Sentences
from tagpipe.formats.spans import read_spans
from tagpipe.tagging.selection import Selection
from tagpipe.text.strings import pick, to_cells

Entries = Path | Mapping[str, str] | Iterable[str]  # a file, entries with types, or entries


class Span(NamedTuple):
    start: int
    end: int  # excluded
    type: str
    probability: float
    text: str
    known: bool  # whether the dictionary has it


class NewEntry(NamedTuple):
    entry: str
    type: str
    score: float
    mentions: int


class EntityFinder:
    """A model of memm-train, and perhaps a dictionary whose entries count as found."""

    def __init__(self, model: Memm, dictionary: Dictionary) -> None:
        self._model, self._dictionary = model, dictionary
        self._recognizer = Recognizer(model, dictionary)

    @classmethod
    def train(
        cls,
        sentences: Iterable[Sentence],
        dictionary: Entries,
        *,
        maybe: Entries = (),
        features: Features = "default",
    ) -> "EntityFinder":
        """As dict-annotate and memm-train do."""
        training = Training("paper" if is_paper(features) else "default")
        annotator = Annotator(_dictionary(dictionary), _dictionary(maybe))

        def labelled(block: Sentences) -> Sentences:
            spans, unknown, types = annotator.annotate(block)
            labels = number_labels(spans, block.size, unknown=unknown)
            return block.with_column(pick(to_cells(label_names(types)), labels))

        corpus = Corpus.read(map(labelled, blocks_of(sentences)))
        return cls(train_memm(corpus, training), annotator.dictionary)

    @classmethod
    def load(cls, path: Path, dictionary: Entries = ()) -> "EntityFinder":
        model = Memm.load(path)
        return cls(model, _dictionary(dictionary, *model.types[: len(model.types) == 1]))

    def save(self, path: Path) -> None:
        """The model alone; give the dictionary to `load` again."""
        self._model.to_model().save(path)

    def find(
        self,
        sentences: Iterable[Sentence],
        *,
        threshold: float = 0.1,
        top: int = 0,
        disjoint: bool = False,
    ) -> list[list[Span]]:
        """Each sentence's spans, as memm-decode --posteriors gives them."""
        answers: list[list[Span]] = []
        for block in blocks_of(sentences):
            found = self._recognizer.likely_spans(block, Selection(threshold, top, disjoint))
            known = self._dictionary.holds_spans(block, found.rows).tolist()
            words, offsets, first = block.strings(), block.bounds.tolist(), len(answers)
            answers += ([] for _ in words)
            rows = zip(found.rows.tolist(), found.probabilities.tolist(), known, strict=True)
            for (sentence, start, end, kind), chance, is_known in rows:
                start, end = start - offsets[sentence], end - offsets[sentence]
                text, name = " ".join(words[sentence][start:end]), self._recognizer.types[kind]
                answers[first + sentence].append(Span(start, end, name, chance, text, is_known))
        return answers

    def mine(self, sentences: Iterable[Sentence], *, threshold: float = 0.1) -> list[NewEntry]:
        """The names that the dictionary lacks, best first, from spans that do not overlap."""
        decode = Decoder(self._recognizer, Selection(threshold, disjoint=True), form="spans")
        lines = (decode(block) for block in blocks_of(sentences))
        blocks = (Block(data, "<spans>", 1) for data in lines if isinstance(data, bytes) and data)
        return [
            NewEntry(*found[:4]) for found in mine_entries(read_spans(blocks), self._dictionary)
        ]


def _dictionary(entries: Entries, default_type: str = DEFAULT_TYPE) -> Dictionary:
    if isinstance(entries, str | os.PathLike):
        return Dictionary([Source(entries)], default_type)
    typed = entries if isinstance(entries, Mapping) else dict.fromkeys(entries, "")
    return Dictionary([Rows.of([(*pair, "") for pair in typed.items()])], default_type)
