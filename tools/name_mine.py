"""name-mine."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tagpipe.cli.document_options import add_column, open_inputs
from tagpipe.cli.options import OptionParser, add_model, output_file, positive, probability
from tagpipe.cli.row_output import form_of
from tagpipe.cli.shard_options import add_merging
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError

if TYPE_CHECKING:
    from tagpipe.catalogue.name_pools import NamePools


def add_options(parser: OptionParser) -> None:
    add_model(parser, "name-train", required=False)
    add_column(parser)
    add = parser.add_argument
    about = "drop less likely mentions (at least 0.5 in titles, and the model's own in prose)"
    add("--threshold", type=probability, metavar="P", help=about)
    add("--min-count", type=positive, default=1, metavar="N", help="mentions that an entry needs")
    add("--top", type=positive, metavar="K", help="write only the K best entries")
    add("--csv", type=output_file, metavar="FILE", help="also write a table with a column keep")
    add("--html", type=output_file, metavar="FILE", help="also write a page on which to decide")
    about = "also write name-find's rows, which spares a second pass"
    add("--rows", type=output_file, metavar="FILE", help=about)
    about = "earlier decisions, which the page saves with the new ones"
    add("--review", action="append", default=[], metavar="FILE", help=about)
    add_merging(parser)


def _mined(job: Job) -> "NamePools":
    from tagpipe.catalogue.found import Found
    from tagpipe.catalogue.name_mining import NameMiner
    from tagpipe.catalogue.names import NameModel
    from tagpipe.files.atomic import write_atomically
    from tagpipe.formats.documents import Document
    from tagpipe.formats.named_rows import COLUMNS, name_answer
    from tagpipe.formats.rows import Rendered, RowWriter
    from tagpipe.notices import log, progress

    chosen = job.options
    model, table = NameModel.load(chosen.model), open_inputs(job, bool(chosen.rows))
    if chosen.rows and not model.namer and form_of(chosen.rows) != "jsonl":
        log.info("each row has only its likeliest name; name-find --all gives every mention")
    miner = NameMiner(model, chosen.threshold, job.threads)
    writer = RowWriter(table, form_of(chosen.rows) or "csv", COLUMNS)

    def render(block: Sequence[Document], found: Found) -> Rendered:
        if not chosen.rows:
            return ""
        named = model.describe(found, found.is_shown if writer.form == "jsonl" else found.is_main)
        return writer.render(block, [name_answer(names, writer.form) for names in named])

    with write_atomically(chosen.rows or os.devnull) as stream, writer.writing(stream) as write:
        blocks = miner.read(job.batches(table.documents), lambda document: document.text, render)
        for rows in progress(blocks, "blocks"):
            write(rows)
    return miner.pools


def run(job: Job) -> None:
    from tagpipe.catalogue import review
    from tagpipe.catalogue.name_pools import SHAPES, NamePools
    from tagpipe.catalogue.review_file import merged, read_given, standing_lines
    from tagpipe.entities.comparison import Comparison
    from tagpipe.entities.mining import entry_line
    from tagpipe.files.atomic import write_atomically
    from tagpipe.formats.partials import partial_lines, read_partials

    chosen = job.options
    if chosen.merge == bool(chosen.model):
        raise UsageError("give -m/--model with raw text, or --merge with partial results")
    if chosen.merge and (chosen.rows or chosen.column or chosen.threshold):
        raise UsageError("--rows, --column and --threshold go with the shards, not with --merge")
    if chosen.partial and (chosen.csv or chosen.html or chosen.top or chosen.min_count > 1):
        raise UsageError("--csv, --html, --top and --min-count go with the last --merge")
    earlier = merged(read_given(job.side_file(path)) for path in chosen.review)
    pools = NamePools() if chosen.merge else _mined(job)
    if chosen.merge:
        pools.merge(read_partials(job.inputs, SHAPES, "name-mine --partial"))
    if chosen.partial:
        for line in partial_lines(pools.records()):
            job.write(line)
        return
    proposals = pools.rank(chosen.min_count)[: chosen.top]
    if chosen.csv:
        with write_atomically(chosen.csv) as stream:
            stream.write(review.review_csv(proposals).encode())
    if chosen.html:
        # Every spelling is kept, since only name-train knows which of them are equal.
        standing = standing_lines(earlier, Comparison(keep_case=True, keep_width=True))
        page = review.ReviewPage([*map(review.candidate_of, proposals)], standing)
        with write_atomically(chosen.html) as stream:
            stream.write(page.html().encode())
    job.write("".join(entry_line(*p[:4], p.examples[0].text) for p in proposals))


TOOL = Tool(
    "name-mine",
    "reducer",
    "List the names in raw text that the dictionary lacks: entry, type, score, count, example.",
    'model="${TMPDIR:-/tmp}/names.model"\n'
    'name-train -d ner/names.csv --column name ner/titles.csv -o "$model"\n'
    'name-mine -m "$model" --column name --top 10 ner/titles.csv',
    add_options,
    run,
)
