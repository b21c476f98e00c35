"""The frame of every command: shared flags, input and output."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Literal, TypeVar

from tagpipe import __version__, notices
from tagpipe.cli import options
from tagpipe.cli.completion import complete, is_completing
from tagpipe.cli.named_files import inputs_protected
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Reading, Source
from tagpipe.threads import in_batches, map_in_order

if TYPE_CHECKING:
    from tagpipe.files.model import Model

Item = TypeVar("Item")
SHARED_OPTIONS = "options that all tools share"


@dataclass(frozen=True)
class Job:
    """One run of a command: its options, its input files and its output."""

    options: argparse.Namespace
    reading: Reading
    output: IO[bytes]

    @property
    def inputs(self) -> list[Source]:
        return [Source(path, self.reading) for path in self.options.files or ["-"]]

    @property
    def threads(self) -> int:
        return 1 if self.reading.eager else int(self.options.jobs)

    def side_file(self, path: str, sheet: str | None = None) -> Source:
        """A file that a flag names, such as a dictionary; its encoding may differ."""
        reading = replace(self.reading, eager=False, encoding_is_fallback=True, sheet=sheet)
        return Source(path, reading)

    def write(self, data: bytes | str) -> None:
        self.output.write(data.encode() if isinstance(data, str) else data)
        if self.reading.eager:
            self.output.flush()

    def batches(self, records: Iterable[Item], size: int = 1000) -> Iterator[list[Item]]:
        """Records as blocks for `filter`; under `-b`, each alone."""
        return in_batches(records, 1 if self.reading.eager else size)

    def filter(self, work: Callable[[Item], bytes | str], blocks: Iterable[Item]) -> None:
        """Write work(block) for each block, in order, on `-j` threads."""
        for answer in notices.progress(map_in_order(work, blocks, self.threads), "blocks"):
            self.write(answer)

    def save(self, model: "Model") -> None:
        model.write(self.output)


@dataclass(frozen=True)
class Tool:
    """A command. Calling it runs the command and returns its status."""

    name: str
    kind: Literal["filter", "reducer", "trainer"]
    summary: str
    example: str  # shell lines that work in the folder of samples
    add_options: Callable[[OptionParser], None]
    run: Callable[[Job], None]
    operands: tuple[str, str] = ("FILE", "input files (default: -, standard input)")
    max_tokens: int = Reading.max_tokens
    block_bytes: int = Reading.block_bytes  # smaller if a record takes long

    def __call__(self, arguments: Sequence[str] | None = None) -> int:
        if is_completing():
            complete(self.parser())
        return run_guarded(self.name, lambda: self._main(arguments))

    def parser(self) -> OptionParser:
        example = "".join(f"\n  {line}" for line in self.example.splitlines())
        parser = OptionParser(
            prog=self.name,
            usage=f"%(prog)s [options] [{self.operands[0]} ...]",
            description=self.summary,
            epilog=f'example, after cd "$(tagpipe samples)":{example}',
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a later flag must not change what a script means
        )
        self.add_options(parser)
        parser.add_argument("files", nargs="*", metavar=self.operands[0], help=self.operands[1])
        self._add_shared_options(parser)
        return parser

    def _add_shared_options(self, parser: OptionParser) -> None:
        add = parser.add_argument_group(SHARED_OPTIONS).add_argument
        trains = self.kind == "trainer"
        add(
            "-o",
            "--output",
            metavar="MODEL" if trains else "FILE",
            type=options.output_file,
            required=trains,
            help="the file to write; it is replaced only on success",
        )
        add("-j", "--jobs", type=options.positive, default=1, metavar="N", help="use N threads")
        if self.kind == "filter":
            add("-b", "--line-buffered", action="store_true", help="answer each record at once")
            about = "number the records from N, as for one shard of a longer input"
            add("--first-record", type=options.record_number, default=1, metavar="N", help=about)
        if trains:
            add("--seed", type=options.natural, default=1, metavar="N", help="(default: 1)")
        add("--encoding", type=options.encoding, help="of the input (default: recognised)")
        for flag, default, unit in (
            ("--max-line-bytes", Reading.max_line_bytes, "a line"),
            ("--max-tokens", self.max_tokens, "a sentence"),
        ):
            about = f"the limit for {unit} (default: {default})"
            add(flag, type=options.positive, default=default, metavar="N", help=about)
        add("-q", "--quiet", action="store_true", help="no progress and no summary; only warnings")
        add("--version", action="version", version=f"%(prog)s (tagpipe) {__version__}")

    def _main(self, arguments: Sequence[str] | None) -> None:
        parser = self.parser()
        chosen = parser.parse_intermixed_args(arguments)
        notices.log.setLevel(logging.WARNING if chosen.quiet else logging.INFO)
        eager = getattr(chosen, "line_buffered", False)
        # A bar would garble results that go to the same terminal.
        shares_terminal = self.kind == "filter" and not chosen.output and sys.stdout.isatty()
        notices.show_progress(sys.stderr.isatty() and not (chosen.quiet or shares_terminal))
        reading = Reading(
            encoding=chosen.encoding,
            max_line_bytes=chosen.max_line_bytes,
            max_tokens=chosen.max_tokens,
            first_record=getattr(chosen, "first_record", 1),
            eager=eager or (self.kind == "filter" and not chosen.files and sys.stdin.isatty()),
            sheet=getattr(chosen, "sheet", None),
            block_bytes=self.block_bytes,
        )
        with inputs_protected(parser, chosen), _open_output(chosen.output) as output:
            self.run(Job(chosen, reading, output))


@contextmanager
def _open_output(path: str | None) -> Iterator[IO[bytes]]:
    if path and path != "-":
        with write_atomically(path) as stream:
            yield stream
        return
    try:
        yield sys.stdout.buffer
    finally:
        sys.stdout.flush()
