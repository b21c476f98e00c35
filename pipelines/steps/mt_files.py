"""Steps of `make moses-corpus` and `make niutrans-corpus`.

keep PAIRS [DOUBTFUL] | doubtful SCORES PAIRS | plain TEXT [--column N]
syntax MARKED TREES | tuning SOURCE TARGET
"""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest

from tagpipe.cli.options import OptionParser, positive, probability
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.table_writers import inert_in_tsv
from tagpipe.formats import moses
from tagpipe.formats.pairs.stream import Pair, format_links, read_pairs
from tagpipe.notices import log

MOST_RATIO = 9  # as in Moses's cleaning


def flaw(pair: Pair, limit: int) -> str:
    """Why training would stop at this pair, or Moses's cleaning drop it and not its links."""
    shorter, longer = sorted((len(pair.zh), len(pair.en)))
    if not shorter:
        return "with an empty side"
    if longer > limit:
        return f"of over {limit} tokens (MAX_LENGTH)"
    if longer > MOST_RATIO * shorter:
        return f"with one side over {MOST_RATIO} times the other"
    return "" if pair.links else "without links"


def kept_pairs(source: Source, limit: int, doubts: Mapping[int, str]) -> Iterator[str]:
    """Line, Chinese, English, the links Chinese first, and the links English first."""
    flaws: Counter[str] = Counter()
    for pair in read_pairs([source]):
        doubt = f"under MIN_SCORE ({doubts[pair.line]})" if pair.line in doubts else ""
        flaws[fault := flaw(pair, limit) or doubt] += 1
        if not fault:
            links = sorted(pair.links), sorted((j, i) for i, j in pair.links)
            columns = (
                str(pair.line),
                " ".join(pair.zh),
                " ".join(pair.en),
                *map(format_links, links),
            )
            yield "\t".join(columns) + "\n"
    kept = flaws.pop("", 0)
    reasons = ", ".join(f"{count} {fault}" for fault, count in flaws.items())
    if not kept:
        raise DataError(f"no pair can be trained on: {reasons}; check that the sides are parallel")
    if flaws:
        log.warning(f"kept {kept} pairs, which lines.txt lists; left out {reasons}")


def doubtful_pairs(scores: Source, pairs: Source, least: float) -> Iterator[str]:
    """As `make glossary` lists them, but in the corpus's order."""
    yield "pair\tprobability\treason\tfirst\tsecond\n"
    for (number, verdict), (_, pair) in zip(scores.lines(), pairs.lines(), strict=True):
        if float(verdict.split("\t")[0]) < least:
            yield "\t".join([str(number), verdict, *map(inert_in_tsv, pair.split("\t")[:2])]) + "\n"


def read_doubts(sources: Iterable[Source]) -> dict[int, str]:
    """Each doubtful pair's reason, by its line."""
    rows = (line.split("\t") for source in sources for number, line in source.lines() if number > 1)
    return {int(row[0]): row[2] for row in rows}


def plain_lines(source: Source, column: int | None) -> Iterator[str]:
    """One side's tokens, with Moses's escapes undone if it has been through them already."""

    def side() -> Iterator[str]:
        return (
            line if column is None else line.split("\t")[column - 1] for _, line in source.lines()
        )

    if moses.is_escaped(side()):
        log.warning(f"{source.name}: a side has Moses's escapes already; they are not doubled")
        return (moses.unescape(line) + "\n" for line in side())
    if example := next((line for line in side() if moses.unescape(line) != line), None):
        cause = f"{quoted(example)} is escaped, but other signs are not"
        log.warning(f"{source.name}: {cause}, so its escapes are taken for text and escaped again")
    return (line + "\n" for line in side())


def syntax_records(marked: Source, trees: Source) -> Iterator[str]:
    """The input of NiuTrans's tree decoders: `sentence |||| annotations |||| tree`."""
    for (_, line), (_, tree) in zip(marked.lines(), trees.lines(), strict=True):
        sentence, _, annotations = line.partition(" |||| ")
        yield f"{sentence} |||| {annotations} |||| {tree}\n" if sentence else "\n"


def tuning_records(source: Source, target: Source) -> Iterator[str]:
    """NiuTrans's form: the input, an empty line, the reference."""
    for one, other in zip_longest(source.lines(), target.lines()):
        if one is None or other is None:
            line = (one or other)[0]
            raise DataError(f"only one of DEV_ZH and DEV_EN has a line {line}; even them out")
        if one[1] and other[1]:
            yield f"{one[1]}\n\n{other[1]}\n"


def main() -> None:
    parser = OptionParser()
    parser.add_argument("action", choices=("keep", "doubtful", "plain", "syntax", "tuning"))
    parser.add_argument("files", nargs="+", type=Source)
    parser.add_argument("--max-length", type=positive)
    parser.add_argument("--min-score", type=probability)
    parser.add_argument("--column", type=positive)
    chosen = parser.parse_args()
    if chosen.action == "keep":
        doubts = read_doubts(chosen.files[1:])
        sys.stdout.writelines(kept_pairs(chosen.files[0], chosen.max_length, doubts))
    elif chosen.action == "doubtful":
        sys.stdout.writelines(doubtful_pairs(chosen.files[0], chosen.files[1], chosen.min_score))
    elif chosen.action == "plain":
        sys.stdout.writelines(plain_lines(chosen.files[0], chosen.column))
    elif chosen.action == "syntax":
        sys.stdout.writelines(syntax_records(*chosen.files))
    else:
        sys.stdout.writelines(tuning_records(*chosen.files))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
