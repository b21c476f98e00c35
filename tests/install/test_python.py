"""The Pythons that are supported: the same in the package, in setup.cfg, in CI and in numba."""

import configparser
import re
from importlib.metadata import metadata

import pytest

from support import ROOT, shell

SETUP = configparser.ConfigParser()
SETUP.read(ROOT / "setup.cfg")
OLDEST, TOO_NEW = map(int, re.findall(r"3\.(\d+)", SETUP["options"]["python_requires"]))


def import_under(minor):
    program = (
        f"import sys; sys.version_info, sys.version = (3, {minor}, 0), '3.{minor}.0 (main)'\n"
        "import tagpipe; print('imported')"
    )
    return shell('python -c "$PROGRAM"', PROGRAM=program)


@pytest.mark.parametrize("minor", [OLDEST - 1, TOO_NEW])
def test_an_unsupported_python_gets_one_line(minor):
    import_under(minor).fails(f"needs Python 3.{OLDEST} to 3.{TOO_NEW - 1}, not 3.{minor}.0")


@pytest.mark.parametrize("minor", [OLDEST, TOO_NEW - 1])
def test_a_supported_python_does_not(minor):
    assert import_under(minor).out == "imported\n"


@pytest.mark.install
def test_ci_runs_the_newest_python_that_numba_supports():
    classifiers = "\n".join(metadata("numba").get_all("Classifier"))
    newest = max(map(int, re.findall(r"Python :: 3\.(\d+)", classifiers)))
    assert newest == TOO_NEW - 1
    assert f".ci/other-python 3.{newest}\n" in (ROOT / ".ci/run").read_text()
