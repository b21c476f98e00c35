"""The kernel cache, on a copy of the package that the test may edit."""

import shutil

import pytest

from support import ROOT, shell

CALLER = """
from tagpipe.kernels.callee import number
from tagpipe.kernels.jit import kernel
@kernel
def call(plus: int) -> int:
    return number() + plus
"""
CALLEE = "from tagpipe.kernels.jit import step\n@step\ndef number():\n    return {}\n"
PROGRAM = """'
from tagpipe.kernels.caller import call
print(call(1), sum(call.compile().stats.cache_hits.values()))'"""


@pytest.fixture
def kernels(tmp_path):
    shutil.copytree(ROOT / "common" / "tagpipe", tmp_path / "tagpipe")
    (tmp_path / "tagpipe/kernels/caller.py").write_text(CALLER)
    (tmp_path / "tagpipe/kernels/callee.py").write_text(CALLEE.format(1))
    return tmp_path / "tagpipe/kernels"


def test_an_edited_callee_leaves_no_stale_code(kernels, tmp_path):
    def answer():
        return shell(f"python -c {PROGRAM}", tmp_path, TAGPIPE_CACHE=tmp_path / "cache").out

    assert [answer(), answer()] == ["2 0\n", "2 1\n"]
    (kernels / "callee.py").write_text(CALLEE.format(50))
    assert answer() == "51 0\n"


@pytest.mark.usefixtures("kernels")
def test_no_writable_folder_is_needed(tmp_path):
    (tmp_path / "file").touch()
    shell("mkdir -m 777 tagpipe-$UID", tmp_path)  # another user could have planted code here
    result = shell(
        f"python -c {PROGRAM}", tmp_path, TAGPIPE_CACHE=tmp_path / "file", TMPDIR=tmp_path
    )
    assert result == (0, b"2 0\n", "")
    assert not list(tmp_path.rglob("*.nbi"))
