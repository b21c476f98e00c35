"""ne-tag."""

from tagpipe.cli.options import CACHED_OR_NONE, OptionParser, add_translit
from tagpipe.cli.tool import Job, Tool
from tagpipe.resources.models import NO_MODEL


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    about = "from crf-train or Hugging Face, by character; or none for jieba's tags"
    add("--zh-model", metavar="MODEL", help=f"{about} {CACHED_OR_NONE}")
    about = "from crf-train or Hugging Face, such as dslim/bert-base-NER; or none for capitals"
    add("--en-model", metavar="MODEL", help=f"{about} {CACHED_OR_NONE}")
    add_translit(parser)
    add("--keep", action="store_true", help="keep the input's tags even if a model is named")


def run(job: Job) -> None:
    from tagpipe.bilingual.recognition import Recogniser
    from tagpipe.bilingual.streams import tag_rows, untagged_rows

    chosen = job.options
    named = chosen.zh_model, chosen.en_model
    recogniser = Recogniser.find(*named, chosen.translit)
    has_model = [tagger is not None for tagger in (recogniser.zh, recogniser.en)]
    replaced = [name not in (None, NO_MODEL) and not chosen.keep for name in named]
    blocks = untagged_rows(job.inputs, has_model, replaced)
    job.filter(lambda rows: tag_rows(recogniser.tag_block, rows), blocks)


TOOL = Tool(
    "ne-tag",
    "filter",
    "Tag persons, places and organisations on both sides of pairs, in columns 4 and 5.",
    "cut -f 1-3 bilingual/tagged.tsv | ne-tag",
    add_options,
    run,
    block_bytes=1 << 20,
)
