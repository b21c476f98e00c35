"""Training all the models of an aligner, in order."""

from collections.abc import Iterable

from tagpipe.align import model4
from tagpipe.align.agreement import Smoothing, train_agreement
from tagpipe.align.classes import induce_classes
from tagpipe.align.corpus import Corpus, spool_corpus
from tagpipe.align.hmm import Hmm, train_hmm
from tagpipe.align.model import AlignModel, can_align
from tagpipe.align.model1 import count_cooccurrences, train_all_model1
from tagpipe.align.model4 import Model4, train_model4
from tagpipe.formats.links import MAX_TOKENS
from tagpipe.formats.pairs import Pair


def train(
    pairs: Iterable[Pair], ibm4: bool = False, max_tokens: int = MAX_TOKENS, threads: int = 1
) -> AlignModel:
    """Train on the pairs, which are read once. Those that cannot be aligned are passed over."""
    usable = ((pair.zh, pair.en) for pair in pairs if can_align(pair.zh, pair.en, max_tokens))
    corpus = spool_corpus(usable, threads)
    ibm1, by_character = train_all_model1(corpus)
    hmm = train_hmm(corpus, 0, ibm1[0]), train_hmm(corpus, 1, ibm1[1])
    models4 = _train_both_model4(corpus, hmm) if ibm4 else None
    agreement = train_agreement(corpus, ibm1, Smoothing())
    pair_counts = count_cooccurrences(corpus)
    return AlignModel(agreement, ibm1, hmm, models4, by_character, pair_counts, len(corpus))


def _train_both_model4(corpus: Corpus, hmm: tuple[Hmm, Hmm]) -> tuple[Model4, Model4]:
    zh, en = (
        induce_classes(text, language.words.counts, model4.OWN_CLASSES, model4.CLUSTERS)
        for text, language in zip(corpus.texts, corpus.languages, strict=True)
    )
    return train_model4(corpus, 0, hmm[0], (zh, en)), train_model4(corpus, 1, hmm[1], (en, zh))
