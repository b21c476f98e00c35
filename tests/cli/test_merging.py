"""A reducer's partial results, merged in any grouping, give its result over the whole input."""

from collections import Counter

import pytest

from support import MODELS, SAMPLES, make, output, run
from tagpipe.files.model import load_model
from tagpipe.sampling import sample_in_order

NAMES, TITLES = SAMPLES / "ner" / "names.csv", SAMPLES / "ner" / "titles.csv"
PAIRS = (SAMPLES / "bilingual" / "paper.tsv").read_text(encoding="utf-8") * 3


def titles():
    return output("text-tokenize", "--fine", "--column", "name", TITLES)


def shards_of(text, count):
    lines = text.splitlines(keepends=True)
    size = -(-len(lines) // count)
    return ["".join(lines[first : first + size]) for first in range(0, len(lines), size)]


def merged(tool, text, shard_flags=(), flags=()):
    """Four shards, of which the first three are merged before the last joins them."""
    *early, last = (
        output(tool, *flags, *shard_flags, "--partial", stdin=shard) for shard in shards_of(text, 4)
    )
    joined = output(tool, *flags, "--merge", "--partial", stdin="".join(early))
    return output(tool, *flags, "--merge", stdin=joined + last)


def test_dict_mine():
    decode = "memm-decode", "-m", MODELS / "memm-1.model", "--posteriors", "--threshold", 0.001
    spans = output(*decode, stdin=titles())
    whole = output("dict-mine", "-d", NAMES, stdin=spans)
    assert merged("dict-mine", spans, ("-d", NAMES)) == whole
    assert max(int(line.split("\t")[3]) for line in whole.splitlines()) > 4


def test_name_mine():
    model = "-m", MODELS / "names-1.model.xz"
    whole = output("name-mine", *model, stdin=titles())
    assert merged("name-mine", titles(), model) == whole
    assert whole.count("\n") > 10


def test_ne_extract():
    whole = output("ne-extract", "--count", stdin=PAIRS)
    assert merged("ne-extract", PAIRS, flags=["--count"]) == whole
    assert "\t3\t" in whole


def test_the_rules(tmp_path):
    repaired, proposals = "", []
    for number, shard in enumerate(shards_of(PAIRS, 4)):
        proposals += "--proposals", tmp_path / str(number)
        repaired += output("seg-fix", *proposals[-2:], stdin=shard)
    assert output("seg-fix", "--rules", tmp_path / "rules", stdin=PAIRS) == repaired
    whole = (tmp_path / "rules").read_text(encoding="utf-8")
    assert merged("seg-rules", repaired, proposals) == whole
    assert output("seg-rules", *proposals, stdin=repaired) == whole
    assert whole.count("\n") > 2


@pytest.mark.parametrize("tool", ["dict-mine", "name-mine", "seg-rules", "ne-extract --count"])
@pytest.mark.parametrize(
    "line",
    ["mug\tX", "7", '["other", 1]', '["rule", "a", -1, 1, 1]', '["name", "\\ud800", "", "", 1, 1]'],
)
def test_anything_else_is_refused(tool, line):
    run(*tool.split(), "--merge", stdin=f"\n{line}\n").fails("<stdin>:2: ", "--partial")


def test_flags_that_belong_to_the_other_stage_are_refused():
    run("dict-mine", "--partial", "--top", 3).fails("last --merge", status=2)
    run("name-mine", "--merge", "--column", "name").fails("go with the shards", status=2)
    run("ne-extract", "--partial").fails("go with --count", status=2)
    run("name-mine", "--merge", stdin='["spelling", 1, "Mug", 2]\n').fails("cut off")


def test_a_sample_is_even_seeded_and_in_order():
    samples = [sample_in_order(iter(range(10)), 3, seed) for seed in range(3000)]
    assert all(sample == sorted(set(sample)) and len(sample) == 3 for sample in samples)
    counts = Counter(item for sample in samples for item in sample)
    assert all(800 < counts[item] < 1000 for item in range(10))
    assert sample_in_order(range(10), 3, 5) == samples[5]
    assert sample_in_order("ab", 3, 1) == ["a", "b"]


def test_make_trains_on_the_sample_and_filters_everything(tmp_path):
    given = f"TEXT={SAMPLES}/parse/raw.txt", f"TREEBANK={SAMPLES}/parse/train.mrg", "FEATURES=paper"
    result = make("parse", *given, "SAMPLE=20", "OUT=out", cwd=tmp_path)
    assert result.status == 0, result.err
    assert load_model(tmp_path / "out/parser.model").settings["trees"] == 20
    lines = (SAMPLES / "parse/raw.txt").read_bytes().count(b"\n")
    assert (tmp_path / "out/trees.mrg").read_bytes().count(b"\n") == lines

    given = f"TRAIN={SAMPLES}/chunks/train.conll", "FEATURES=paper", "SAMPLE=15", "OUT=out"
    result = make("chunk", f"TEXT={SAMPLES}/chunks/raw.txt", *given, cwd=tmp_path)
    assert result.status == 0, result.err
    assert load_model(tmp_path / "out/chunker.model").settings["training"]["sentences"] == 15


def test_name_train_learns_from_the_sample(tmp_path):
    flags = "-d", NAMES, "--column", "name", "--sample", 300, "-o", tmp_path / "model"
    assert "of 300 texts" in run("name-train", *flags, TITLES).err
