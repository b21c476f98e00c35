"""name-mine."""

from tagpipe.cli.document_options import add_column, read_texts
from tagpipe.cli.options import Parser, add_model, output_file, positive, probability
from tagpipe.cli.tool import Job, Tool


def add_options(parser: Parser) -> None:
    add_model(parser, "name-train")
    add_column(parser)
    add = parser.add_argument
    about = "drop less likely mentions (default: 0.5 in titles, the model's threshold in prose)"
    add("--threshold", type=probability, metavar="P", help=about)
    add("--min-count", type=positive, default=1, metavar="N", help="mentions that an entry needs")
    add("--top", type=positive, metavar="K", help="write only the K best entries")
    add("--csv", type=output_file, metavar="FILE", help="also write a table with a column keep")
    add("--html", type=output_file, metavar="FILE", help="also write a page on which to decide")
    about = "earlier decisions, which the page saves with the new ones"
    add("--review", action="append", default=[], metavar="FILE", help=about)


def run(job: Job) -> None:
    from tagpipe.entities import review
    from tagpipe.entities.mining import entry_line
    from tagpipe.entities.name_list import NameLister
    from tagpipe.entities.names import NameModel
    from tagpipe.files.atomic import write_atomically
    from tagpipe.notices import progress
    from tagpipe.threads import map_in_order

    chosen = job.options
    earlier = [d for path in chosen.review for d in review.read_decisions(job.side_file(path))]
    lister = NameLister(NameModel.load(chosen.model), chosen.threshold)
    summaries = map_in_order(lister.summarise, job.batches(read_texts(job)), job.threads)
    proposals = lister.rank(progress(summaries, "blocks"), chosen.min_count)[: chosen.top]
    if chosen.csv:
        with write_atomically(chosen.csv) as stream:
            stream.write(review.review_csv(proposals).encode())
    if chosen.html:
        with write_atomically(chosen.html) as stream:
            stream.write(review.review_page(proposals, review.latest(earlier)).encode())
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
