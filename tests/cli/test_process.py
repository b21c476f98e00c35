"""A command as a process: its standard streams, and a system without POSIX."""

import os

import pytest

from support import SAMPLES, output, run, shell

# What Python lacks on Windows, taken away once the libraries have chosen their own ways.
WINDOWS = """
import ctypes, os, signal, sys
import concurrent.futures.thread, numba, scipy.sparse, shutil, subprocess, tempfile
numba.njit(lambda: 1)()
sys.platform, sys.modules["resource"], sys.modules["fcntl"] = "win32", None, None
del os.getuid, os.sysconf, os.O_TMPFILE, os.fork, signal.SIGPIPE
tempfile._O_TMPFILE_WORKS = False
def link(*names, **descriptors): raise NotImplementedError
os.link, ctypes.CDLL = link, None
from tagpipe.cli.launcher import main
from tagpipe.memory import check_memory
check_memory(1, "")
sys.exit(main())
"""


def test_a_tool_runs_without_what_windows_lacks(tmp_path):
    command = 'python -c "$PROGRAM" conll-convert --to text "$GOLD" -o text'
    result = shell(command, tmp_path, PROGRAM=WINDOWS, GOLD=SAMPLES / "ner/gold.conll")
    assert result == (0, b"", "")
    expected = output("conll-convert", "--to", "text", SAMPLES / "ner/gold.conll")
    assert (tmp_path / "text").read_text() == expected


def test_standard_output_is_not_added_to_the_input(tmp_path):
    (given := tmp_path / "given").write_text("a b\n")
    append = lambda: os.dup2(os.open(given, os.O_WRONLY | os.O_APPEND), 1)  # noqa: E731
    run("conll-convert", given, before=append).fails("standard output would overwrite", status=2)
    assert given.read_text() == "a b\n"


@pytest.mark.parametrize("name", ["name", "/dev/null"])
def test_a_word_or_a_device_is_no_input_to_lose(name, tmp_path):
    (tmp_path / "name").write_text("old")
    arguments = "--column", "name", SAMPLES / "ner/titles.csv", "-o", name
    assert run("text-tokenize", *arguments, before=lambda: os.chdir(tmp_path)).status == 0
    assert run("conll-convert", "/dev/null", "-o", "/dev/null").status == 0
