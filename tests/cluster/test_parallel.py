import pytest

from support import MODELS, SAMPLES, make

pytestmark = pytest.mark.cluster

# Stands for ssh: drops the options and the host, and runs the rest elsewhere with a bare PATH.
REMOTE_SHELL = """#!/bin/bash
while [ "$1" != -- ]; do shift; done; shift
echo called >> "$(dirname "$0")/calls"
cd / && exec env -i SHELL=/bin/bash PATH=/usr/bin:/bin TAGPIPE_CACHE="$TAGPIPE_CACHE" bash -c "$*"
"""
PIPELINES = {
    "ner": (
        f"DICT={SAMPLES}/ner/names.csv",
        f"TEXT={SAMPLES}/ner/titles.csv",
        "COLUMN=name",
        "SHARD_LINES=300",
    ),
    "chunk": (
        f"TEXT={SAMPLES}/chunks/raw.txt",
        f"MODEL={MODELS}/chunker-1.model.xz",
        "SHARD_LINES=2",
    ),
    "seg-fix": (
        f"ZH={SAMPLES}/bilingual/news.zh",
        f"EN={SAMPLES}/bilingual/news.en",
        "SHARD_LINES=35",
    ),
    "parse": (
        f"TEXT={SAMPLES}/parse/raw.txt",
        f"TREEBANK={SAMPLES}/parse/train.mrg",
        "FEATURES=paper",
        "SHARD_LINES=2",
    ),
}


def results(target, folder, name, *more):
    result = make(target, *PIPELINES[target], f"OUT={name}", *more, cwd=folder)
    assert result.status == 0, result.err
    assert ("parallel --pipe" in result.out) == bool(more)
    return {path.name: path.read_bytes() for path in (folder / name).iterdir() if path.is_file()}


@pytest.mark.parametrize("target", PIPELINES)
def test_shards_give_the_same_files(target, tmp_path):
    odd = "a {} {= die =} 'b'"
    assert results(target, tmp_path, odd, "SHARDS=-j 2") == results(target, tmp_path, "one")


def test_shards_run_through_sshlogin(tmp_path):
    (ssh := tmp_path / "ssh").write_text(REMOTE_SHELL)
    ssh.chmod(0o755)
    sharded = results("chunk", tmp_path, "many", f"SHARDS=--sshlogin '2/{ssh} worker'")
    assert sharded == results("chunk", tmp_path, "one")
    assert (tmp_path / "calls").read_text().count("called") >= 3  # one for each shard


def test_a_failed_shard_leaves_no_result(tmp_path):
    (tmp_path / "text").write_text("a b\n" * 5 + "a " * 10_001 + "\n")
    model = f"MODEL={MODELS}/chunker-1.model.xz"
    result = make(
        "chunk", "TEXT=text", model, "OUT=out", "SHARDS=-j 2", "SHARD_LINES=2", cwd=tmp_path
    )
    assert result.status
    assert "--max-tokens" in result.err
    assert not list((tmp_path / "out").glob("chunks*"))
