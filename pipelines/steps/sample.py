"""A trainer's input under SAMPLE=N: so many lines, or sentences of a labelled file."""

import sys
from collections.abc import Iterator

from tagpipe.cli.options import OptionParser, positive
from tagpipe.cli.tool import Job, Tool
from tagpipe.sampling import sample_in_order

_SEED = 1


def add_options(parser: OptionParser) -> None:
    parser.add_argument("--size", type=positive, required=True)
    parser.add_argument("--of", choices=("lines", "sentences"), required=True)


def sentences(job: Job) -> Iterator[str]:
    from tagpipe.formats.sentences import read_columns

    for block in read_columns(job.inputs):
        columns = map(block.strings, range(block.width))
        for own in zip(*columns, strict=True):
            if own[0]:
                yield "".join("\t".join(row) + "\n" for row in zip(*own, strict=True))


def run(job: Job) -> None:
    lines = (line for source in job.inputs for _, line in source.lines())
    records = lines if job.options.of == "lines" else sentences(job)
    for record in sample_in_order(records, job.options.size, _SEED):
        job.write(record + "\n")


if __name__ == "__main__":
    sys.exit(Tool("make", "reducer", __doc__, "", add_options, run)())
