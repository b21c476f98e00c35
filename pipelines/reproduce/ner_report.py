"""The tables and figures of `make reproduce-ner`: ner_report WHAT DATA -o FILE."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.memm import Memm
from tagpipe.entities.recognizer import Decoder, Recognizer
from tagpipe.entities.reranker import Reranker
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.formats.labelled.kbest import read_lists
from tagpipe.formats.markdown import markdown_table
from tagpipe.formats.sentences import read_sentences
from tagpipe.plots import figure
from tagpipe.tagging.evaluation import evaluate_files
from tagpipe.tagging.scoring import THRESHOLDS, Evaluation, SpanCounts, draw_sweep
from tagpipe.tagging.selection import Selection

from ..prepare.ner_corpora import DOMAINS

_FEATURES = {"paper": "The paper's features", "default": "Default"}
_PAPER_TABLE4 = {
    "Best path": (92.47, 46.61, 61.98),
    "Reranked 10-best": (94.67, 60.35, 73.71),
    "Likeliest span": (74.96, 81.88, 78.27),
    "Spans with p ≥ 0.1": (74.82, 82.34, 78.40),
}
_PAPER_FIGURE1 = {0.01: (53.51, 86.08), 0.1: (74.82, 82.34)}  # the points that its text gives
_EVERY_SPAN = Selection(threshold=0.0)


def decode(model: Path, gold: Path, use_dictionary: bool = False, **how: object) -> bytes:
    dictionary = Dictionary([Source(model.with_name("dict.tsv"))]) if use_dictionary else None
    decoder = Decoder(Recognizer(Memm.load(model), dictionary), **how)  # type: ignore[arg-type]
    answers = map(decoder, read_sentences([Source(gold)], "conll"))
    return b"".join(a if isinstance(a, bytes) else a.encode() for a in answers)


def score(gold: Path, answers: bytes) -> Evaluation:
    """The titles get half credit, as in the paper; people's labels are scored exactly."""
    evaluation = evaluate_files(Source(gold), [Source(answers)], strict=False)[0]
    return replace(evaluation, half_credit=gold.parent.name.startswith("titles"))


def posteriors(model: Path, gold: Path) -> Evaluation:
    use_dictionary = not gold.parent.name.startswith("titles")
    return score(gold, decode(model, gold, use_dictionary, selection=_EVERY_SPAN, form="spans"))


def tuned(folder: Path, features: str) -> Selection:
    """The best threshold, top k and disjointness on the split that is for tuning."""
    gold = folder / "dev.conll"
    if not gold.exists():
        gold = folder.with_name("titles-tune") / "test.conll"
    evaluation = posteriors(gold.with_name(f"{features}.model"), gold).select(
        Selection(THRESHOLDS[0])
    )
    choices = [
        Selection(p, k, apart) for k in (0, 1, 2) for apart in (False, True) for p in THRESHOLDS
    ]
    return max(choices, key=lambda selection: evaluation.select(selection).total().f1)


def table4(data: Path) -> str:
    folder = data / "titles-report"
    gold, columns = folder / "test.conll", []
    for features in _FEATURES:
        model, reranker = (
            folder / f"{features}.model",
            Reranker.load(folder / f"{features}.reranker"),
        )
        lists = read_lists([Source(decode(model, gold, nbest=10))])
        spans = posteriors(model, gold)
        selections = Selection(0.0, top=1), Selection(0.1), tuned(folder, features)
        paths = score(gold, decode(model, gold)), score(gold, b"".join(map(reranker.rerank, lists)))
        columns.append([_triple(e.total()) for e in (*paths, *map(spans.select, selections))])
    theirs = [" / ".join(f"{x:.1f}" for x in row) for row in _PAPER_TABLE4.values()]
    rows = zip([*_PAPER_TABLE4, "Spans, as chosen on `tune`"], [*theirs, ""], *columns, strict=True)
    title = "Table 4: names never seen in training (precision / recall / F, with half credit)"
    return markdown_table(
        ["Output", "The paper, on its own titles", *_FEATURES.values()], rows, title
    )


def results(data: Path) -> str:
    rows = []
    for name in "titles-report", "bc5cdr", "zh-titles":
        folder = data / name
        for features, about in _FEATURES.items():
            selection = tuned(folder, features)
            found = posteriors(folder / f"{features}.model", folder / "test.conll").select(
                selection
            )
            interval = "{:.1f} to {:.1f}".format(*found.interval(1000))
            flags = f"--threshold {selection.threshold:g}" + " --disjoint" * selection.disjoint
            flags += f" --top {selection.top}" * bool(selection.top)
            rows.append((name, about, f"`{flags}`", _triple(found.total()), interval))
    header = ["Test set", "Features", "Chosen on tune or dev", "P / R / F", "95% interval of F"]
    return markdown_table(header, rows, "The three test sets")


def figure1(data: Path, path: str) -> None:
    folder = data / "titles-report"
    with figure(path, width=10) as drawing:
        for axes, features in zip(drawing.subplots(1, 2, sharey=True), _FEATURES, strict=True):
            for index, (name, mark) in enumerate((("precision", "^"), ("recall", "s"))):
                points = list(_PAPER_FIGURE1), [pair[index] for pair in _PAPER_FIGURE1.values()]
                style = {"color": f"C{index}", "fillstyle": "none"}
                axes.plot(*points, mark, label=f"the paper's {name}", **style)
            found = posteriors(folder / f"{features}.model", folder / "test.conll")
            draw_sweep(axes, found.sweep(_EVERY_SPAN), _FEATURES[features])
        drawing.suptitle("Figure 1: unseen names by threshold, with half credit")


def figure2(data: Path, path: str) -> None:
    selection, trained = tuned(data / "titles-report", "default"), [*DOMAINS, "report"]
    scores = np.zeros((len(trained), len(DOMAINS)))
    for row, column in np.ndindex(scores.shape):
        model, gold = data / f"titles-{trained[row]}", data / f"titles-{DOMAINS[column]}"
        found = posteriors(model / "default.model", gold / "test.conll")
        scores[row, column] = found.select(selection).total().f1
    with figure(path, height=5) as drawing:
        axes = drawing.subplots()
        axes.imshow(scores, cmap="Blues", vmin=0, vmax=110, aspect="auto")
        for (row, column), value in np.ndenumerate(scores):
            axes.text(column, row, f"{value:.1f}", ha="center", va="center")
        axes.set_xticks(range(len(DOMAINS)), DOMAINS)
        axes.set_yticks(range(len(trained)), [*DOMAINS, "all five"])
        finding = "The paper: a domain's own model is mostly best, and one for all five is as good"
        axes.set(xlabel=f"tested on\n\n{finding}", ylabel="trained on")
        axes.set_title("Figure 2: F on unseen names across domains, with half credit")


def _triple(counts: SpanCounts) -> str:
    return f"{counts.precision:.1f} / {counts.recall:.1f} / {counts.f1:.1f}"


def main() -> None:
    tables, figures = (
        {"table4": table4, "results": results},
        {"figure1": figure1, "figure2": figure2},
    )
    parser = OptionParser()
    parser.add_argument("what", choices=[*tables, *figures])
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", dest="output", required=True)
    chosen = parser.parse_args()
    if chosen.what in figures:
        figures[chosen.what](chosen.data, chosen.output)
    else:
        with write_atomically(chosen.output) as stream:
            stream.write(tables[chosen.what](chosen.data).encode())


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
