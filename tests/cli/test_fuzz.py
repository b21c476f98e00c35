"""Damaged input gets an answer or one line of error: never a traceback, a crash or a hang."""

import io
import random
import signal
from dataclasses import replace

import numpy as np
import pytest

from support import MODELS, SAMPLES, run
from tagpipe.files.model import load_model

TRIALS = 12
PIECES = [*"()[]%,|\t\n -:0", "\n\n", " ||| ", "9" * 30, "-1", "nan", "北", "B-", "%x[", "\r"]
PAIRS = (SAMPLES / "bilingual" / "paper.tsv").read_text()
COLUMNS = (SAMPLES / "chunks" / "test.conll").read_text()
LISTS = "# 0 0.6\na\tO\nmug\tB-PRODUCT\n\n# 1 0.4\na\tO\nmug\tO\n\n"
ALIGNER = "-a", MODELS / "align.model"

# The file to damage, and a command in which None stands for it.
READERS = {
    "trees": ("parse/distributed.fid", "tree-transform", "--normalize", "--heads", None),
    "gold trees": ("parse/test.mrg", "tree-eval", "--gold", None, SAMPLES / "parse/test.mrg"),
    "template": (
        "crf/template",
        "crf-train",
        "-o",
        "-",
        "-m",
        1,
        "-t",
        None,
        SAMPLES / "chunks/test.conll",
    ),
    "columns": ("chunks/test.conll", "crf-tag", "-m", MODELS / "crf-1.model", None),
    "labels": ("chunks/test.conll", "conll-convert", "--scheme", "bioes", "--to", "jsonl", None),
    "conllu": ("chunks/trees.conllu", "ud-chunks", None),
    "pairs": ("bilingual/paper.tsv", "seg-fix", None),
    "phrase table": (
        "chunks/phrase-table.txt",
        "phrase-mark",
        "--chunks",
        SAMPLES / "chunks/test.conll",
        None,
    ),
    "names": ("bilingual/transliterations.tsv", "ne-markup", "--to", "moses", "--names", None, "-"),
}
# The model to damage, the input, and a command that the model's name is added to.
USERS = {
    "memm-1.model": ("steel water bottle\n", "memm-decode", "--posteriors", "-m"),
    "memm-1-paper.model": ("steel water bottle\n", "memm-decode", "--nbest", 2, "-m"),
    "reranker-1.model": (LISTS, "rerank", "-m"),
    "crf-1.model": (COLUMNS, "crf-tag", "-v", 1, "-m"),
    "chunker-1.model.xz": ("We sent the goods .\n", "crf-chunk", "-m"),
    "align.model": (PAIRS, "align-decode", "--method", "paper", "-m"),
    "ne-align-1.model": (PAIRS, "ne-align-score", *ALIGNER, "-m"),
    "translit-1.model.gz": (PAIRS, "ne-align-score", *ALIGNER, "--translit"),
    "parser.model": ("他 来 了 。\n", "pcfg-parse", "-m"),
    "parser-paper.model": ("他 来 了 。\n", "pcfg-parse", "-m"),
}


def assert_survives(command, stdin, damage):
    result = run(*command, "-q", stdin=stdin, before=lambda: signal.alarm(300))
    assert result.status in (0, 1, 2), (damage, result.err)
    assert all(line.startswith(f"{command[0]}: ") for line in result.err.splitlines()), damage
    assert result.err or not result.status, damage
    return result.status


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_text_file(name, tmp_path):
    sample, *command = READERS[name]
    chance, path, whole = random.Random(name), tmp_path / "file", (SAMPLES / sample).read_text()
    for _ in range(TRIALS):
        text = whole
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(PIECES) + text[at + chance.choice((0, 0, 1, 9)) :]
        path.write_text(text)
        assert_survives([path if part is None else part for part in command], "基德曼\n", text)


def damaged_array(array, chance):
    way = chance.choice(["cut", "empty", "huge", "negative", "reversed", "zero"])
    if way in ("cut", "empty"):
        return way, array[: (len(array) - 1) * (way == "cut")]
    flat = array.ravel().copy()
    if way == "reversed":
        return way, flat[::-1].reshape(array.shape)
    limits = np.iinfo(array.dtype) if array.dtype.kind in "iu" else None
    values = {
        "huge": limits.max if limits else np.inf,
        "negative": limits.min if limits else np.nan,
    }
    flat[chance.randrange(max(len(flat), 1)) :: chance.choice((1, 7, 10**9))] = values.get(way, 0)
    return way, flat.reshape(array.shape)


def damaged_settings(settings, chance):
    name = chance.choice(list(settings) if isinstance(settings, dict) else range(len(settings)))
    copy = settings.copy()
    if isinstance(copy[name], dict | list) and copy[name] and chance.random() < 0.8:
        path, copy[name] = damaged_settings(copy[name], chance)
        return f"{name}.{path}", copy
    copy[name] = chance.choice([None, -1, 0, 10**12, 0.5, "x", [], [1], {}, True])
    return f"{name}={copy[name]}", copy


@pytest.mark.parametrize("name", USERS)
def test_a_damaged_model_with_a_right_checksum(name, tmp_path):
    stdin, *command = USERS[name]
    chance, whole, statuses = random.Random(name), load_model(MODELS / name), set()
    for _ in range(2 * TRIALS):
        if whole.settings and chance.random() < 0.3:
            damage, settings = damaged_settings(whole.settings, chance)
            model = replace(whole, settings=settings)
        else:
            part = chance.choice(list(whole.arrays))
            way, array = damaged_array(whole.arrays[part], chance)
            damage, model = f"{part}: {way}", replace(whole, arrays=whole.arrays | {part: array})
        model.write(data := io.BytesIO())
        (tmp_path / "model").write_bytes(data.getvalue())
        statuses.add(assert_survives([*command, tmp_path / "model"], stdin, damage))
    assert 1 in statuses
