"""Training an aligner, and aligning the very pairs that it was trained on."""

from collections.abc import Iterable, Iterator

import numpy as np

from tagpipe.align.agreement_training import train_agreement
from tagpipe.align.alignments import Alignments
from tagpipe.align.batch import Batch
from tagpipe.align.classic import train_classic
from tagpipe.align.corpus import Bitext, spool_corpus
from tagpipe.align.decoding import Decoding, TurnedBatch
from tagpipe.align.link_net import Linker
from tagpipe.align.model import AlignModel
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.formats.pairs.stream import Pair
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.threads import in_batches

_BLOCK = 2000  # pairs


def train(
    pairs: Iterable[Pair], ibm4: bool = False, max_tokens: int = MAX_TOKENS, threads: int = 1
) -> AlignModel:
    """Train on the pairs, which are read once. Those that cannot be aligned are passed over."""
    blocks = map(PairTokens.from_lists, in_batches(((p.zh, p.en) for p in pairs), _BLOCK))
    return train_all(spool_corpus(blocks, max_tokens, threads), ibm4)


def train_all(corpus: Bitext, ibm4: bool) -> AlignModel:
    """The default model and the classic ones."""
    classic = train_classic(corpus, ibm4)
    model = TrainedCorpus(corpus).model
    model.classic = classic
    return model


class TrainedCorpus:
    """A corpus and its default model."""

    def __init__(self, corpus: Bitext) -> None:
        agreement, self._profiles = train_agreement(corpus)
        self._corpus, self._linker = corpus, Linker.with_installed_nets(agreement)
        self.model = AlignModel(*corpus.words, corpus.swapped, len(corpus), self._linker, None)

    def alignments(self, how: Decoding) -> Iterator[Alignments]:
        """Those of every pair of the input, in blocks."""
        corpus, linker = self._corpus, self._linker
        lines = np.flatnonzero(corpus.kept)
        # A batch also answers for the pairs without links that follow it.
        bounds = np.concatenate(([0], lines[1:], [len(corpus.kept)]))

        def align(batch: Batch) -> Alignments:
            turned = TurnedBatch(batch, np.full(len(batch.pairs), corpus.swapped))
            found = turned.default_links(linker.judge(self._profiles, batch, None), how)
            start, end = bounds[batch.pairs.start], bounds[batch.pairs.stop]
            return Alignments.spread([found], lines[batch.pairs] - start, end - start)

        return corpus.map(align)
