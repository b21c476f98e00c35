"""The data and the tables of `make reproduce-mt`: mt_report split|report ..."""

import sys
from collections.abc import Iterator
from pathlib import Path

from tagpipe.cli.options import OptionParser, positive
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats import niutrans
from tagpipe.formats.markdown import markdown_table
from tagpipe.formats.pairs.stream import Pair, format_pairs, read_pairs

# The bitext begins with WMT 2017's news test set.
HELD_OUT = {"dev": range(1, 501), "test": range(501, 2002)}
MOST_WORDS = {"dev": 35, "test": 25}  # of the English; decoding is most of the experiment's time
RESAMPLES = 1000
REPAIRS = {"baseline": "Baseline", "boundaries": "Boundaries only", "repaired": "Full repair"}
MARKINGS = {"plain": "Baseline", "chunk": "phrase-mark", "crossing": "phrase-mark --crossing"}
# The papers' own BLEU; the entity paper's for its three segmentations.
PUBLISHED = {
    "baseline": "27.61 / 28.09 / 27.84",
    "boundaries": "27.70 / 28.11 / 27.73",
    "repaired": "27.99 / 28.65 / 28.27",
    "plain": "9.87",
    "chunk": "10.42",
}


def split(pairs: list[Pair], part: str, limit: int | None) -> list[Pair]:
    """No training pair shares a side with a held-out one."""
    if part in HELD_OUT:
        return [p for p in pairs if p.line in HELD_OUT[part] and len(p.en) <= MOST_WORDS[part]][
            :limit
        ]

    def sides(pair: Pair) -> set[str]:
        return {"".join(pair.zh), "".join(pair.en).lower()}

    held = {side for pair in pairs[: HELD_OUT["test"][-1]] for side in sides(pair)}
    return [pair for pair in pairs if held.isdisjoint(sides(pair))][:limit]


def compared(folder: Path, systems: dict[str, str], side: int) -> Iterator[tuple[str, ...]]:
    """Name, BLEU, gain, p, the paper's BLEU and sacreBLEU's signature, against the first system."""
    from sacrebleu.metrics import BLEU
    from sacrebleu.significance import PairedTest

    def lines(name: str) -> list[str]:
        return [niutrans.unescape(line) for _, line in Source(folder / name).lines()]

    references = [line.split("\t")[side] for line in lines("test.tsv")]
    # Chinese is scored by character, so that its segmentation does not count.
    bleu = BLEU(lowercase=True, force=True, tokenize=("zh", "13a")[side], references=[references])
    found = [(name, lines(f"{name}.translated")) for name in systems]
    signatures, scores = PairedTest(found, {"BLEU": bleu}, None, "bs", RESAMPLES)()
    for name, result in zip(systems, scores["BLEU"], strict=True):
        gain, p = result.score - scores["BLEU"][0].score, result.p_value
        # sacreBLEU gives its lowest p to two systems with the same output.
        difference = ("", "") if p is None else (f"{gain:+.2f}", f"{p if gain else 1:.3f}")
        score = f"{result.score:.2f} ± {result.ci:.2f}"
        yield systems[name], score, *difference, PUBLISHED.get(name, ""), str(signatures["BLEU"])


def report(english_to_chinese: Path, segmentations: list[Path]) -> str:
    header = ["System", "BLEU", "Gain", "p", "The paper"]
    repairs = [(f.name, *row) for f in segmentations for row in compared(f, REPAIRS, side=1)]
    marked = list(compared(english_to_chinese, MARKINGS, side=0))
    sizes = [
        (segmentations[0] / f"{p}.tsv").read_bytes().count(b"\n") for p in ("train", *HELD_OUT)
    ]
    return (
        markdown_table(
            ["Segmentation", *header], [r[:-1] for r in repairs], "Chinese to English, hierarchical"
        )
        + markdown_table(header, [r[:-1] for r in marked], "English to Chinese, phrase-based")
        + "{} training, {} tuning and {} test pairs. ".format(*sizes)
        + "± is half the 95% interval, and p is from the paired bootstrap against the baseline.\n\n"
        + f"- Into English: `{repairs[0][-1]}`\n- Into Chinese: `{marked[0][-1]}`\n"
    )


def main() -> None:
    parser = OptionParser()
    parser.add_argument("action", choices=("train", *HELD_OUT, "report"))
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--limit", type=positive)
    chosen = parser.parse_args()
    if chosen.action == "report":
        print(report(chosen.paths[0], chosen.paths[1:]), end="")
    else:
        pairs = list(read_pairs([Source(chosen.paths[0])]))
        sys.stdout.buffer.write(format_pairs(split(pairs, chosen.action, chosen.limit), columns=2))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
