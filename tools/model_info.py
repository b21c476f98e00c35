"""model-info."""

from tagpipe.cli.options import OptionParser, natural
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--top", type=natural, default=20, metavar="K", help="features to show (default: 20)")
    add("--arrays", action="store_true", help="also list the arrays")


def run(job: Job) -> None:
    from tagpipe.files.describe import describe
    from tagpipe.files.model import load_model

    for number, path in enumerate(job.options.files or ["-"]):
        description = describe(load_model(path), job.options.top, job.options.arrays)
        job.write(("\n" if number else "") + description)


TOOL = Tool(
    "model-info",
    "reducer",
    "Check a model, and show its kind, version, settings and strongest features.",
    'memm-train ner/gold.conll -o "${TMPDIR:-/tmp}/titles.model"\n'
    'model-info "${TMPDIR:-/tmp}/titles.model"',
    add_options,
    run,
    operands=("MODEL", "model files (default: -, standard input)"),
)
