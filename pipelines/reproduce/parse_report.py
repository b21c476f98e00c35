"""The tables and the plot of `make reproduce-parser` and `make parser-accuracy`."""

import sys
import time
from pathlib import Path
from typing import NamedTuple

from tagpipe.cli.options import OptionParser as Options
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.formats.trees.penn import read_trees
from tagpipe.parsing.scoring import EvalbSettings, Totals, compare, compare_files
from tagpipe.plots import check_plot, figure, use_log_x
from tagpipe.sampling import resampled_totals

RESAMPLES = 2000
# Row; the model with all changes so far; with this one alone; the paper's F1, CM, and gains alone.
TABLE_2 = (
    ("Baseline", "base", None, "75.92 / 27.42", ""),
    ("BNP", "bnp", "bnp", "77.58 / 30.77", "+1.66 / +3.35"),
    ("BVP", "bnp+bvp", "bvp", "77.75 / 30.43", "-0.16 / +0.67"),
    ("CCF", "bnp+bvp+ccf", "ccf", "78.01 / 32.44", "+0.22 / +1.01"),
    ("NHT", "bnp+bvp+ccf+nht", "nht", "78.29 / 32.78", "+0.26 / +0.34"),
)
BEAMS = {"paper": (3, 5, 7, 9, 11), "default": (1, 2, 3, 4, 6, 8)}


class Sampled(NamedTuple):
    """A figure, and its value in each resample of the sentences."""

    value: float
    samples: list[float]

    def minus(self, other: "Sampled") -> "Sampled":
        pairs = zip(self.samples, other.samples, strict=True)
        return Sampled(self.value - other.value, [mine - theirs for mine, theirs in pairs])

    def shown(self, sign: str = "") -> str:
        ordered, tail = sorted(self.samples), len(self.samples) // 40
        return (
            f"{self.value:{sign}.2f} ({ordered[tail]:{sign}.1f} to {ordered[-1 - tail]:{sign}.1f})"
        )


def bootstrap(gold: Path, parsed: Path) -> tuple[Sampled, Sampled]:
    """F1 and complete match. Every call draws the same sentences, so differences are paired."""
    import numpy as np

    scored = compare_files(Source(gold), [Source(parsed)], EvalbSettings())
    counts = np.array([(c.matched, c.gold + c.found, c.complete) for c in scored])
    size = len(counts)
    matched, brackets, complete = np.vstack(
        [counts.sum(axis=0), resampled_totals(counts.T, RESAMPLES)]
    ).T
    f1, match = (200 * matched / brackets.clip(1)).tolist(), (100 * complete / size).tolist()
    return Sampled(f1[0], f1[1:]), Sampled(match[0], match[1:])


def table_2(gold: Path, folder: Path) -> None:
    base = bootstrap(gold, folder / "base.mrg")

    def gains(name: str | None) -> list[str]:
        if name in (None, "base"):
            return ["", ""]
        scores = zip(bootstrap(gold, folder / f"{name}.mrg"), base, strict=True)
        return [score.minus(baseline).shown("+") for score, baseline in scores]

    rows = []
    for change, added_up, alone, published, published_alone in TABLE_2:
        f1, match = bootstrap(gold, folder / f"{added_up}.mrg")
        f1_gain, match_gain = gains(added_up)
        rows.append(
            [
                change,
                f1.shown(),
                f1_gain,
                match.shown(),
                match_gain,
                *gains(alone),
                published,
                published_alone,
            ]
        )
    head = ["Added up", "F1", "ΔF1", "CM", "ΔCM", "ΔF1 alone", "ΔCM alone"]
    print(markdown_table([*head, "Paper: F1 / CM", "Paper: alone"], rows), end="")
    print("\nTest sentences of up to 40 words; CM is complete match. In brackets: 95% bootstrap")
    print("intervals, paired for the gains. The paper's figures are on the CTB.")


def accuracy(folders: list[Path]) -> None:
    rows = [
        [
            folder.name,
            kind,
            *(s.shown() for s in bootstrap(folder / "short.mrg", folder / f"{kind}.parsed")),
        ]
        for folder in folders
        for kind in BEAMS
    ]
    print(markdown_table(["Treebank", "Features", "F1", "Complete match"], rows), end="")


def sweep_beams(gold: Path, models: list[Path], plot: str) -> None:
    """Print F1 and speed at each beam, and draw them."""
    from tagpipe.parsing.parser import ParserModel

    check_plot(plot)
    trees = [tree for _, tree in read_trees(Source(gold))]
    print("features\tbeam\tincomplete beam\tsentences per CPU second\tF1")
    with figure(plot) as drawing:
        axes = drawing.subplots()
        for parser in map(ParserModel.load, models):
            kind, points = parser.settings["features"], []
            sentences = [(tree.words(), None) for tree in trees]
            parser.parse(trees[0].words())  # loads the kernels
            for beam in BEAMS[kind]:
                beams, began = parser.beams.changed(beam, None), time.process_time()
                parsed = [parse.tree for parse in parser.parse_all(sentences, beams)]
                speed = len(trees) / max(time.process_time() - began, 1e-6)
                f1 = Totals.of(map(compare, trees, parsed)).f1
                print(f"{kind}\t{beam}\t{beams.incomplete:.2f}\t{speed:.1f}\t{f1:.2f}")
                points.append((speed, f1))
                weight = "bold" if beam == parser.beams.complete else "normal"
                axes.annotate(
                    str(beam), points[-1], (4, 5), textcoords="offset points", weight=weight
                )
            axes.plot(*zip(*points, strict=True), marker="o", label=f"--features {kind}")
        use_log_x(axes, (1, 2, 5))
        axes.set(xlabel="sentences per CPU second", ylabel="labelled bracket F1")
        axes.set_title("Speed and accuracy by --beam (the default in bold)")
        axes.grid()
        axes.margins(0.08)
        axes.legend()


def main() -> None:
    options = Options()
    options.add_argument("action", choices=("table2", "accuracy", "beams"))
    options.add_argument("paths", nargs="+", type=Path)
    options.add_argument("--plot")
    chosen = options.parse_args()
    if chosen.action == "table2":
        table_2(*chosen.paths)
    elif chosen.action == "accuracy":
        accuracy(chosen.paths)
    else:
        sweep_beams(chosen.paths[0], chosen.paths[1:], chosen.plot)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
