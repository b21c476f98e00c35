"""ne-tag."""

from tagpipe.cli.options import CACHED_OR_NONE, Parser
from tagpipe.cli.tool import Job, Tool
from tagpipe.resources.models import NO_MODEL


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    about = f"from crf-train, by character, or none for jieba's tags {CACHED_OR_NONE}"
    add("--zh-model", metavar="MODEL", help=about)
    about = f"from crf-train, or none for capitalised words {CACHED_OR_NONE}"
    add("--en-model", metavar="MODEL", help=about)
    add("--keep", action="store_true", help="keep the input's tags even if a model is named")


def run(job: Job) -> None:
    from tagpipe.bilingual.recognition import Recogniser
    from tagpipe.bilingual.streams import tag_rows, untagged_rows

    chosen = job.options
    named = chosen.zh_model, chosen.en_model
    recogniser = Recogniser.find(*named)
    has_model = [tagger is not None for tagger in (recogniser.zh, recogniser.en)]
    replaced = [name not in (None, NO_MODEL) and not chosen.keep for name in named]
    blocks = untagged_rows(job.inputs, has_model, replaced)
    job.filter(lambda rows: tag_rows(recogniser.tag, rows), blocks)


TOOL = Tool(
    "ne-tag",
    "filter",
    "Tag persons, places and organisations on both sides of pairs, in columns 4 and 5.",
    "cut -f 1-3 bilingual/tagged.tsv | ne-tag",
    add_options,
    run,
)
