"""The table and the plot of `make reproduce-encoders`."""

import json
import os
import random
import resource
import sys
import time
from collections.abc import Callable
from itertools import cycle, groupby
from pathlib import Path
from typing import Any

from tagpipe.cli.options import OptionParser as Options
from tagpipe.cli.process import run_guarded
from tagpipe.files.model import load_model
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.plots import figure, use_log_x
from tagpipe.threads import in_batches

from . import scored_names

SECONDS = 12  # of CPU time, for which a model with an encoder is timed
TITLES = {
    "zh": "Chinese parsing",
    "zh-unseen-law": "Chinese law, trained without law",
    "en": "English parsing",
    "functional-np": "Functional noun phrases",
    "conll2000": "CoNLL-2000",
    "catalogue": "Catalogue rows",
    "bc5cdr": "BC5CDR",
    "zh-titles": "Chinese titles",
}
MARKERS = {"default": "o", "student": "^", "encoder": "s"}

Rows = list[tuple[str, ...]]  # a sentence: each token's columns


def f1_of(kind: str, gold: Path, answers: Path) -> float:
    from tagpipe.parsing.scoring import EvalbSettings, Totals, compare_files
    from tagpipe.tagging.evaluation import evaluate_files

    if kind == "names":
        return scored_names.score(answers)
    if kind == "parser":
        return Totals.of(compare_files(Source(gold), [Source(answers)], EvalbSettings())).f1
    return evaluate_files(Source(gold), [Source(answers)], False)[0].total().f1


def sentences_of(kind: str, gold: Path) -> list[Rows]:
    from tagpipe.formats.sentences import read_sentences
    from tagpipe.formats.trees.penn import read_trees

    if kind == "names":  # a whole text stands for one token
        return [[(json.loads(line)["text"],)] for _, line in Source(gold).lines()]
    if kind == "parser":
        return [[(word,) for word in tree.words()] for _, tree in read_trees(Source(gold))]
    return [
        list(zip(*columns, strict=True))
        for block in read_sentences([Source(gold)], "conll")
        for columns in zip(*map(block.strings, range(block.width - 1)), strict=True)
    ]


def timed_work(kind: str, model: Path, batches: list[list[Rows]]) -> list[Callable[[], object]]:
    """For each batch, a call that decodes it."""
    from functools import partial

    from tagpipe.catalogue.names import NameModel
    from tagpipe.chunks.chunker import ChunkerModel
    from tagpipe.formats.sentences import Sentences
    from tagpipe.parsing.parser import ParserModel
    from tagpipe.tagging.crf import Crf

    if kind == "names":
        annotate = NameModel.load(model).annotate
        return [partial(annotate, [rows[0][0] for rows in batch]) for batch in batches]
    if kind == "parser":
        parser = ParserModel.load(model)

        def parse(batch: list[Rows]) -> object:
            return parser.parse_all([([row[0] for row in rows], None) for rows in batch])

        return [partial(parse, batch) for batch in batches]
    decode = ChunkerModel.load(model).chunk if kind == "chunker" else Crf.load(model).best_states
    return [partial(decode, Sentences.from_rows(batch)) for batch in batches]


def measure(model: Path, answers: Path, gold: Path) -> dict[str, Any]:
    """Speed leaves out the start, and is on test sentences in random order, with no cache."""
    os.environ.pop("TAGPIPE_ENCODER_CACHE", None)
    opened = load_model(model)
    kind, slow = (
        opened.kind,
        "encoder" in opened.settings or "probe" in opened.settings.get("parts", ()),
    )
    first, *sentences = sentences_of(kind, gold)
    random.Random(1).shuffle(sentences)
    batches = list(in_batches(sentences, 20 if slow else 64 if kind == "parser" else 1000))
    warm_up, *work = timed_work(kind, model, [[first], *batches])
    warm_up()
    started, done = time.process_time(), 0
    for batch, decode in zip(batches if slow else cycle(batches), cycle(work)):
        decode()
        done += len(batch)
        if (seconds := time.process_time() - started) > (SECONDS if slow else SECONDS / 4):
            break
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "set": model.parent.name,
        "model": model.stem,
        "f1": f1_of(kind, gold, answers),
        "speed": done / seconds,
        "start": started,
        "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }


def table(runs: list[dict[str, Any]]) -> str:
    header = "Test set", "Model", "Score", "Sentences a CPU second", "Start, s", "Memory, MB"
    rows = [
        (TITLES[r["set"]], r["model"], r["f1"], r["speed"], r["start"], round(r["megabytes"]))
        for r in runs
    ]
    return markdown_table(header, rows, decimals=1)


def plot(runs: list[dict[str, Any]], path: str) -> None:
    with figure(path, 10.0, 5.2) as drawing:
        axes = drawing.subplots()
        for name, group in groupby(runs, lambda run: run["set"]):
            points = {run["model"]: (run["speed"], run["f1"]) for run in group}
            in_order = [points[one] for one in ("default", "encoder", "student") if one in points]
            joined = zip(*in_order, strict=True)
            (line,) = axes.plot(*joined, linewidth=1, label=TITLES[name])
            for model, point in points.items():
                axes.plot(*point, MARKERS[model], color=line.get_color())
        for model, marker in MARKERS.items():
            axes.plot([], [], marker, color="grey", label=model)
        use_log_x(axes)
        axes.set(
            xlabel="sentences per CPU second",
            ylabel="F1, or rows right",
            title="Accuracy against speed",
        )
        axes.grid()
        axes.margins(0.1)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def main() -> None:
    options = Options()
    options.add_argument("action", choices=("measure", "table"))
    options.add_argument("files", nargs="+", type=Path)
    options.add_argument("--plot", default="encoders.png")
    chosen = options.parse_args()
    if chosen.action == "measure":
        print(json.dumps(measure(*chosen.files)))
    else:
        runs = [json.loads(file.read_text()) for file in chosen.files]
        plot(runs, chosen.plot)
        print(table(runs), end="")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
