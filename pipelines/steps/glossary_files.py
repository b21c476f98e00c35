"""Steps of `make glossary`, which share the files of work/glossary.

read PAIRS TOKENS      also writes text.tsv, the pairs as they were written, and their languages
sift CLEAN DOUBTFUL    the pairs as they were written, parted by their scores
link LINKED            the pairs stream, with links for the clean pairs and tags for their names
"""

import re
import sys
from argparse import ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from tagpipe.cli import options
from tagpipe.cli.options import OptionParser
from tagpipe.cli.pair_options import two_languages, two_names
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Reading, Source
from tagpipe.files.table_writers import inert_in_tsv
from tagpipe.formats.pairs.memories import format_segments
from tagpipe.formats.pairs.stream import EN, LINKS, ZH, ZH_TAGS, Row, format_rows, turn_row
from tagpipe.formats.pairs.tables import read_raw_pairs
from tagpipe.resources.models import optional_model
from tagpipe.text.languages import primary_language
from tagpipe.threads import in_batches

_FOLDER = Path("work/glossary")
_BATCH = 4000


def _rows(*names: str) -> Iterator[list[str]]:
    """The columns of these files, side by side."""
    files = ((_FOLDER / name).open(encoding="utf-8", newline="\n") for name in names)
    for lines in zip(*files, strict=True):
        yield [column for line in lines for column in line[:-1].split("\t")]


def read(chosen: Namespace) -> None:
    source = Source(chosen.files[0], Reading(encoding=chosen.encoding, sheet=chosen.sheet))
    tags = Counter[str]()
    with write_atomically(chosen.files[1]) as cut, write_atomically(_FOLDER / "text.tsv") as text:
        for pairs in read_raw_pairs(source, chosen.langs, chosen.columns):
            cut.write(format_segments(pairs))
            text.write(format_segments(pairs, tokenised=False))
            whole = (pair for pair in pairs if pair[0].text and pair[1].text)
            tags.update(",".join(side.language or "und" for side in pair) for pair in whole)
        if not tags:
            raise DataError("no pair has both a sentence and its translation", source.name)
        try:
            languages = chosen.langs or two_languages(tags.most_common(1)[0][0])
        except ArgumentTypeError:  # the file names neither, so term-extract recognises them
            languages = ()
        (_FOLDER / "languages").write_text(",".join(languages))


def sift(chosen: Namespace) -> None:
    """The least likely pairs come first, and repeats last."""
    doubtful = []
    with write_atomically(chosen.files[0]) as clean:
        for number, (score, reason, *sides) in enumerate(_rows("scores.tsv", "text.tsv"), 1):
            if float(score) >= chosen.min_score:
                clean.write(("\t".join(sides) + "\n").encode())
            elif any(sides):
                line = "\t".join([str(number), score, reason, *map(inert_in_tsv, sides)])
                doubtful.append((reason in ("duplicate", "empty"), float(score), number, line))
    lines = ["pair\tprobability\treason\tfirst\tsecond", *(row[-1] for row in sorted(doubtful))]
    with write_atomically(chosen.files[1]) as stream:
        stream.write("\n".join([*lines, ""]).encode())


def link(chosen: Namespace) -> None:
    rows = (
        [first, second, links if float(score) >= chosen.min_score else "", "", "", ""]
        for score, _, first, second, links in _rows("scores.tsv", "pairs.tsv", "links.align")
    )
    batches = in_batches(rows, _BATCH)
    opening = next(batches)
    tagged = _tagger(chosen, _languages(opening))
    with write_atomically(chosen.files[0]) as stream:
        stream.writelines(format_rows(tagged(batch)) for batch in chain([opening], batches))


def _languages(rows: Sequence[Row]) -> list[str]:
    from tagpipe.align.term_languages import UNKNOWN, as_listed, identify

    tags, found = (_FOLDER / "languages").read_text().lower() or f"{UNKNOWN},{UNKNOWN}", []
    for side, tag in enumerate(map(primary_language, tags.split(","))):
        if tag == UNKNOWN:
            words = Counter(as_listed([w for row in rows for w in row[side].lower().split()]))
            total = sum(count for word, count in words.items() if word.isalpha()) or 1
            tag = identify({word: count / total for word, count in words.items()})
        found.append(tag)
    return found


def _tagger(chosen: Namespace, languages: list[str]) -> Callable[[list[Row]], list[Row]]:
    """English beside Chinese is always tagged. Beside another language it needs a model."""
    has_model = optional_model(chosen.en_model, "ne-en")
    if "en" not in languages or not ("zh" in languages or has_model):
        return lambda rows: rows

    from tagpipe.bilingual.recognition import Recogniser
    from tagpipe.formats.pairs.block import PairBlock

    recogniser = Recogniser.find(chosen.zh_model, chosen.en_model)
    sides = (ZH, EN) if languages[EN] == "en" else (EN, ZH)  # the other language, and English

    def tagged(rows: list[Row]) -> list[Row]:
        wanted = [row for row in rows if row[LINKS] and not row[sides[1]].islower()]
        given = [list(row) if sides[0] == ZH else turn_row(row) for row in wanted]
        for row in given if "zh" not in languages else ():
            row[ZH_TAGS] = " ".join("O" * (row[ZH].count(" ") + 1))
        found = recogniser.tag_block(PairBlock(format_rows(given))) if given else ([], [])
        for row, other, english in zip(wanted, *found, strict=True):
            if not has_model:  # any unknown word with a capital is then guessed to be a person
                other, english = (re.sub("[BI]-PER", "O", tags) for tags in (other, english))
            row[ZH_TAGS + sides[0]] = other if "zh" in languages else ""
            row[ZH_TAGS + sides[1]] = english
        return rows

    return tagged


def main() -> None:
    parser, steps = OptionParser(), {"read": read, "sift": sift, "link": link}
    parser.add_argument("step", choices=steps)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--langs", type=two_languages, default=())
    parser.add_argument("--columns", type=two_names, default=())
    parser.add_argument("--encoding", type=options.encoding)
    parser.add_argument("--min-score", type=options.probability, default=0.5)
    for flag in "--sheet", "--zh-model", "--en-model":
        parser.add_argument(flag)
    chosen = parser.parse_intermixed_args()
    steps[chosen.step](chosen)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
