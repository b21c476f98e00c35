"""A translation memory's pair scores and terms."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.align.model import AlignModel
from tagpipe.align.pair_scores import GOOD, PairScorer, PairVerdicts, ScoredCorpus
from tagpipe.align.term_corpus import gather_corpus
from tagpipe.align.terms import LEAST_COUNT
from tagpipe.align.terms import extract_terms as extract_entries
from tagpipe.api.arguments import Path, Sentence
from tagpipe.api.bilingual import checked_pairs
from tagpipe.errors import DataError, UsageError
from tagpipe.formats.pairs.glossary import term_rows
from tagpipe.formats.pairs.linked_blocks import as_blocks
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.formats.pairs.stream import Link, Pair
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.threads import in_batches

_BATCH = 10_000


class PairScore(NamedTuple):
    probability: float
    reason: str


class GlossaryTerm(NamedTuple):
    first: str
    second: str
    kind: str
    uses: int
    score: float


def score_pairs(
    pairs: Iterable[tuple[Sentence, Sentence]], *, model: Path | None = None
) -> list[PairScore]:
    """As pairs-score. Without an aligner's saved `model`, it learns from these pairs."""
    return [
        PairScore(probability, reason)
        for verdicts in _verdicts(checked_pairs(pairs), model)
        for probability, reason in zip(
            verdicts.probabilities.tolist(), verdicts.reasons, strict=True
        )
    ]


def extract_terms(
    pairs: Iterable[tuple[Sentence, Sentence]],
    links: Iterable[Iterable[Link]] | None = None,
    *,
    langs: tuple[str, str] | None = None,
    min_count: int = LEAST_COUNT,
) -> list[GlossaryTerm]:
    """As term-extract. Without `links`, it aligns the pairs and leaves out the doubtful ones."""
    if min_count < 1 or (langs is not None and (isinstance(langs, str) or len(langs) != 2)):
        raise UsageError("min_count is at least 1, and langs is two tags, such as ('en', 'fr')")
    given = list(checked_pairs(pairs))
    found = list(_clean_links(given) if links is None else map(list, links))
    if len(found) != len(given):
        raise DataError(f"{len(found)} lists of links for {len(given)} pairs; give one for each")
    for pair, some in zip(given, found, strict=True):
        if not all(0 <= i < len(pair.zh) and 0 <= j < len(pair.en) for i, j in some):
            raise DataError("a link is out of range; links count from 0", "<links>", pair.line)
        pair.links = some
    corpus = gather_corpus(as_blocks(given))
    entries = extract_entries(corpus, langs or (), min_count, with_examples=False).entries
    return [GlossaryTerm(*row) for row in term_rows(entries)]


def _verdicts(pairs: Iterable[Pair], model: Path | None) -> Iterator[PairVerdicts]:
    blocks = map(PairTokens.from_lists, in_batches(((p.zh, p.en) for p in pairs), _BATCH))
    if model is None:
        return ScoredCorpus(MAX_TOKENS).score(blocks)
    return map(PairScorer(AlignModel.load(model), MAX_TOKENS).score, blocks)


def _clean_links(pairs: Sequence[Pair]) -> Iterator[list[Link]]:
    for verdicts in _verdicts(pairs, None):
        for probability, links in zip(
            verdicts.probabilities, verdicts.alignments.lists(), strict=True
        ):
            yield links if probability >= GOOD else []
