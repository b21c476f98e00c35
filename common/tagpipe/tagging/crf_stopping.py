"""When the CRF's training stops: by its passes, its objective, or a dev file."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tagpipe.formats.labelled.labels import number_label
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.spans import OUTSIDE, find_spans
from tagpipe.notices import progress
from tagpipe.tagging.crf import Crf
from tagpipe.text.strings import Vocabulary

_CALM_PASSES = 3


class Stopping(NamedTuple):
    passes: int  # at most
    eta: float  # a pass is calm if it changes the objective by less than this share
    patience: int  # passes after the best on the dev file


def run_passes(
    passes: Iterator[float],
    vector: Floats,
    stopping: Stopping,
    judge: Callable[[], float] | None,
    report: Callable[[str], None] | None,
) -> dict[str, float]:
    """Take passes until a rule stops them. With a `judge`, end on its best weights."""
    objective, calm, count = math.inf, 0, 0
    best_score, best_count, best = -1.0, 0, np.empty(len(vector) * bool(judge), np.float32)
    for count, reached in enumerate(progress(islice(passes, stopping.passes), "passes"), 1):
        if math.isnan(reached):
            continue
        change = abs(1 - reached / objective) if objective else 0.0
        objective, calm = reached, calm + 1 if change < stopping.eta else 0
        score = judge() if judge else 0.0
        if judge and score >= best_score:
            best_count = count if score > best_score or not score else best_count
            best_score, best[:] = score, vector
        if report:
            report(
                f"iter={count} obj={objective:.5f} diff={change:.5f}"
                + f" dev={score:.2f}" * bool(judge)
            )
        if calm == _CALM_PASSES or (judge and count - best_count >= stopping.patience):
            break
    outcome = {"passes": count} | (
        {"objective": round(objective, 3)} if objective < math.inf else {}
    )
    if best_score >= 0:
        vector[:] = best
        outcome["dev"] = round(best_score, 2)
    return outcome


def dev_score(crf: Crf, blocks: list[Sentences], unknown: str, strict: bool) -> float:
    """Span F1 if the CRF has spans, else accuracy, in percent."""
    seen, types = Vocabulary(crf.labels), list(crf.types)
    numbers = [seen.number(block.column(-1)) for block in blocks]
    known = np.array([label != unknown for label in seen.strings])
    marks = np.array([number_label(label, types) for label in seen.strings], np.int32)
    label_of = np.array([seen.strings.index(name) for name in crf.states.names])

    def spans(labels: Ints, block: Sentences, is_strict: bool) -> set[tuple[int, ...]]:
        return set(map(tuple, find_spans(labels, block.bounds, is_strict).tolist()))

    right = total = 0
    for block, given in zip(blocks, numbers, strict=True):
        states, counted = crf.best_states(block), known[given]
        if crf.types:
            gold = spans(marks[given], block, strict)
            found = spans(np.where(counted, crf.span_labels[states], OUTSIDE), block, False)
            right, total = right + 2 * len(gold & found), total + len(gold) + len(found)
        else:
            right += int(np.count_nonzero(label_of[states] == given))
            total += int(np.count_nonzero(counted))
    return 100 * right / max(total, 1)
