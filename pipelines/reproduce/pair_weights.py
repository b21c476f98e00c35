"""Fit data/tables/pair_weights.tsv: pair_weights CORPORA_FOLDER > pair_weights.tsv

The examples are ParaCrawl's judged German pairs, and clean pairs of which some are spoilt here.
Each corpus is aligned by itself, as a user's would be. A judgement allows several faults, so the
likelihood sums over those.
"""

import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from tagpipe.align.corpus import spool_corpus
from tagpipe.align.pair_features import PairExaminer, PairFeatures
from tagpipe.align.pair_scores import BIAS, FAULTS, FaultWeights
from tagpipe.align.training import TrainedCorpus
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.formats.pairs.tables import read_raw_pairs
from tagpipe.formats.pairs.tokens import PairTokens

from .judged_pairs import VALID, Sides, read_judged, tokenised

GOOD = "good"
CLASSES = (GOOD, *FAULTS)
JUDGEMENTS = {
    "V": {GOOD},
    "F": {GOOD},  # a free translation
    "A": {"misaligned", "cut short", "numbers differ"},
    "L": {"wrong language", "copied"},
}
# Each fault's features. A sign says that the weight cannot have the other one.
FEATURES = {
    "misaligned": (
        *("-aligner's score", "-linked share", "-strong share", "-strong share, better side"),
        *("-strong share, copies aside", "-strong links", "-regular words found, better side"),
        *("+regular words missed", "+regular words missed, better side", "+known shares differ"),
        *("+capitals without a partner", "+share of capitals", "+marks without a partner"),
        *("length", "+length ratio", "-both sides end"),
        *("+share of unmatched numbers", "-shared numbers"),
    ),
    "copied": (
        *("+copied share", "+copied share, squared", "+all copied"),
        "+words of the other language",
    ),
    "wrong language": (
        *("-odds of the side's language", "+odd spelling", "+words of the other language"),
        *("+known shares differ", "-share of the commonest words", "length"),
        *("-strong share", "-strong share, copies aside", "-strong links"),
    ),
    "cut short": (
        *("+length ratio", "+length difference", "-both sides end", "+sentences differ"),
        *("+linked shares differ", "+strong links end apart", "+regular words missed"),
        *("+strong share, better side", "-strong share", "length"),
    ),
    "numbers differ": (
        *("+numbers conflict", "+one number for another", "+digits on one side"),
        *("+share of unmatched numbers", "length"),
    ),
}
SPOILT_SHARE = 0.25
# Most pairs have no number to change, so that is tried more often.
MADE_FAULTS = (*FAULTS, "misaligned", "numbers differ", "numbers differ")
SMALL, SMALL_CORPORA = (40, 200), 8  # the pairs of a small corpus, and the corpora of each size
JUDGED_WEIGHT, PENALTY = 12.0, 3.0
UNPENALISED = (BIAS, *FEATURES["copied"][:3])


class PairExamples(NamedTuple):
    features: PairFeatures
    allowed: np.ndarray  # [class, pair]
    weights: np.ndarray  # [pair]; 0 for one that is only there to be aligned


def examples(
    pairs: Sequence[Sides], labels: Sequence[set[str]], weight: float = 1.0, trained: int = 0
) -> PairExamples:
    """With `trained`, the aligner sees only that many of the pairs, and the rest are examples."""
    seen = PairTokens.from_lists(pairs[:trained] or pairs)
    model = TrainedCorpus(spool_corpus([seen], MAX_TOKENS, 1)).model
    block = PairTokens.from_lists(pairs[trained:])
    usable = np.flatnonzero(block.usable(MAX_TOKENS))
    allowed = np.array([[name in labels[trained + n] for n in usable.tolist()] for name in CLASSES])
    features = PairExaminer(model).examine(block, usable).features
    return PairExamples(features, allowed, np.where(allowed.any(axis=0), weight, 0))


def spoil(
    pairs: Sequence[Sides], foreign: Sequence[list[str]], chance: random.Random
) -> tuple[list[Sides], list[set[str]]]:
    """The pairs, some with a fault on one side. `foreign` has sentences in a third language."""
    spoilt, labels = [], []
    for number, pair in enumerate(pairs):
        side, sides = chance.randrange(2), list(pair)
        fault = chance.choice(MADE_FAULTS) if chance.random() < SPOILT_SHARE else GOOD
        neighbour = pairs[(number + chance.choice((-2, -1, 1, 2))) % len(pairs)]
        if fault == "misaligned":
            sides[side] = neighbour[side]
        elif fault == "copied":
            changed = chance.choice((0, 0, 1)) if len(pair[1 - side]) > 4 else 0  # words
            sides[side] = pair[side][:changed] + pair[1 - side][changed:]
        elif fault == "wrong language":
            sides[side] = chance.choice((neighbour[1 - side], chance.choice(foreign)))
        elif fault == "cut short" and len(pair[side]) > 5:
            sides[side] = pair[side][: round(len(pair[side]) * chance.uniform(0.3, 0.65))]
        elif fault == "numbers differ":
            sides[side] = _with_other_number(pair[side], pair[1 - side], chance)
        spoilt.append((sides[0], sides[1]))
        labels.append({GOOD if spoilt[-1] == pair else fault})
    return spoilt, labels


def _with_other_number(tokens: list[str], opposite: list[str], chance: random.Random) -> list[str]:
    places = [at for at, token in enumerate(tokens) if token.isdecimal() and token in opposite]
    if not places:
        return tokens
    at = chance.choice(places)
    number = int(tokens[at])
    other = chance.choice((number + chance.randint(1, 9), 10 * number, chance.randint(1, 999)))
    return [*tokens[:at], str(other), *tokens[at + 1 :]]


def all_examples(corpora: Path) -> Iterator[PairExamples]:
    """The judged pairs come first."""
    chance = random.Random(1)
    german, judgements = read_judged(corpora / "paracrawl-judged/sorted.en-de")
    yield examples(german, [JUDGEMENTS.get(j, set()) for j in judgements], JUDGED_WEIGHT)
    valid = [pair for pair, judged in zip(german, judgements, strict=True) if judged == VALID]
    memory = read_raw_pairs(Source(str(corpora / "tico-19/all.en-zh.tmx")))
    health = tokenised([(a.text, b.text) for some in memory for a, b in some], ("en", "zh"))
    files = "newstest2019-src.eng.txt", "newstest2019-ref.zho-CN.txt"
    sides = ((corpora / "ntrex" / name).read_text("utf-8").splitlines() for name in files)
    news = tokenised(list(zip(*sides, strict=True)), ("en", "zh"))
    for clean, third in (valid, news), (health, valid), (news, valid):
        foreign = [other for _, other in third]
        yield examples(*spoil(clean, foreign, chance))
        shuffled = chance.sample(clean, len(clean))
        yield examples(*spoil(shuffled, foreign, chance), trained=len(clean) * 2 // 3)
        for size in SMALL * SMALL_CORPORA:
            start = chance.randrange(len(clean) - size)
            yield examples(*spoil(clean[start : start + size], foreign, chance), weight=0.3)


def fit(parts: Sequence[PairExamples]) -> FaultWeights:
    weights = np.concatenate([part.weights for part in parts])
    used = weights > 0
    allowed = np.concatenate([part.allowed for part in parts], axis=1)[:, used]
    columns = {n: np.concatenate([p.features[n] for p in parts])[used] for n in parts[0].features}
    columns[BIAS], weights = np.ones(used.sum()), weights[used]
    signed = [(fault, name) for fault in FAULTS for name in (BIAS, *FEATURES[fault])]
    values = np.array([columns[name.lstrip("+-")] for _, name in signed])  # [weight, pair]
    owners = np.array([[fault == name for fault, _ in signed] for name in CLASSES], float)
    penalties = np.array([0 if name in UNPENALISED else PENALTY for _, name in signed])

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        scores = (owners * point) @ values  # [class, pair]
        right = np.where(allowed, scores, -np.inf)
        total, total_right = logsumexp(scores, axis=0), logsumexp(right, axis=0)
        errors = (np.exp(scores - total) - np.exp(right - total_right)) * weights
        gradient = (errors @ values.T * owners).sum(axis=0) + penalties * point
        return weights @ (total - total_right) + penalties @ point**2 / 2, gradient

    bounds = [{"+": (0, None), "-": (None, 0)}.get(name[0], (None, None)) for _, name in signed]
    best = minimize(loss, np.zeros(len(signed)), jac=True, method="L-BFGS-B", bounds=bounds).x
    fitted: dict[str, dict[str, float]] = {fault: {} for fault in FAULTS}
    for (fault, name), weight in zip(signed, best.tolist(), strict=True):
        fitted[fault][name.lstrip("+-")] = weight
    return fitted


def main(corpora: Path) -> None:
    print("# The weights of align/pair_scores.py: fault, feature, weight. `make pair-weights`.")
    for fault, weights in fit(list(all_examples(corpora))).items():
        for name, weight in weights.items():
            if round(weight, 3):
                print(fault, name, f"{weight:.3f}", sep="\t")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
