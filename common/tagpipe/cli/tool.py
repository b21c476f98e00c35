"""The frame of every command: shared flags, input, output, signals and errors."""

import argparse
import ctypes
import errno
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Literal, TypeVar

from tagpipe import __version__, notices
from tagpipe.cli import options
from tagpipe.cli.completion import complete, is_completing
from tagpipe.cli.options import Parser
from tagpipe.errors import DataError, UsageError
from tagpipe.formats.atomic import write_atomically
from tagpipe.formats.source import Reading, Source
from tagpipe.threads import in_batches, map_in_order

if TYPE_CHECKING:
    from tagpipe.formats.model import Model

Item = TypeVar("Item")

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REMEDIES = {
    errno.ENOENT: "check the path",
    errno.EISDIR: "name a file",
    errno.EACCES: "check its permissions",
    errno.ENOSPC: "free some space",
    errno.EFBIG: "raise the limit on file size",
}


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

    def side_file(self, path: str) -> Source:
        """A file that a flag names, such as a dictionary; its encoding may differ."""
        return Source(path, replace(self.reading, eager=False, encoding_is_fallback=True))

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
    add_options: Callable[[Parser], None]
    run: Callable[[Job], None]
    operands: tuple[str, str] = ("FILE", "input files (default: -, standard input)")
    max_tokens: int = Reading.max_tokens
    block_bytes: int = Reading.block_bytes  # smaller if a record takes long

    def __call__(self, arguments: Sequence[str] | None = None) -> int:
        if is_completing():
            complete(self.parser())
        return run_guarded(self.name, lambda: self._main(arguments))

    def parser(self) -> Parser:
        example = "".join(f"\n  {line}" for line in self.example.splitlines())
        parser = Parser(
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

    def _add_shared_options(self, parser: Parser) -> None:
        add = parser.add_argument_group("options that all tools share").add_argument
        trains = self.kind == "trainer"
        add(
            "-o",
            "--output",
            metavar="MODEL" if trains else "FILE",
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
        chosen = self.parser().parse_intermixed_args(arguments)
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
            block_bytes=self.block_bytes,
        )
        with _open_output(chosen.output) as output:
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


def run_guarded(name: str, main: Callable[[], None]) -> int:
    """Run a command's body, turning each failure into one line and a status."""
    _prepare_process(name)
    try:
        main()
        return 0
    except BrokenPipeError:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGPIPE)
        raise
    except UsageError as error:
        return _fail(f"{error}; see {name} --help", 2)
    except DataError as error:
        return _fail(str(error), 1)
    except OSError as error:
        if error.filename is None:  # what is left in stdout's buffer would fail again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        remedy = _REMEDIES.get(error.errno or 0, "mend that and run it again")
        return _fail(f"{error.filename or '<stdout>'}: {error.strerror or error}; {remedy}", 1)
    except MemoryError:
        return _fail("out of memory; use less input or a machine with more", 1)
    finally:
        gc.freeze()  # spares the exit a walk over numba's objects


def _prepare_process(name: str) -> None:
    # Python's own handler waits until a kernel returns. Nothing needs clearing up: see atomic.py.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ[variable] = "1"  # -j alone decides, and sums keep their order
    _keep_freed_memory()
    gc.set_threshold(100_000)  # importing numba makes many objects and little rubbish
    for stream in sys.stdout, sys.stderr:
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter(f"{name}: %(message)s"))
    notices.log.handlers = [handler]
    notices.log.propagate = False


def _keep_freed_memory() -> None:
    """glibc would hand each block's arrays back to the system, and fault them in again."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def _fail(message: str, status: int) -> int:
    notices.log.error(message.replace("\n", "\\n"))
    return status
