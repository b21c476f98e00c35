"""Running tools through real pipes, and the description of a tool for the promise test."""

import os
import subprocess
import sys
import threading
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tagpipe.cli.launcher import load_tool
from tagpipe.notices import COMPILING

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "data" / "samples"
MODELS = ROOT / "tests" / "models"
ENVIRONMENT = dict(os.environ) | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "TAGPIPE_PYTHON": sys.executable,
}
# Root writes anywhere, so it gives up that right.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (
    os.geteuid() == 0
)


@dataclass(frozen=True)
class Case:
    """How the promise test calls a tool. Each tests/cases/*.py has a list CASES of these."""

    tool: str
    arguments: tuple = ()  # without the input and -o
    first: str = ""  # whole records of valid input; some Chinese in it lets GBK be tested
    second: str = ""  # filters: more records
    empty: str | None = "\n"  # filters: an empty record, if the stream has one
    numbered: bool = False  # output lines start with the record's number
    trailer: bool = False  # stderr may get a summary or a warning at the end
    exact: bool = False  # spaces in the input are kept
    reads_text: bool = True  # False if the operands are not text files


class Result(NamedTuple):
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    def fails(self, *parts, status=1):
        """Assert one line of error that holds each of `parts`."""
        assert self.status == status, self.err
        assert self.err.count("\n") == 1, self.err
        for part in parts:
            assert str(part) in self.err


def run(tool, *arguments, stdin=b"", before=None):
    """Run a tool in a fork of this process, which spares it the import of numba."""
    pipes = [os.pipe() for _ in range(3)]
    sys.stdout.flush()
    child = os.fork()
    if not child:
        _become_tool(tool, arguments, pipes, before)
    for number, (reading, writing) in enumerate(pipes):
        os.close(writing if number else reading)
    data = stdin.encode() if isinstance(stdin, str) else stdin
    feeder = threading.Thread(target=_feed, args=(pipes[0][1], data))
    errors = []
    listener = threading.Thread(target=lambda: errors.append(_drain(pipes[2][0])))
    feeder.start()
    listener.start()
    out = _drain(pipes[1][0])
    feeder.join()
    listener.join()
    return Result(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), out, _notices(errors[0]))


def output(tool, *arguments, stdin=b""):
    """The stdout of a run that must succeed."""
    result = run(tool, *arguments, stdin=stdin)
    assert result.status == 0, result.err
    return result.out


def shell(command, cwd=None, **variables):
    """Run a command line with the installed commands on the PATH."""
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", command],
        cwd=cwd,
        env=ENVIRONMENT | {name: str(value) for name, value in variables.items()},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    return Result(done.returncode, done.stdout, _notices(done.stderr))


def call(*command, **options):
    """The stdout of a program that must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def make(*arguments, cwd):
    """Run `tagpipe make`."""
    command = ["tagpipe", "make", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True)
    return Result(done.returncode, done.stdout, _notices(done.stderr))


def _notices(stderr):
    """Without the line that depends on what the cache holds."""
    lines = stderr.decode().splitlines(keepends=True)
    return "".join(line for line in lines if COMPILING not in line)


def _become_tool(tool, arguments, pipes, before):
    status = 70
    try:
        for number, (reading, writing) in enumerate(pipes):
            os.dup2(writing if number else reading, number)
            os.close(reading)
            os.close(writing)
        sys.stdin, sys.stdout, sys.stderr = (open(n, "w" if n else "r") for n in range(3))  # noqa: SIM115
        if before:
            before()
        status = load_tool(tool)([str(argument) for argument in arguments])
    except SystemExit as stop:
        status = stop.code
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)


def _feed(descriptor, data):
    try:
        with open(descriptor, "wb") as pipe:
            pipe.write(data)
    except BrokenPipeError:
        pass


def _drain(descriptor):
    with open(descriptor, "rb") as pipe:
        return pipe.read()
