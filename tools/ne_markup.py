"""ne-markup."""

from tagpipe.cli.options import SYSTEMS, OptionParser, add_layout, add_lower, positive, probability
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.notices import log


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    about = "rows of Chinese, English and perhaps a type, as ne-extract --count writes them"
    add("--names", required=True, metavar="FILE", help=about)
    add("--to", required=True, choices=SYSTEMS, help="XML, or annotations after ||||")
    add("--lang", choices=("en", "zh"), default="zh", help="the text's language (default: zh)")
    about = "with --lang en: cut the Chinese translations by these rules from seg-fix"
    add("--rules", metavar="FILE", help=about)
    about = "offer up to K translations of a name (default: 1)"
    add("--top", type=positive, default=1, metavar="K", help=about)
    add("--min-count", type=positive, default=1, metavar="N", help="uses that a row needs")
    add("--threshold", type=probability, default=0.0, metavar="P", help="drop less confident rows")
    add_lower(parser)
    add_layout(parser, "text")


def run(job: Job) -> None:
    from tagpipe.bilingual.markup import NameMarker
    from tagpipe.bilingual.rules import SegmentationRules
    from tagpipe.formats.moses import noticing_escapes
    from tagpipe.formats.pairs.names import read_name_list
    from tagpipe.formats.sentences import read_sentences, split_tokens

    chosen = job.options
    if chosen.rules and chosen.lang != "en":
        raise UsageError("--rules goes with --lang en; put Chinese text through seg-apply first")
    rules = (
        SegmentationRules.read(job.side_file(chosen.rules))
        if chosen.rules
        else SegmentationRules([])
    )
    cut = split_tokens if chosen.lang == "zh" else rules.segment
    names = read_name_list(job.side_file(chosen.names))
    marker = NameMarker(
        (n for n in names if n.uses >= chosen.min_count and n.confidence >= chosen.threshold),
        chosen.lang,
        chosen.top,
        lambda text: cut(text.lower() if chosen.lower else text),
    )
    if not marker.translations:
        log.warning(f"{chosen.names}: no name is left to mark; see --min-count and --threshold")
    job.filter(
        lambda block: marker.write(block, chosen.to, chosen.lower),
        noticing_escapes(read_sentences(job.inputs, chosen.layout)),
    )


TOOL = Tool(
    "ne-markup",
    "filter",
    "Write tokenised text as a decoder's input, each known name with its translation.",
    "echo 基 德曼 在 悉尼 | ne-markup --names bilingual/transliterations.tsv --to moses",
    add_options,
    run,
)
