"""The docs' examples run, and their links lead somewhere."""

import re
import shutil

import pytest
from tagpipe_pipelines.prepare import reference

from released.interface import make_variables
from support import ROOT, SAMPLES, shell
from tagpipe.cli.launcher import tool_names

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = ROOT / "docs" / "reference.md"
DECIMAL = re.compile(r"\d+\.\d+")
BLOCK = re.compile(r"(?:<!-- (cluster|neural) -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)


def examples(page):
    return [
        block
        for block in BLOCK.findall(page.read_text())
        if block[1] in ("sh", "console", "python")
    ]


def words(output):
    return [line.split() for line in DECIMAL.sub("#", output).strip().split("\n")]


def decimals(output):
    """Scores and probabilities, which differ a little from one processor to another."""
    return [float(number) for number in DECIMAL.findall(output)]


def pages_with_examples():
    for page in filter(examples, PAGES):
        marks = [getattr(pytest.mark, mark) for mark, _, _ in examples(page) if mark]
        yield pytest.param(page, marks=marks, id=page.name)


@pytest.mark.parametrize("page", list(pages_with_examples()))
def test_the_examples_work(page, tmp_path):
    folder = shutil.copytree(SAMPLES, tmp_path / "samples")
    for _, kind, code in examples(page):
        steps = [('python -c "$CODE"' if kind == "python" else code, None)]
        if kind == "console":
            steps = re.findall(r"^\$ ((?:.*[|\\]\n)*.*)\n((?:(?!\$ ).*\n)*)", code, re.M)
        for command, expected in steps:
            result = shell(command, folder, CODE=code)
            assert result.status == 0, command + result.err
            if expected is not None:
                assert words(result.out) == words(expected), command
                assert decimals(result.out) == pytest.approx(decimals(expected), 0.05, 0.02)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(
        r"]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_is_current():
    assert REFERENCE.read_text() == reference.page(ROOT / "Makefile"), "run make reference"


def test_the_reference_has_every_make_variable_and_no_other():
    rows = re.findall(r"^\| (`[A-Z_`, ]+`) \|", REFERENCE.read_text(), re.M)
    assert (
        sorted(set(re.findall("[A-Z_]+", " ".join(rows))) - {"TAGPIPE_PYTHON"}) == make_variables()
    )


def test_every_tool_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES[1:] if page != REFERENCE)
    assert [name for name in tool_names() if name not in manual] == []
