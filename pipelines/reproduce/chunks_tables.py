"""The tables of the chunking pipelines: the paper's 8, 10 and 11, and WordNet's classes."""

import statistics
import sys
from pathlib import Path

from tagpipe.chunks.semantics import read_wordnet
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.tagging.cross_validation import FoldScore, pooled, score_fold, summed
from tagpipe.tagging.scoring import SpanCounts

LABEL_COLUMN = 3
Runs = dict[str, list[FoldScore]]

# Precision, recall and F in Ma, Pei and Huang.
TABLE_8 = {
    "gold-refined-bare": ("without semantics", 77.14, 76.04, 76.59),
    "gold-refined": ("with semantics", 80.90, 80.60, 80.75),
}
TABLE_10 = {
    "gold-refined-closed": ("closed, gold refined", 99.56, 99.54, 99.55),
    "gold-refined": ("gold refined", 89.47, 88.62, 89.04),
    "gold-penn": ("gold Penn", 87.52, 86.15, 86.83),
    "predicted-refined": ("predicted refined", 86.95, 84.86, 85.89),
    "predicted-penn": ("predicted Penn", 84.89, 82.63, 83.74),
    "predicted-refined-default": ("predicted refined, our default features", "-", "-", "-"),
}
TABLE_11 = {
    "gold-refined": {
        "S": (97.83, 97.09, 97.46),
        "C": (83.80, 86.40, 85.08),
        "D": (80.05, 78.92, 79.47),
        "PR": (86.51, 74.75, 80.19),
        "C1": (91.71, 85.72, 88.55),
        "C2": (83.70, 78.04, 80.67),
    },
    "gold-penn": {
        "S": (97.43, 96.59, 97.01),
        "C": (82.17, 85.11, 83.61),
        "D": (77.45, 76.22, 76.82),
        "PR": (86.08, 74.93, 80.10),
        "C1": (89.03, 79.09, 83.73),
        "C2": (81.03, 71.35, 75.83),
    },
}
SCORES = "P", "R", "F", "paper's P", "paper's R", "paper's F"


def scores(counts: SpanCounts) -> tuple[float, float, float]:
    return counts.precision, counts.recall, counts.f1


def table_8(runs: Runs) -> str:
    rows = [
        (name, *scores(pooled(runs[run], "D")), *paper) for run, (name, *paper) in TABLE_8.items()
    ]
    return markdown_table(("label D, gold refined tags", *SCORES), rows)


def table_10(runs: Runs) -> str:
    rows = []
    for run, (name, *paper) in TABLE_10.items():
        totals = [fold.total for fold in runs[run]]
        spread = statistics.stdev(total.f1 for total in totals) if totals[1:] else "-"
        rows.append((name, *scores(summed(totals)), *paper, spread))
    return markdown_table(("tags", *SCORES, "our F's standard deviation"), rows)


def table_11(runs: Runs) -> str:
    rows = [
        (label, TABLE_10[run][0], *scores(pooled(runs[run], label)), *paper[label])
        for label in TABLE_11["gold-refined"]
        for run, paper in TABLE_11.items()
    ]
    return markdown_table(("label", "tags", *SCORES), rows)


def report(files: list[Path]) -> str:
    runs: Runs = {}
    for file in files:
        runs.setdefault(file.parent.name, []).append(score_fold(Source(file), LABEL_COLUMN))
    return (
        f"Counts are pooled over {len(runs['gold-refined'])} folds. The paper's business letters"
        " are not public, so compare the rows' differences, not their levels.\n"
        f"\n## Table 8: semantic classes\n\n{table_8(runs)}"
        f"\n## Table 10: tag sets\n\n{table_10(runs)}"
        f"\n## Table 11: labels\n\n{table_11(runs)}"
    )


def main() -> None:
    parser = OptionParser()
    parser.add_argument("action", choices=("report", "wordnet"))
    parser.add_argument("files", nargs="+", type=Path)
    chosen = parser.parse_args()
    if chosen.action == "report":
        print(report(chosen.files), end="")
    else:
        print("preposition\tnoun\tclass", *read_wordnet(chosen.files[0]).rows(), sep="\n")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
