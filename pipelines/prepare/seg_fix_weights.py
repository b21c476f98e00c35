"""Fit data/tables/ne_en_weights.tsv, by which ne-tag chooses among candidate English names.

    python -m tagpipe_pipelines.prepare.seg_fix_weights PAIRS ZH_MODEL EN_MODEL TRANSLIT

No corpus has names labelled on both sides of its pairs, so the English is model-labelled
(seg_fix_news.py). PAIRS have links and those tags. None is from PUD, or known to the taggers.
"""

import sys
from itertools import accumulate

import numpy as np

from tagpipe.bilingual.english_names import Features, NameCandidates
from tagpipe.bilingual.entity_tags import KINDS
from tagpipe.bilingual.recognition import Recogniser
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.labelled.span_tags import tagged_spans
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.stream import Pair, read_pairs
from tagpipe.kernels.arrays import Doubles

from .seg_fix_news import UNSURE

_HEADER = """\
# Weights of a candidate English name's features (tagpipe.bilingual.english_names): with a trained
# tagger, and without. `make ne-weights` fits them to names in NTREX and FLORES that are
# model-labelled, by dslim/bert-base-NER."""
_TARGETS = dict.fromkeys(KINDS, 1.0) | {UNSURE: 0.4}
_UNLINKED_STEP = 8  # every eighth pair is also seen without its links, as ne-tag may meet it
_PULL = 1.0  # of the Gaussian prior


def examples(
    recogniser: Recogniser, pairs: list[Pair], tags: list[list[str]]
) -> tuple[Features, Doubles]:
    """The candidates' features, and the probability that the tags give each."""
    candidates = NameCandidates(recogniser.weigh_up(PairBlock.from_pairs(pairs)))
    targets = {
        (first + start, first + end): _TARGETS.get(kind, 0.0)
        for first, own in zip(accumulate(map(len, tags), initial=0), tags, strict=False)
        for start, end, kind in tagged_spans(own)
    }
    places = zip(candidates.starts.tolist(), candidates.ends.tolist(), strict=True)
    return candidates.features(), np.array([targets.get(place, 0.0) for place in places])


def fit(features: Features, targets: Doubles) -> dict[str, float]:
    """Logistic regression, with probabilities for targets."""
    from scipy.optimize import minimize
    from scipy.special import expit

    names = sorted(name for name, values in features.items() if values.any())
    values = np.column_stack([features[name] for name in names]).astype(float)

    def objective(weights: Doubles) -> tuple[float, Doubles]:
        scores = values @ weights
        loss = np.logaddexp(0, scores).sum() - targets @ scores + _PULL * weights @ weights / 2
        return float(loss), (expit(scores) - targets) @ values + _PULL * weights

    best = minimize(objective, np.zeros(len(names)), jac=True, method="L-BFGS-B").x
    return dict(zip(names, best.tolist(), strict=True))


def main() -> None:
    path, *models = sys.argv[1:]
    pairs = list(read_pairs([Source(path)]))
    copies = [Pair(pair.zh, pair.en, pair.links) for pair in pairs]
    copies += [Pair(pair.zh, pair.en) for pair in pairs[::_UNLINKED_STEP]]
    tags = [pair.en_tags for pair in (*pairs, *pairs[::_UNLINKED_STEP])]
    trained, untrained = (
        fit(*examples(recogniser, copies, tags))
        for recogniser in (Recogniser.find(*models), Recogniser())
    )
    print(_HEADER)
    for name in sorted(trained | untrained):
        print(f"{name}\t{trained.get(name, 0.0):.2f}\t{untrained.get(name, 0.0):.2f}")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
