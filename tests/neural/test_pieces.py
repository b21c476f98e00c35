"""What needs no torch: windows, the cache, the tagging head's gradient, and a missing extra."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import MODELS, SAMPLES, run, shell
from tagpipe.errors import DataError
from tagpipe.neural.layers import Parameters
from tagpipe.neural.optimiser import Adam
from tagpipe.neural.pieces import windows
from tagpipe.neural.recurrent import Body
from tagpipe.neural.training import initial_weights
from tagpipe.neural.vector_cache import VectorCache
from tagpipe.tagging.network import as_sentence, network_shapes
from tagpipe.tagging.network_training import TaggingExample, loss_and_gradient
from tagpipe.tagging.states import read_answers


@given(st.integers(0, 300), st.integers(1, 70))
def test_windows_keep_each_piece_once_and_with_context(length, size):
    found = windows(length, size)
    assert [at for window in found for at in range(window.first, window.last)] == [*range(length)]
    for start, end, first, last in found:
        assert 0 <= start <= first < last <= end <= min(start + size, length)
        assert first - start >= size // 8 or start == 0
        assert end - last >= size // 8 or end == length


def test_the_cache_serves_any_subset_of_its_layers(tmp_path):
    states = np.arange(24, dtype=np.float16).reshape(2, 3, 4)
    VectorCache(str(tmp_path), "a", [4, 8]).put([((0, 5, 6, 7, 1), states)])
    assert (VectorCache(str(tmp_path), "a", [8]).get((0, 5, 6, 7, 1)) == states[1:]).all()
    assert VectorCache(str(tmp_path), "a", [6, 8]).get((0, 5, 6, 7, 1)) is None
    assert VectorCache(str(tmp_path), "a", [8]).get((0, 5, 6, 9, 1)) is None
    assert VectorCache(str(tmp_path), "b", [8]).get((0, 5, 6, 7, 1)) is None
    (tmp_path / "c.sqlite").write_text("not a database")
    with pytest.raises(DataError, match="delete it"):
        VectorCache(str(tmp_path), "c", [8])


def test_adam_finds_a_minimum_and_moves_only_the_rows_given():
    parameters = Parameters({"table": np.zeros((1, 2, 3), np.float32)})
    optimiser, table = Adam(parameters), parameters.values["table"]
    for step in range(400):
        parameters.gradients["table"][:] = table - [1, -2, 3]
        optimiser.step(0.1 * (1 - step / 400), {"table": np.array([1], np.int32)})
    assert table[0] == pytest.approx(np.array([[0, 0, 0], [1, -2, 3]]), abs=0.02)


def test_the_tagging_gradient_agrees_with_finite_differences():
    random, bounds = np.random.default_rng(1), np.array([0, 4, 6], np.int32)
    numbers = np.array([0, 1, 2, 3, 2, 0], np.int32)
    answers = read_answers(["B-X", "I-X", "O", "?"], numbers, bounds, "?", False, False)
    batch = [
        TaggingExample(
            as_sentence(random.integers(-1, 3, (end - at, 2)), random.normal(size=(end - at, 5))),
            None,
            answers.choices[at:end],
            numbers[at:end] % 2,
        )
        for at, end in ((0, 4), (4, 6))
    ]
    weights = initial_weights(network_shapes(Body(4, 3, 4, 5), answers.states, 2), random)

    def evaluate(weights):
        parameters = Parameters(weights)
        loss = loss_and_gradient(answers, [one.sentence for one in batch], batch, parameters)
        return loss, parameters.gradients

    for name, gradient in evaluate(weights)[1].items():
        if name != "standard":
            assert np.abs(gradient).max() > 1e-3
            step = random.standard_normal(gradient.shape, np.float32) * np.float32(1e-3)
            up, down = (evaluate(weights | {name: weights[name] + s})[0] for s in (step, -step))
            assert (up - down) / 2 == pytest.approx((gradient * step).sum(), rel=0.02, abs=3e-6)


def without_torch():
    sys.modules["torch"] = None


@pytest.mark.parametrize(
    "command",
    [
        ("pcfg-train", SAMPLES / "parse/train.mrg", "--encoder", "a/b", "-o", "-"),
        ("chunk-train", SAMPLES / "chunks/train.conll", "--encoder", "a/b", "-o", "-"),
        ("crf-train", "-t", SAMPLES / "crf/template", "--encoder", "a/b", "-o", "-"),
        ("pcfg-parse", "-m", MODELS / "parser-2.model.xz"),
        ("crf-chunk", "-m", MODELS / "chunker-2.model.xz"),
        ("crf-tag", "-m", MODELS / "crf-2.model.xz"),
    ],
    ids=lambda command: command[0],
)
def test_a_missing_extra_is_one_line(command):
    run(*command, stdin="a\n", before=without_torch).fails("pip install 'tagpipe[neural]'")


def test_flags_that_need_an_encoder_or_exclude_one():
    run("pcfg-train", "--features", "paper", "--encoder", "a", "-o", "-").fails("paper", status=2)
    run("pcfg-train", "--encoder-layers", "3", "-o", "-").fails("needs --encoder", status=2)
    run("chunk-train", "--epochs", "3", "-o", "-").fails("--encoder", status=2)


def test_the_library_imports_no_torch():
    code = "import sys, tagpipe.api.parsing, tagpipe.api.tagging; print(*sys.modules)"
    loaded = set(shell('python -c "$CODE"', CODE=code).out.split())
    assert "tagpipe.neural.encoder" in loaded
    assert not loaded & {"torch", "transformers", "tokenizers", "huggingface_hub"}
