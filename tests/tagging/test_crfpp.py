"""Against CRF++ 0.59 itself.

models/crfpp.txt.gz is `crf_learn -t -c 2 -e 1e-7` on crfpp-train.conll, which is part of our
samples, and each crf_test-FLAGS.out is `crf_test -FLAGS` on crfpp-input.conll.
"""

import gzip
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import MODELS, output, run
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.labelled.crfpp import read_text_model

HERE = Path(__file__).parent
MODEL, INPUT = MODELS / "crfpp.txt.gz", HERE / "crfpp-input.conll"
TEXT = gzip.decompress(MODEL.read_bytes()).decode()
NUMBER = re.compile(r"\d\.\d{6}")


def assert_agrees(ours, flags, within):
    theirs = (HERE / f"crf_test{flags}.out").read_text()
    assert NUMBER.sub("P", ours) == NUMBER.sub("P", theirs)
    found, wanted = ([*map(float, NUMBER.findall(text))] for text in (ours, theirs))
    assert found == pytest.approx(wanted, abs=within)


@pytest.mark.parametrize("flags", ["-v0", "-v1", "-v2", "-n3", "-n2 -v1"])
def test_labels_and_probabilities_are_crf_tests(flags):
    ours = output("crf-tag", "-m", MODEL, *flags.split(), INPUT)
    assert_agrees(ours, flags.replace(" ", ""), 2e-6)


@pytest.mark.parametrize(
    ("flags", "within"), [("-a CRF-L2 -e 1e-7", 2e-3), ("-m 1500 -e 1e-9", 0.02)]
)
def test_both_trainers_reach_crf_learns_optimum(flags, within, tmp_path):
    (tmp_path / "template").write_text(TEXT.split("\n\n")[2])
    arguments = "-t", tmp_path / "template", "--plain-labels", "-c", 2, *flags.split()
    output("crf-train", *arguments, HERE / "crfpp-train.conll", "-o", tmp_path / "model")
    assert_agrees(output("crf-tag", "-m", tmp_path / "model", "-v2", INPUT), "-v2", within)


def test_cost_factor_scales_the_scores(tmp_path):
    (tmp_path / "model").write_text(TEXT.replace("cost-factor: 1", "cost-factor: 3"))
    scaled = output("crf-tag", "-m", tmp_path / "model", "-v1", INPUT)
    assert scaled == output("crf-tag", "-m", MODEL, "-c", 3, "-v1", INPUT)
    assert scaled != output("crf-tag", "-m", MODEL, "-v1", INPUT)


@pytest.mark.parametrize("encoding", ["gb18030", "utf-8-sig", "utf-16"])
def test_a_model_in_another_encoding(encoding, tmp_path):
    text = TEXT.replace(":We\n", ":我们的朋友\n").replace("\n", "\r\n")
    (tmp_path / "model").write_bytes(text.encode(encoding))
    renamed = INPUT.read_text().replace("We\t", "我们的朋友\t")
    ours = output("crf-tag", "-m", tmp_path / "model", "-v1", stdin=renamed)
    assert_agrees(ours.replace("我们的朋友", "We"), "-v1", 2e-6)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (TEXT[:300], "ends in its features"),
        (TEXT[:-400], "but maxid is"),
        (TEXT + "nan\n", f":{TEXT.count(chr(10)) + 1}: this weight is not a number"),
        (re.sub(r"\n\d+ U\n", "\n99999999 U\n", TEXT), "not an offset below maxid"),
        (TEXT.replace("maxid", "size"), "gives no maxid"),
        (TEXT.replace("U01:%x", "U01:%y"), ":15: unknown macro"),
        ("d\0\0\0\0\0\0\0", "crf_learn -t"),
    ],
    ids=range(7),
)
def test_a_damaged_model_is_named(text, fault, tmp_path):
    (tmp_path / "model").write_text(text)
    run("crf-tag", "-m", tmp_path / "model", INPUT).fails(tmp_path / "model", fault)


@given(st.integers(0, 3000), st.integers(0, 40), st.text("\n 0-.eUB%:", max_size=4))
def test_any_edit_is_read_or_refused(place, length, inserted):
    data = (TEXT[:place] + inserted + TEXT[place + length :]).encode()
    try:
        model = read_text_model(data, Source("model"))
    except DataError as error:
        message = str(error)
    else:
        assert model.features["U"][1].shape[1] == len(model.labels)
        return
    assert re.match(r"model:\d+: ", message)
