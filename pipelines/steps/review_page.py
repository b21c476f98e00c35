"""Write review.html and queue.csv from the finished rows of `make ner` or `make fill`."""

import argparse
import gc
import itertools
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from tagpipe.catalogue.review import MOST_CHOICES, ReviewPage, read_candidates
from tagpipe.catalogue.review_file import CATEGORY, ReviewLine, cells_by_title, read_lines
from tagpipe.catalogue.review_queue import queue_csv, review_queue
from tagpipe.catalogue.review_rows import Sheet, read_doubts, read_sheet
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import quoted
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents
from tagpipe.notices import log

from .publish import publish


def command(pipeline: str, settings: list[str]) -> str:
    """This run again, from any folder, and whether or not tagpipe is on the PATH.

    The page adds OUT=, which is its own folder.
    """
    tagpipe = shutil.which("tagpipe") or "tagpipe"
    make = shlex.join([tagpipe, "make", pipeline, *settings])
    return f"cd {shlex.quote(os.environ['TAGPIPE_START'])} && {make}"


def dictionary_choices(source: Source) -> dict[str, list[str]]:
    documents = itertools.islice(open_documents(source, "name").documents, MOST_CHOICES + 1)
    rows = [*map(cells_by_title, documents)]
    types = sorted({row["type"] for row in rows})
    return {CATEGORY: [row["name"] for row in rows], "entity_type": types}


def warn_of_strays(lines: list[ReviewLine], sheet: Sheet, used: Sequence[str]) -> None:
    """Decisions that reach no cell, as when a title was changed in a spreadsheet."""
    columns = {column.casefold() for column in used}
    cells = [line for line in lines if line.column]
    if unknown := [line.column for line in cells if line.column.casefold() not in columns]:
        known = ", ".join(used)
        log.warning(f"decisions.csv: the column {quoted(unknown[0])} is not used; only {known} are")
    texts = {row.text for row in sheet.rows} if cells else set()
    strays = list(dict.fromkeys(line.text for line in cells if line.text not in texts))
    if strays and not sheet.left_out:
        first = quoted(strays[0], 60)
        more = f", nor {len(strays) - 1} others" if strays[1:] else ""
        log.warning(f"decisions.csv: no row has the text {first}{more}; such decisions only teach")


def review_page(chosen: argparse.Namespace) -> ReviewPage:
    earlier = read_lines(Source(chosen.decisions)) if os.path.getsize(chosen.decisions) else []
    if chosen.fill:
        from tagpipe.catalogue.columns import column_values

        names, choices = [], column_values(chosen.model)
        learnt = [column for column, values in choices.items() if values]
        doubts = read_doubts(Source(chosen.doubts), chosen.column)
        sheet = read_sheet(Source(chosen.rows), chosen.column, learnt, doubts, earlier)
    else:
        sheet = read_sheet(Source(chosen.rows), chosen.column, decided=earlier)
        names = [*read_candidates(Source(chosen.names))]
        choices = dictionary_choices(Source(chosen.dictionary))
    warn_of_strays(earlier, sheet, [*choices] if chosen.fill else sheet.columns)
    again = command(chosen.pipeline, chosen.setting)
    return ReviewPage(names, earlier, sheet, review_queue(sheet), choices, again)


def main() -> None:
    parser = OptionParser()
    parser.add_argument("pipeline")
    parser.add_argument("rows")
    for flag in (
        "--decisions",
        "--column",
        "--names",
        "--dictionary",
        "--fill",
        "--doubts",
        "--model",
    ):
        parser.add_argument(flag)
    parser.add_argument("--setting", action="append", default=[])
    gc.disable()  # it would search a million small objects, none of which is in a cycle
    page, queue = review_page(parser.parse_args()), Path("queue.csv")
    Path("work/drafts", queue).write_bytes(queue_csv(page.sheet.columns, page.queue).encode())
    publish(queue)
    with write_atomically("review.html") as stream:
        stream.write(page.html().encode())


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
