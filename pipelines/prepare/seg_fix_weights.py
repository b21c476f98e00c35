"""Fit data/tables/ne_en_weights.tsv, by which ne-tag chooses among candidate English names.

    python -m tagpipe_pipelines.prepare.seg_fix_weights TEACHER PAIRS ZH_MODEL EN_MODEL TRANSLIT

No corpus has names labelled on both sides of its pairs, so a published tagger, the TEACHER, labels
the English. PAIRS are linked pairs, none of them from PUD.
"""

import random
import sys
from collections.abc import Sequence

import numpy as np

from tagpipe.bilingual.columns import english_rows
from tagpipe.bilingual.english_names import Features
from tagpipe.bilingual.recognition import Recogniser
from tagpipe.bilingual.span_chances import Chances, load_tagger
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.pairs import Pair, read_pairs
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


def examples(
    recogniser: Recogniser, pairs: Sequence[Pair], taught: Sequence[Chances]
) -> list[tuple[Features, float]]:
    """Each candidate's features, and the teacher's probability for it."""
    copies = [Pair(pair.zh, pair.en, pair.links) for pair in pairs]
    copies += [Pair(pair.zh, pair.en) for pair in pairs[::_UNLINKED_STEP]]
    found = recogniser.weigh_up(copies)
    return [
        (evidence.features(place), min(sum(chances.get(place, {}).values()), 1.0))
        for evidence, chances in zip(found, [*taught, *taught[::_UNLINKED_STEP]], strict=True)
        for place in evidence.candidates()
    ]


def fit(cases: Sequence[tuple[Features, float]]) -> dict[str, float]:
    """Logistic regression, with probabilities for targets."""
    from scipy.optimize import minimize
    from scipy.special import expit

    names = sorted({name for features, _ in cases for name in features})
    values = np.array([[features.get(name, 0.0) for name in names] for features, _ in cases], float)
    targets = np.array([target for _, target in cases])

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
    taught = load_tagger(teacher, "en").chances([english_rows(pair.en) for pair in pairs])
    trained, untrained = (
        fit(examples(recogniser, pairs, taught))
        for recogniser in (Recogniser.find(*models), Recogniser())
    )
    print(_HEADER.format(teacher=teacher))
    for name in sorted(trained | untrained):
        print(f"{name}\t{trained.get(name, 0.0):.2f}\t{untrained.get(name, 0.0):.2f}")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
