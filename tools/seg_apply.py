"""seg-apply."""

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--rules", required=True, metavar="FILE", help="the rules that seg-fix --rules wrote")
    add(
        "--from",
        dest="layout",
        choices=("raw", "text"),
        help="raw is cut by jieba first; text is already cut, as the corpus was before its repair "
        "(default: told line by line)",
    )


def run(job: Job) -> None:
    from tagpipe.bilingual.rules import SegmentationRules
    from tagpipe.text.chinese import is_unsegmented

    rules, layout = SegmentationRules.read(job.side_file(job.options.rules)), job.options.layout

    def segment(line: str) -> str:
        raw = layout == "raw" if layout else is_unsegmented(line)
        return " ".join(rules.segment(line, raw)) + "\n"

    blocks = (block for source in job.inputs for block in source.blocks())
    job.filter(lambda block: "".join(map(segment, block.lines())), blocks)


TOOL = Tool(
    "seg-apply",
    "filter",
    "Segment new Chinese text the way that a corpus repaired by seg-fix is segmented.",
    'seg-fix --rules "${TMPDIR:-/tmp}/rules.tsv" bilingual/paper.tsv > /dev/null\n'
    'seg-apply --rules "${TMPDIR:-/tmp}/rules.tsv" bilingual/news.zh',
    add_options,
    run,
)
