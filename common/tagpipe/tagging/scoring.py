"""Precision, recall and F of spans: conlleval's figures, half credit, intervals and sweeps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagpipe.formats.labelled.labels import label_names, number_labels
from tagpipe.kernels.arrays import Doubles, Doubles2, Ints2
from tagpipe.kernels.span_credit import credit_spans
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.plots import figure, use_log_x
from tagpipe.sampling import resampled_totals
from tagpipe.tagging.selection import Selection
from tagpipe.tagging.tagger import Spans

if TYPE_CHECKING:
    from matplotlib.axes import Axes

THRESHOLDS = (0.001, 0.003, 0.01, 0.02, 0.03, 0.05, 0.07, *(n / 20 for n in range(2, 20)))


class SpanCounts(NamedTuple):
    gold: float
    found: float
    correct: float

    @property
    def precision(self) -> float:
        """In percent, like the others."""
        return 100 * self.correct / self.found if self.found else 0.0

    @property
    def recall(self) -> float:
        return 100 * self.correct / self.gold if self.gold else 0.0

    @property
    def f1(self) -> float:
        return 200 * self.correct / (self.gold + self.found) if self.correct else 0.0


@dataclass(frozen=True)
class Evaluation:
    """Found spans beside the reference. Starts and ends are counted through the whole corpus."""

    gold: Ints2
    found: Spans
    types: Sequence[str]
    sentences: int
    tokens: int
    right_tokens: int | None = None  # None if the spans came without labels
    half_credit: bool = False

    def select(self, selection: Selection) -> "Evaluation":
        likely = self.found.take(self.found.probabilities >= selection.threshold)
        return replace(self, found=selection.apply(likely, self.tokens))

    def total(self) -> SpanCounts:
        return SpanCounts(*self._counts_by(TYPE, len(self.types)).sum(axis=1).tolist())

    def by_type(self) -> dict[str, SpanCounts]:
        counts = self._counts_by(TYPE, len(self.types)).T.tolist()
        return {
            name: SpanCounts(*row) for name, row in sorted(zip(self.types, counts, strict=True))
        }

    def interval(self, samples: int, seed: int = 1) -> tuple[float, float]:
        """The 95% interval of F, from resampling sentences."""
        totals = resampled_totals(self._counts_by(SENTENCE, self.sentences), samples, seed)
        scores = [SpanCounts(*counts).f1 for counts in totals]
        low, high = np.percentile(scores, [2.5, 97.5])
        return float(low), float(high)

    def sweep(
        self, selection: Selection, thresholds: Sequence[float] = THRESHOLDS
    ) -> dict[float, SpanCounts]:
        return {p: self.select(replace(selection, threshold=p)).total() for p in thresholds}

    def _counts_by(self, column: int, size: int) -> Doubles2:
        """[gold, found or correct; value of the column]."""
        gold, found = _by_end(self.gold), _by_end(self.found.rows)
        credit: Doubles = credit_spans(gold, found, 0.5 if self.half_credit else 0.0)
        tallies = (gold, None), (found, None), (found, credit)
        return np.array([np.bincount(s[:, column], w, size) for s, w in tallies], np.float64)


def _by_end(spans: Ints2) -> Ints2:
    return spans[np.lexsort((spans[:, START], spans[:, STOP], spans[:, SENTENCE]))]


def conlleval_report(evaluation: Evaluation) -> str:
    """In the layout of conlleval.pl."""
    total, tokens = evaluation.total(), evaluation.tokens
    correct = f"{total.correct:.1f}".removesuffix(".0")
    lines = [
        f"processed {tokens} tokens with {total.gold:.0f} phrases; "
        f"found: {total.found:.0f} phrases; correct: {correct}."
    ]
    if tokens:
        lines.append(
            f"accuracy: {100 * _right_tokens(evaluation) / tokens:6.2f}%; {_scores(total)}"
        )
    for name, counts in evaluation.by_type().items():
        if counts.gold or counts.found:
            lines.append(f"{name:>17}: {_scores(counts)}  {counts.found:.0f}")
    return "".join(f"{line}\n" for line in lines)


def _scores(counts: SpanCounts) -> str:
    return (
        f"precision: {counts.precision:6.2f}%; recall: {counts.recall:6.2f}%; FB1: {counts.f1:6.2f}"
    )


def _right_tokens(evaluation: Evaluation) -> int:
    """For spans without labels, as if the likeliest disjoint ones were written in IOB2."""
    if evaluation.right_tokens is not None:
        return evaluation.right_tokens
    found = Selection(disjoint=True).apply(evaluation.found, evaluation.tokens).rows
    names = np.unique(label_names(evaluation.types), return_inverse=True)[1]
    gold_labels, labels = (number_labels(s, evaluation.tokens) for s in (evaluation.gold, found))
    return int((names[gold_labels] == names[labels]).sum())


def best_threshold(sweep: dict[float, SpanCounts]) -> float:
    """Of equals, the highest."""
    return max(sweep, key=lambda threshold: (sweep[threshold].f1, threshold))


def sweep_table(sweep: dict[float, SpanCounts]) -> str:
    rows = (
        f"{p:g}\t{c.precision:.2f}\t{c.recall:.2f}\t{c.f1:.2f}\t{c.found:.0f}\n"
        for p, c in sweep.items()
    )
    return "threshold\tprecision\trecall\tF1\tfound\n" + "".join(rows)


def plot_sweep(sweep: dict[float, SpanCounts], path: str, title: str) -> None:
    with figure(path) as drawing:
        draw_sweep(drawing.subplots(), sweep, title)


def draw_sweep(axes: "Axes", sweep: dict[float, SpanCounts], title: str) -> None:
    for label, score in ("precision", "precision"), ("recall", "recall"), ("F", "f1"):
        axes.plot(list(sweep), [getattr(c, score) for c in sweep.values()], ".-", label=label)
    best = best_threshold(sweep)
    axes.axvline(
        best, color="grey", linestyle=":", label=f"best F {sweep[best].f1:.1f} at {best:g}"
    )
    axes.set(xlabel="threshold", ylabel="percent", ylim=(0, 101), title=title)
    use_log_x(axes)
    axes.grid()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, fontsize="small")
