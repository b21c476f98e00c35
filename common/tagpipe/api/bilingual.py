"""Word alignment, and the repair of segmentation."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from tagpipe.align.decoding import Decoding
from tagpipe.align.model import AlignModel
from tagpipe.align.training import train
from tagpipe.api.arguments import Path, Sentence, require_many, tokens_of
from tagpipe.bilingual.extraction import EntityPair, extract_entities
from tagpipe.bilingual.recognition import Recogniser
from tagpipe.bilingual.relink import LinkScorer
from tagpipe.bilingual.repair import Repairer
from tagpipe.errors import DataError
from tagpipe.formats.moses import one_token
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.formats.pairs.order import chinese_is_second
from tagpipe.formats.pairs.stream import Fault, Pair, parse_row
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.neural.encoder import Encoder
from tagpipe.threads import in_batches
from tagpipe.translit.translit import Transliterator

__all__ = ["Aligner", "EntityPair", "RepairedPair", "ScoredPair"]

_BATCH = 2000


class ScoredPair(NamedTuple):
    links: list[tuple[int, int]]
    probabilities: list[float]
    score: float


class RepairedPair(NamedTuple):
    zh: list[str]
    en: list[str]
    links: list[tuple[int, int]]
    entities: list[EntityPair]


class Aligner:
    """A word aligner for any two languages. A link has the order of its pair's sides.

    `encoder` is a pretrained encoder's name or folder. A saved model remembers it.
    """

    def __init__(self, model: AlignModel) -> None:
        self._model = model

    @classmethod
    def train(
        cls, pairs: Iterable[tuple[Sentence, Sentence]], *, encoder: Path | None = None
    ) -> "Aligner":
        loaded = None if encoder is None else Encoder.load(encoder)  # fails before the long work
        model = train(checked_pairs(pairs))
        model.encoder = loaded
        return cls(model)

    @classmethod
    def load(cls, path: Path, *, encoder: Path | None = None) -> "Aligner":
        return cls(AlignModel.load(path, None if encoder is None else Encoder.load(encoder)))

    def save(self, path: Path) -> None:
        self._model.save(path)

    def align(self, pairs: Iterable[tuple[Sentence, Sentence]]) -> list[list[tuple[int, int]]]:
        """Each pair's links, as align-decode gives them."""
        return [pair.links for pair in self.score(pairs)]

    def score(self, pairs: Iterable[tuple[Sentence, Sentence]]) -> list[ScoredPair]:
        """Each pair's links with their probabilities, and its score for filtering."""
        answers: list[ScoredPair] = []
        for batch in in_batches(checked_pairs(pairs), _BATCH):
            found = self._model.decode(
                PairTokens.from_lists((p.zh, p.en) for p in batch), Decoding()
            )
            probabilities = iter(found.probabilities.tolist())
            for links, score in zip(found.lists(), found.scores.tolist(), strict=True):
                answers.append(ScoredPair(links, list(islice(probabilities, len(links))), score))
        return answers

    def repair(self, pairs: Iterable[tuple[Sentence, Sentence]]) -> list[RepairedPair]:
        """The steps of `make seg-fix`, with the models of `make models` if they are there.

        Either side may be the Chinese. The answers' links have it first, like their fields.
        """
        recogniser, sounds = self._helpers
        answers: list[RepairedPair] = []
        for batch in in_batches(checked_pairs(pairs), _BATCH):
            if chinese_is_second((" ".join(pair.zh), " ".join(pair.en)) for pair in batch):
                batch = [Pair(pair.en, pair.zh, line=pair.line) for pair in batch]
            fitting = [pair for pair in batch if max(len(pair.zh), len(pair.en)) <= MAX_TOKENS]
            found = self._model.align(fitting, sym="grow-diag-final-and")
            for pair, links in zip(fitting, found, strict=True):
                pair.links = links
            if fitting:
                recogniser.tag(fitting)
                LinkScorer(self._model, sounds, relink=True).score(fitting)
                Repairer(sounds).repair(fitting)
            answers += (
                RepairedPair(p.zh, p.en, sorted(p.links), extract_entities(p)) for p in batch
            )
        return answers

    @cached_property
    def _helpers(self) -> tuple[Recogniser, Transliterator]:
        return Recogniser.find(), Transliterator.find()


def checked_pairs(pairs: Iterable[tuple[Sentence, Sentence]]) -> Iterator[Pair]:
    require_many(pairs)
    for number, pair in enumerate(pairs, 1):
        try:
            if isinstance(pair, str) or len(pair) != 2:
                raise Fault("not a pair; give (sentence, translation)")
            sides = (" ".join(map(one_token, tokens_of(side))) for side in pair)
            yield Pair.from_row(parse_row("\t".join(sides)), number)
        except Fault as fault:
            raise DataError(str(fault), "<pairs>", number) from None
