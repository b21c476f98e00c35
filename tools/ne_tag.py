"""ne-tag."""

from tagpipe.cli.options import Parser
from tagpipe.cli.tool import Job, Tool


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--zh-model", metavar="MODEL", help="from crf-train, by character (default: jieba's tags)")
    add("--en-model", metavar="MODEL", help="from crf-train (default: capitalised words)")
    add("--keep", action="store_true", help="keep the input's tags even on a side that has a model")


def run(job: Job) -> None:
    from tagpipe.bilingual.recognition import Recogniser, load_tagger
    from tagpipe.bilingual.streams import tag_rows, untagged_rows

    chosen = job.options
    taggers = [
        load_tagger(path, language) if path else None
        for path, language in ((chosen.zh_model, "zh"), (chosen.en_model, "en"))
    ]
    recogniser = Recogniser(taggers[0], taggers[1])
    blocks = untagged_rows(job.inputs, [tagger is not None for tagger in taggers], chosen.keep)
    job.filter(lambda rows: tag_rows(recogniser.tag, rows), blocks)


TOOL = Tool(
    "ne-tag",
    "filter",
    "Tag persons, places and organisations on both sides of pairs, in columns 4 and 5.",
    "cut -f 1-3 bilingual/tagged.tsv | ne-tag",
    add_options,
    run,
)
