"""pcfg-parse."""

from tagpipe.cli.options import OptionParser, add_model, positive, positive_real
from tagpipe.cli.tool import Job, Tool
from tagpipe.cli.word_options import add_word_input, is_jsonl
from tagpipe.errors import UsageError
from tagpipe.resources.models import required_model


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add_model(parser, "pcfg-train (default: that of make models)", required=False)
    about = "without -m: the text's language (default: told from its opening lines)"
    add("--lang", choices=("en", "zh"), help=about)
    add_word_input(parser, "text", "yes, but no for Chinese")
    add("--tags", action="store_true", help="keep given tags: word/TAG, or conll's second column")
    add(
        "--to",
        choices=("penn", "moses", "niutrans", "jsonl"),
        help="the output's form (default: penn)",
    )
    add("--scores", action="store_true", help="begin each line with ln P(tree, words) and a tab")
    add(
        "--beam",
        type=positive_real,
        metavar="X",
        help="for complete edges, as a natural logarithm (default: 4; for a paper model, 9)",
    )
    add(
        "--incomplete-beam",
        type=positive_real,
        metavar="X",
        help="for incomplete edges (default: 3; for a paper model, 7; or in that ratio to --beam)",
    )
    add(
        "--max-length",
        type=positive,
        metavar="N",
        help="parse longer sentences in pieces (default: 250; for a paper model, 100)",
    )


def run(job: Job) -> None:
    from tagpipe.formats.located import read_located
    from tagpipe.formats.words import read_words
    from tagpipe.parsing import parser, streaming
    from tagpipe.parsing.lines import LineParser

    chosen = job.options
    split = None if chosen.split is None else chosen.split == "yes"
    if is_jsonl(chosen):
        if chosen.tags:
            raise UsageError("--tags goes with text or conll")
        records, split = streaming.located_records(read_located(job.inputs)), False
    else:
        blocks = read_words(job.inputs, chosen.layout or "text", 1 if chosen.tags else None)
        records = streaming.read_records((block for block, _ in blocks), chosen.tags)
        split = bool(split) if chosen.layout == "conll" else split
    lang = chosen.lang
    if not (chosen.model or lang):
        lang, records = streaming.opening_language(records, job.reading.eager)
    model = parser.ParserModel.load(required_model(chosen.model, f"parser-{lang}"))
    beams = model.beams.changed(chosen.beam, chosen.incomplete_beam)
    lines = LineParser(model, beams, chosen.max_length, split)
    parsing = streaming.Parsing(lines, chosen.to or "penn", chosen.scores)
    for text in parsing.write_all(job.batches(records, 64 if model.network else 8), job.threads):
        job.write(text)


TOOL = Tool(
    "pcfg-parse",
    "filter",
    "Parse tokenised sentences: one constituency tree out for each line in.",
    'pcfg-train parse/train.mrg --features paper -o "${TMPDIR:-/tmp}/parser.model"\n'
    'echo "公司 发布 了 新 产品 。" | pcfg-parse -m "${TMPDIR:-/tmp}/parser.model"',
    add_options,
    run,
    block_bytes=1 << 12,
)
