"""dict-mine."""

from tagpipe.cli.dictionary_options import add_dictionary, load_dictionary
from tagpipe.cli.options import OptionParser, add_layout, positive, probability
from tagpipe.cli.shard_options import add_merging
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add_dictionary(parser, "known entries, which are left out", required=False)
    add = parser.add_argument
    add("--text", metavar="FILE", help="the tokens that were decoded, for examples")
    add_layout(parser)
    add("--threshold", type=probability, default=0.0, metavar="P", help="drop less likely spans")
    add("--min-count", type=positive, default=1, metavar="N", help="mentions that an entry needs")
    add("--top", type=positive, metavar="K", help="write only the K best entries")
    add_merging(parser)


def run(job: Job) -> None:
    from tagpipe.entities.mining import SHAPES, EntryPools, find_examples, format_entries
    from tagpipe.formats.labelled.spans import read_spans
    from tagpipe.formats.partials import partial_lines, read_partials
    from tagpipe.formats.sentences import read_sentences

    chosen, pools, examples = job.options, EntryPools(), None
    if chosen.merge and (chosen.dictionary or chosen.threshold):
        raise UsageError("-d and --threshold go with the shards, not with --merge")
    if chosen.partial and (chosen.text or chosen.top or chosen.min_count > 1):
        raise UsageError("--text, --top and --min-count go with the last --merge")
    if chosen.merge:
        pools.merge(read_partials(job.inputs, SHAPES, "dict-mine --partial"))
    else:
        spans = read_spans(block for source in job.inputs for block in source.blocks())
        pools.read(spans, load_dictionary(job, chosen.dictionary or []), chosen.threshold)
    if chosen.partial:
        job.write("".join(partial_lines(pools.records())))
        return
    entries = pools.rank(chosen.min_count)[: chosen.top]
    if chosen.text:
        text = job.side_file(chosen.text)
        examples = find_examples(entries, read_sentences([text], chosen.layout), text.name)
    job.write(format_entries(entries, examples))


TOOL = Tool(
    "dict-mine",
    "reducer",
    "Pool spans into new dictionary entries, best first: entry, type, score, count, example.",
    'work="${TMPDIR:-/tmp}/titles"\n'
    'text-tokenize --fine --column name ner/titles.csv -o "$work.txt"\n'
    'dict-annotate -d ner/names.csv "$work.txt" | memm-train -o "$work.model"\n'
    'memm-decode -m "$work.model" --posteriors --threshold 0.02 "$work.txt" |\n'
    '  dict-mine -d ner/names.csv --text "$work.txt"',
    add_options,
    run,
)
