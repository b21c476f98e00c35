"""What every tool promises, held against every tool."""

import bz2
import configparser
import gc
import gzip
import importlib
import io
import itertools
import lzma
import os
import pkgutil
import re
import resource
import select
import shlex
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import cases
from support import ENVIRONMENT, ROOT, SAMPLES, run, shell
from tagpipe.cli.launcher import load_tool, tool_names
from tagpipe.cli.options import output_file
from tagpipe.files.model import Model, load_model

CASES = [
    case
    for module in pkgutil.iter_modules(cases.__path__)
    for case in importlib.import_module(f"cases.{module.name}").CASES
]
READERS = [case for case in CASES if case.reads_text]
FILTERS = [case for case in READERS if load_tool(case.tool).kind == "filter"]
TRAINERS = [case for case in READERS if load_tool(case.tool).kind == "trainer"]
FILE_WORDS = "FILE", "MODEL", "DICT", "TABLE", "TEMPLATE", "PRM", "PATH"
PATIENCE = 300  # seconds before a hung tool fails its test


def each(chosen):
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case.tool)


def call(case, *more, stdin=b"", before=None):
    """A trainer writes its model to stdout, so that all kinds of tool compare alike."""
    to_stdout = ["-o", "-"] if case in TRAINERS and "-o" not in more else []
    return run(case.tool, *case.arguments, *to_stdout, *more, stdin=stdin, before=before)


def answer(case, *more, stdin=b""):
    result = call(case, *more, stdin=stdin)
    assert result.status == 0, result.err
    return result.data


def records(case, text):
    lines = answer(case, stdin=text).split(b"\n")[:-1]
    return [line.split(b"\t", 1)[1] for line in lines] if case.numbered else lines


def start(case, *more):
    command = [case.tool, *map(str, case.arguments), *more]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, env=ENVIRONMENT | {"LC_ALL": "C"}, bufsize=0, **pipes)


def test_every_tool_has_a_case_and_a_command():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    scripts = setup["options.entry_points"]["console_scripts"].strip().splitlines()
    assert {case.tool for case in CASES} == set(tool_names())
    assert {line.split()[0] for line in scripts} >= {"tagpipe", *tool_names()}
    assert [load_tool(name).name for name in tool_names()] == tool_names()


@pytest.mark.parametrize("name", tool_names())
def test_help_is_light_and_shows_the_example(name):
    command = [sys.executable, "-X", "importtime", "-c"]
    command += ["import tagpipe.cli.launcher as t; t.main()", name, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numba", "jieba", "scipy", "pypinyin"}
    assert load_tool(name).example.splitlines()[-1] in done.stdout


@pytest.mark.parametrize("name", tool_names())
def test_the_example_works(name, tmp_path):
    example = load_tool(name).example
    before = sorted(SAMPLES.rglob("*"))
    result = shell(example, cwd=SAMPLES, TMPDIR=tmp_path)
    assert name in example
    assert result.status == 0, result.err
    assert result.data or any(tmp_path.iterdir())
    assert sorted(SAMPLES.rglob("*")) == before


@each(CASES)
def test_bad_usage_is_one_line_and_status_2(case):
    call(case, "--no-such-flag").fails(f"{case.tool}: ", "--no-such-flag", status=2)
    call(case, "-j", "0").fails("above 0", status=2)


@each(READERS)
def test_the_way_a_file_was_saved_changes_nothing(case, tmp_path):
    text = case.first + case.second
    expected = answer(case, stdin=text)
    assert expected
    spaced = text if case.exact else text.replace(" ", "  ").replace("\n", " \n")
    loose = spaced.replace("\n", "\r\n").removesuffix("\r\n")
    for data in (
        gzip.compress(b"\xef\xbb\xbf" + text.encode()),
        bz2.compress(text.encode("utf-16")),
        lzma.compress(loose.encode()),
    ):
        (tmp_path / "input").write_bytes(data)
        assert answer(case, tmp_path / "input") == expected
    if not text.isascii():
        result = call(case, "-q", "-", stdin=text.encode("gb18030"))
        assert result.data == expected
        assert f"{case.tool}: <stdin>: read as GBK" in result.err


@each(READERS)
def test_bad_input_is_one_line_and_spares_the_old_output(case, tmp_path):
    old = tmp_path / "old"
    old.write_text("precious")
    line = case.first.count("\n") + 1
    limit = len(case.first.encode()) + 5000
    for more, bad, cause in (
        ((), "a\0b\n", "NUL"),
        (("--max-line-bytes", limit), "x" * (limit + 1) + "\n", "--max-line-bytes"),
    ):
        result = call(case, "-q", "-o", old, *more, stdin=case.first + bad)
        result.fails(f"{case.tool}: <stdin>:{line}: ", cause)
    call(case, "-q", "-o", old, tmp_path / "absent").fails("absent", "No such file")
    call(case, "-q", "-o", old, stdin=gzip.compress(case.first.encode())[:-9]).fails("cut off")
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert old.read_text() == "precious"


@each(READERS)
def test_no_output_replaces_an_input_under_any_name(case, tmp_path):
    given, link, twin = tmp_path / "input", tmp_path / "link", tmp_path / "twin"
    given.write_text(case.first)
    link.symlink_to(given)
    twin.hardlink_to(given)
    for name in given, link, twin:
        call(case, given, "-o", name).fails("would overwrite the input", status=2)
    from_file = lambda: os.dup2(os.open(given, os.O_RDONLY), 0)  # noqa: E731
    call(case, "-o", link, before=from_file).fails("standard input", status=2)
    assert given.read_text() == case.first


@each(CASES)
def test_no_output_replaces_a_file_that_a_flag_names(case, tmp_path):
    """Each flag that writes a file is tried against each that reads one."""
    flags = [flag for flag in load_tool(case.tool).parser()._actions if flag.option_strings]
    files = [f for f in flags if (f.metavar or f.dest.upper()) in FILE_WORDS and not f.choices]
    writers = [flag for flag in files if flag.type is output_file]
    assert all(f in writers for f in files if re.match("(also )?(write|draw|list|save) ", f.help))
    (old := tmp_path / "old").write_text("precious")
    for writer, other in itertools.product(writers, files):
        if writer is not other:
            more = writer.option_strings[0], old, other.option_strings[0], f"{tmp_path}/./old"
            result = call(case, *more, stdin=case.first)
            assert result.status == 2
            assert re.search("would overwrite|the same file|not allowed with", result.err)
    assert old.read_text() == "precious"


@each(READERS)
def test_a_full_disk_spares_the_old_output(case, tmp_path):
    old = tmp_path / "old"
    old.write_text("precious")
    answer(case, stdin=case.first)  # so that no kernel is left to be cached
    no_room = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))  # noqa: E731
    result = call(case, "-q", "-o", old, stdin=case.first, before=no_room)
    assert result.status == 1
    assert result.err.splitlines()[-1].startswith(f"{case.tool}: {old}: File too large")
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert old.read_text() == "precious"


@each(READERS)
def test_threads_give_the_same_bytes(case):
    text = case.first + case.second
    if case in FILTERS:
        text *= 1 + 3 * load_tool(case.tool).block_bytes // len(text.encode())
    assert answer(case, "-j", "3", stdin=text) == answer(case, stdin=text)


@each(FILTERS)
def test_records_are_independent(case, tmp_path):
    first, second = records(case, case.first), records(case, case.second)
    assert first
    assert records(case, case.first + case.second) == first + second
    (tmp_path / "first").write_text(case.first)
    both = answer(case, tmp_path / "first", "-", stdin=case.second)
    assert both == answer(case, stdin=case.first + case.second)
    if case.empty is not None:
        with_empty = records(case, case.first + case.empty + case.second)
        assert with_empty == first + records(case, case.empty) + second
        assert len(with_empty) > len(first + second) or case.numbered


@each(FILTERS)
def test_shards_give_the_bytes_of_one_process(case):
    """The first record's number is found as a user would: from the lines or the blank lines."""
    count = case.first.count("\n\n") or case.first.count("\n")
    shards = (
        answer(case, stdin=case.first),
        answer(case, "--first-record", count + 1, stdin=case.second),
    )
    assert b"".join(shards) == answer(case, stdin=case.first + case.second)


@each(FILTERS)
def test_no_block_outlives_its_turn(case, tmp_path):
    """Arrays in a cycle wait for a rare collection, so memory would grow with the input."""

    def count_at_exit():
        def arrays_in_cycles():
            gc.set_debug(gc.DEBUG_SAVEALL)
            gc.collect()
            held = gc.get_referents(*gc.garbage)
            held += gc.get_referents(*(item for item in held if isinstance(item, tuple)))
            (tmp_path / "count").write_text(str(sum(isinstance(x, np.ndarray) for x in held)))

        gc.freeze()
        gc.disable()
        gc.freeze = arrays_in_cycles  # which is the last thing that a tool does

    def leaked(files):
        (tmp_path / "input").write_text(case.first)
        assert call(case, *[tmp_path / "input"] * files, before=count_at_exit).status == 0
        return int((tmp_path / "count").read_text())

    assert leaked(4) <= leaked(1)


@each(FILTERS)
def test_empty_input_gets_silence(case):
    assert call(case) == (0, b"", "")


@each(FILTERS)
def test_records_before_a_bad_line_are_written(case):
    assert call(case, stdin=case.first + "\0\n").data == answer(case, stdin=case.first)


@each(FILTERS)
def test_answers_at_once_in_any_locale_and_stops_on_ctrl_c(case):
    expected, received = answer(case, stdin=case.first), b""
    with start(case, "-b", "-q") as process:
        process.stdin.write(case.first.encode())
        while (
            len(received) < len(expected) and select.select([process.stdout], [], [], PATIENCE)[0]
        ):
            received += os.read(process.stdout.fileno(), 1 << 16) or b"(ended)"
        process.send_signal(signal.SIGINT)
        assert received == expected
        assert process.wait(PATIENCE) == -signal.SIGINT
        assert b"Traceback" not in process.stderr.read()


@each(FILTERS)
def test_a_closed_pipe_ends_it_quietly(case):
    """The input never ends, so a tool that held it all would never answer."""

    def feed(pipe):
        try:
            while True:
                pipe.write((case.first * 50).encode())
        except (BrokenPipeError, ValueError):
            pass

    with start(case, "-q") as process:
        threading.Thread(target=feed, args=(process.stdin,), daemon=True).start()
        try:
            assert select.select([process.stdout], [], [], PATIENCE)[0]
            process.stdout.close()
            assert process.wait(PATIENCE) == -signal.SIGPIPE
        finally:
            process.kill()
        assert process.stderr.read() == b""


@each([case for case in FILTERS if not case.trailer])
def test_stderr_is_silent_off_a_terminal(case):
    assert call(case, stdin=case.first).err == ""


@each(TRAINERS)
def test_a_trainer_killed_while_it_writes_spares_the_old_model(case, tmp_path):
    def die_halfway():
        whole = Model.write

        def write(model, stream):
            whole(model, data := io.BytesIO())
            stream.write(data.getvalue()[: data.tell() // 2])
            stream.flush()
            os.kill(os.getpid(), signal.SIGKILL)

        Model.write = write

    (tmp_path / "model").write_text("precious")
    result = call(case, "-o", tmp_path / "model", stdin=case.first, before=die_halfway)
    assert result.status == -signal.SIGKILL
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"model": "precious"}


@each(TRAINERS)
def test_a_trainer_writes_a_model_or_nothing(case, tmp_path):
    model = tmp_path / "model"
    call(case, "-q", "-o", model).fails(f"{case.tool}: ")
    assert not model.exists()
    call(case, "-o", tmp_path / "absent" / "model", stdin=case.first).fails("absent/model")
    arguments = shlex.join([case.tool, *map(str, case.arguments), "-o", str(model)])
    (tmp_path / "input").write_text(case.first)
    result = shell(f"{arguments} <(cat input)", cwd=tmp_path, PYTHONHASHSEED="random")
    assert result[:2] == (0, b"")
    assert load_model(model).kind
    assert model.read_bytes() == answer(case, stdin=case.first)
