"""Fit data/tables/ne_en_weights.tsv, by which ne-tag chooses among candidate English names.

    python -m tagpipe_pipelines.prepare.seg_fix_weights TEACHER PAIRS ZH_MODEL EN_MODEL TRANSLIT

No corpus has names labelled on both sides of its pairs, so a published tagger, the TEACHER, labels
the English. PAIRS are linked pairs, none of them from PUD.
"""

import random
import sys
from collections.abc import Sequence

import numpy as np

from tagpipe.bilingual.english_names import Features, NameCandidates
from tagpipe.bilingual.recognition import Recogniser
from tagpipe.bilingual.span_chances import Chances, load_tagger, place_keys
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.stream import Pair, read_pairs
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles

_HEADER = """\
# Weights of a candidate English name's features (tagpipe.bilingual.english_names): with a trained
# tagger, and without. `make ne-weights` fits them to names that are model-labelled, by
# {teacher}."""
_PAIRS, _LONGEST = 1100, 30  # the teacher is slow
_UNLINKED_STEP = 8  # every eighth pair is also seen without its links, as ne-tag may meet it
_PULL = 1.0  # of the Gaussian prior


def is_instructive(words: Sequence[str]) -> bool:
    return len(words) <= _LONGEST and any(word[0].isupper() for word in words[1:])


def examples(recogniser: Recogniser, block: PairBlock, taught: Chances) -> tuple[Features, Doubles]:
    """The candidates' features, and the teacher's probability for each."""
    candidates = NameCandidates(recogniser.weigh_up(block))
    known = place_keys(taught.starts, taught.ends).tolist()
    chances = dict(zip(known, np.minimum(taught.by_kind.sum(axis=1), 1.0), strict=True))
    keys = place_keys(candidates.starts, candidates.ends).tolist()
    return candidates.features(), np.array([chances.get(key, 0.0) for key in keys])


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
    teacher, path, *models = sys.argv[1:]
    pairs = [pair for pair in read_pairs([Source(path)]) if is_instructive(pair.en)]
    random.Random(1).shuffle(pairs)
    del pairs[_PAIRS:]
    copies = [Pair(pair.zh, pair.en, pair.links) for pair in pairs]
    copies += [Pair(pair.zh, pair.en) for pair in pairs[::_UNLINKED_STEP]]
    block = PairBlock.from_pairs(copies)
    taught = load_tagger(teacher, "en").chances(Sentences.from_words(pair.en for pair in copies))
    trained, untrained = (
        fit(*examples(recogniser, block, taught))
        for recogniser in (Recogniser.find(*models), Recogniser())
    )
    print(_HEADER.format(teacher=teacher))
    for name in sorted(trained | untrained):
        print(f"{name}\t{trained.get(name, 0.0):.2f}\t{untrained.get(name, 0.0):.2f}")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
