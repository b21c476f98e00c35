import gzip
import io
import os
import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.model import Model, load_model, pack_strings, parse_model

ARRAYS = {"grid": np.arange(6, dtype=np.int32).reshape(2, 3).T, "none": np.empty((0, 2))}
MODEL = Model("toy", 2, {"名": [1]}, ARRAYS | {"words": pack_strings(["北", ""])}, ["1.0\tbest"])


def saved():
    MODEL.write(stream := io.BytesIO())
    return stream.getvalue()


def test_a_model_reads_back_mapped_or_compressed(tmp_path):
    MODEL.save(tmp_path / "plain")
    (tmp_path / "packed").write_bytes(gzip.compress(saved()))
    for name in "plain", "packed":
        model = load_model(tmp_path / name, {"toy": 2})
        assert (model.settings, model.strings("words")) == (MODEL.settings, ["北", ""])
        assert model.indices("grid", 6, 3, None).tolist() == [[0, 3], [1, 4], [2, 5]]
    with pytest.raises(DataError, match="points outside"):
        model.indices("grid", 5, 3, 2)
    with pytest.raises(DataError, match=r"format 2 is newer.*upgrade"):
        load_model(tmp_path / "plain", {"toy": 1})
    assert output("model-info", tmp_path / "plain").endswith(
        "名\t[1]\n\nstrongest features:\n1.0\tbest\n"
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"some text\n", "not a tagpipe model"),
        (saved()[:5], "cut off"),
        (saved()[:-1], "cut off"),
        (saved()[:-1] + b"x", "checksum"),
        (saved()[:8] + b"\x09" + saved()[9:], "newer"),
    ],
    ids=range(6),
)
def test_each_fault_has_its_own_message(data, cause):
    run("model-info", stdin=data).fails("model-info: <stdin>: ", cause)


@given(st.integers(12, len(saved()) - 1), st.integers(1, 255))
def test_a_changed_byte_is_refused_or_harmless(place, change):
    data = bytearray(saved())
    data[place] ^= change
    try:
        model = parse_model(data, "m")
    except DataError:
        return
    assert model.arrays["grid"].tolist() == ARRAYS["grid"].tolist()


def test_a_killed_writer_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "model").write_text("old")
    if not (child := os.fork()):
        with write_atomically(tmp_path / "model") as stream:
            stream.write(b"new" * 100_000)
            os.kill(os.getpid(), signal.SIGKILL)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"model": "old"}


def test_writing_through_a_link_keeps_the_link_and_the_mode(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    MODEL.save(tmp_path / "link")
    assert (tmp_path / "real").read_bytes() == saved()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600
