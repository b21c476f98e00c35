"""The kernel cache, on a copy of the package that the test may edit."""

import shutil

import pytest

from support import AS_A_USER, ROOT, SAMPLES, shell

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


@pytest.mark.parametrize(
    "statement",
    [
        "from tagpipe.kernels.callee import number",
        "from tagpipe.kernels import (\n  jit,  # (a)\n  callee,\n)\nnumber = callee.number",
    ],
)
def test_an_edited_callee_leaves_no_stale_code(kernels, tmp_path, statement):
    (kernels / "caller.py").write_text(CALLER.replace(CALLER.split("\n")[1], statement))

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
    assert not list(tmp_path.rglob("call-*"))


@pytest.mark.usefixtures("kernels")
def test_a_warm_cache_serves_when_it_is_read_only_and_the_package_has_moved(tmp_path):
    variables = {"TAGPIPE_CACHE": tmp_path / "cache", "TMPDIR": tmp_path}
    assert shell(f"python -c {PROGRAM}", tmp_path, **variables).out == "2 0\n"
    shell("chmod -R a-w cache; mkdir moved; cp -r tagpipe moved", tmp_path)
    user = " ".join(AS_A_USER)
    command = f"if {user} touch ../cache/x; then exit 1; fi; {user} python -c {PROGRAM}"
    result = shell(command, tmp_path / "moved", **variables)
    shell("chmod -R u+w cache", tmp_path)
    assert result.out == "2 1\n"


@pytest.mark.usefixtures("kernels")
def test_a_file_that_is_cut_off_is_compiled_again(tmp_path):
    command = f"python -c {PROGRAM}"
    assert shell(command, tmp_path, TAGPIPE_CACHE=tmp_path / "cache").out == "2 0\n"
    (saved,) = tmp_path.glob("cache/kernels/*/*")
    saved.write_bytes(saved.read_bytes()[:500])
    assert shell(command, tmp_path, TAGPIPE_CACHE=tmp_path / "cache").out == "2 0\n"


@pytest.mark.parametrize(
    ("internal", "changed"),
    [
        ("import _nrt_python", "import _gone as _nrt_python"),
        ('dispatcher, "_cache"', 'dispatcher, "_gone"'),
        ("compiled._reduce()", "compiled._gone()"),
        ("signature, *unused", "signature"),
    ],
)
def test_numbas_own_cache_serves_when_its_internals_have_changed(kernels, internal, changed):
    def answer():
        return shell(f"python -c {PROGRAM}", folder, TAGPIPE_CACHE=folder / "cache").out

    folder, quick = kernels.parent.parent, kernels / "machine_code.py"
    assert internal in quick.read_text()
    quick.write_text(quick.read_text().replace(internal, changed))
    assert [answer()[0], answer()[0], answer()] == ["2", "2", "2 1\n"]
    assert list(folder.glob("cache/kernels/*/numba/*/*.nbi"))
    (kernels / "callee.py").write_text(CALLEE.format(50))
    assert answer() == "51 0\n"


@pytest.mark.usefixtures("kernels")
def test_only_the_first_use_says_that_it_compiles(tmp_path):
    program = "import logging; logging.basicConfig(level=logging.INFO); " + PROGRAM.strip("'\n")
    command = f"python -c '{program}' 2>&1"
    first, second = (shell(command, tmp_path, TAGPIPE_CACHE=tmp_path / "c").out for _ in range(2))
    assert first.count("compiling") == 1
    assert second == "2 1\n"


def test_numba_without_its_compiler_is_one_line():
    command = "echo a mug | dict-annotate -d ner/names.csv -q"
    shell(command, SAMPLES, NUMBA_DISABLE_JIT=1).fails("unset NUMBA_DISABLE_JIT")


def test_a_kernel_calls_a_kernel_even_after_a_collection(kernels, tmp_path):
    (kernels / "callee.py").write_text(CALLEE.format(1).replace("step", "kernel"))
    collect = "import gc, numba, tagpipe.kernels.callee as c; numba.typeof(c.number); gc.collect()"
    command = f"python -c '{collect}'{PROGRAM}"
    assert shell(command, tmp_path, TAGPIPE_CACHE=tmp_path / "cache").out == "2 0\n"
