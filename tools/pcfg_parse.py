"""pcfg-parse."""

from tagpipe.cli.options import Parser, add_layout, add_model, positive, positive_real
from tagpipe.cli.tool import Job, Tool
from tagpipe.resources.models import cached_model, required_model


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add_model(parser, "pcfg-train (default: that of make models)", required=False)
    about = "without -m: the text's language (default: told from its opening lines)"
    add("--lang", choices=("en", "zh"), help=about)
    add_layout(parser, "text")
    add("--tags", action="store_true", help="keep given tags: word/TAG, or conll's second column")
    add(
        "--to",
        choices=("penn", "moses", "niutrans"),
        default="penn",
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
    from tagpipe.formats.sentences import read_sentences
    from tagpipe.parsing import parser, streaming

    chosen = job.options
    blocks, lang = read_sentences(job.inputs, chosen.layout), chosen.lang
    if not (chosen.model or lang):
        if not any(cached_model(f"parser-{either}") for either in ("zh", "en")):
            required_model(None, "parser-zh")
        lang, blocks = streaming.opening_language(blocks)
    model = parser.Parser.load(required_model(chosen.model, f"parser-{lang}"))
    beams = model.beams.changed(chosen.beam, chosen.incomplete_beam)
    parsing = streaming.Parsing(model, beams, chosen.max_length, chosen.to, chosen.scores)
    records = streaming.read_records(blocks, chosen.tags)
    for text in parsing.write_all(job.batches(records, 8), job.threads):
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
