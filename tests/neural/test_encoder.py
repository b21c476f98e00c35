"""The encoder and the tools over it, with a real small model."""

import json
import os
import shutil
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from support import MODELS, SAMPLES, make, output, run, shell
from tagpipe.errors import DataError, UsageError
from tagpipe.neural.checkpoint import find_checkpoint
from tagpipe.neural.encoder import Encoder, PublishedTagger

pytestmark = pytest.mark.neural

NAME = "sentence-transformers/all-MiniLM-L6-v2"
SMALL = ("--encoder", NAME, "--encoder-layers", "2")
TRAIN, TEST = SAMPLES / "chunks/train.conll", SAMPLES / "chunks/test.conll"
WORDS = ["We", "enclose", "unpronounceable", "samples", "."]
# An empty line; a word that gives no pieces; more pieces than a window holds.
AWKWARD = "We enclose a copy .\n\nWe \x7f ship .\n" + "xqzjxqzjxqzj " * 60 + ".\n"


@pytest.fixture(scope="module", autouse=True)
def encoder():
    """It also imports torch once, for all the forked tools."""
    import torch

    torch.set_num_threads(1)  # a pool of threads would not survive a fork
    loaded = Encoder.load(NAME, [0, 2])
    loaded.words([WORDS])
    return loaded


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(find_checkpoint(NAME).folder, tmp_path / "my encoder")


def cosines(first, second):
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return (first * second).sum(axis=1) / norms


def test_vectors_are_those_of_transformers(encoder):
    import transformers

    place = find_checkpoint(NAME).folder
    inputs = transformers.AutoTokenizer.from_pretrained(place)(
        WORDS, is_split_into_words=True, return_tensors="pt"
    )
    model = transformers.AutoModel.from_pretrained(place).requires_grad_(False)
    states = model(**inputs, output_hidden_states=True).hidden_states
    pieces, owners = np.hstack([states[0][0], states[2][0]]), np.array(inputs.word_ids())
    expected = np.array([pieces[owners == word].mean(axis=0) for word in range(len(WORDS))])
    found = encoder.words([WORDS])[0]
    assert found[:, :384] == pytest.approx(expected[:, :384], abs=0.01)
    assert cosines(found[:, 384:], expected[:, 384:]).min() > 0.99
    assert cosines(encoder.pieces([WORDS])[0].vectors, pieces[1:-1]).min() > 0.99


def test_a_sentence_does_not_depend_on_its_batch(encoder):
    together = encoder.words([[], WORDS[::-1], WORDS, ["a"]])
    assert together[0].shape == (0, 768)
    assert together[2] == pytest.approx(encoder.words([WORDS])[0], abs=0.02)
    assert (encoder.corpus([[], WORDS])[1] == encoder.words([WORDS])[0].astype(np.float16)).all()


def test_odd_words_have_a_vector(encoder):
    words = ["\u200b", "", "[SEP]", "\udc80", "-" * 5000]
    pieces = encoder.pieces([words])[0]
    assert np.diff(pieces.starts).tolist() == [1, 1, 3, 1, 24]
    assert np.isfinite(pieces.means()).all()


def test_a_sentence_longer_than_the_window_keeps_its_words_in_place(encoder):
    words = np.random.default_rng(0).choice(["cat", "seven", "slowly"], 700).tolist()
    vectors = encoder.words([words])[0]
    alone = {word: encoder.words([[word]])[0][0] for word in set(words)}
    assert [max(alone, key=lambda word: alone[word] @ row) for row in vectors] == words


def test_a_cached_sentence_loads_no_weights(encoder, tmp_path, monkeypatch):
    monkeypatch.setenv("TAGPIPE_ENCODER_CACHE", str(tmp_path))
    Encoder.load(NAME, [0, 2]).words([WORDS])
    monkeypatch.setenv("TAGPIPE_DEVICE", "none")
    again = Encoder.load(NAME, [2])
    assert (again.words([WORDS])[0] == encoder.words([WORDS])[0][:, 384:]).all()
    with pytest.raises(DataError, match="TAGPIPE_DEVICE=none"):
        again.words([["new"]])


@pytest.mark.parametrize("family", ["roberta", "xlm-roberta", "distilbert"])
def test_other_families_and_a_token_classifier(family, folder):
    import transformers

    sizes = {"hidden_size": 32, "num_hidden_layers": 3, "num_attention_heads": 2}
    config = transformers.AutoConfig.for_model(
        family, vocab_size=30522, max_position_embeddings=20, id2label={0: "O", 1: "B-X"}, **sizes
    )
    model = transformers.AutoModelForTokenClassification.from_config(config)
    model.classifier.bias.data[1] = 9
    model.save_pretrained(folder)
    assert Encoder.load(folder).words([WORDS * 9])[0].shape == (45, 32)
    assert PublishedTagger(folder).tag([WORDS * 9, []]) == [["B-X"] * 45, []]


def test_a_folder_without_tokenizer_json(encoder, folder):
    from tokenizers import Tokenizer

    Tokenizer.from_file(str(folder / "tokenizer.json")).model.save(str(folder))
    for name in "tokenizer.json", "tokenizer_config.json":
        (folder / name).unlink()
        assert (Encoder.load(folder, [0, 2]).words([WORDS])[0] == encoder.words([WORDS])[0]).all()

    vocabulary = folder / "vocab.txt"
    vocabulary.write_text(vocabulary.read_text().replace("\nmug\n", "\nMug\n"))
    cased = Encoder.load(folder, [0]).words([["Mug"]])[0]
    assert (cased == encoder.words([["mug"]])[0][:, :384]).all()


def test_a_torch_without_8_bit_layers_uses_floats(encoder, monkeypatch):
    monkeypatch.delattr("torch.quantize_per_channel")
    found = Encoder.load(NAME, [0, 2]).words([WORDS])[0]
    assert cosines(found, encoder.words([WORDS])[0]).min() > 0.99


def test_folders_that_will_not_do(folder):
    with pytest.raises(UsageError, match="layers 0 to 6"):
        Encoder.load(folder, [7])
    with pytest.raises(DataError, match="not a token-classification model"):
        PublishedTagger(folder)
    os.truncate(folder / "model.safetensors", 1000)
    with pytest.raises(DataError, match="do not load"):
        Encoder.load(folder).words([WORDS])
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")
    with pytest.raises(DataError, match=r"no model\.safetensors"):
        Encoder.load(folder)
    (folder / "config.json").write_text(json.dumps({"model_type": "gpt2"}))
    with pytest.raises(DataError, match="family gpt2"):
        Encoder.load(folder)


def test_a_wrong_name_and_no_network(tmp_path):
    train = 'chunk-train "$TRAIN" -o - --encoder "$NAME"'
    shell(train, TRAIN=TRAIN, NAME=NAME + "-wrong").fails("-wrong", "check the name")
    shell(train, TRAIN=TRAIN, NAME="./gone").fails("./gone does not exist")
    offline = {"HF_HUB_OFFLINE": 1, "HF_HUB_CACHE": tmp_path}
    shell(train, TRAIN=TRAIN, NAME=NAME, **offline).fails("not in the cache", "HF_HUB_OFFLINE")


@pytest.fixture
def mirror(folder):
    """The address of a plain file server that has `folder` under any model's name."""

    class Files(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            return str(folder / os.path.basename(path))

        def end_headers(self):
            self.send_header("X-Repo-Commit", "0" * 40)
            self.send_header("ETag", os.path.basename(self.path).encode().hex())
            super().end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Files) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_mirror_may_lack_optional_files(folder, mirror, tmp_path):
    (folder / "special_tokens_map.json").unlink(missing_ok=True)
    (folder / "model.safetensors").rename(folder / "part.safetensors")
    index = {"weight_map": {"all": "part.safetensors"}}
    (folder / "model.safetensors.index.json").write_text(json.dumps(index))
    find = "from tagpipe.neural.checkpoint import *; print(find_checkpoint('our/copy').fingerprint)"
    hub = {"HF_ENDPOINT": mirror, "HF_HUB_CACHE": tmp_path / "hub", "no_proxy": "127.0.0.1"}
    found = shell('"$PYTHON" -c "$FIND"', PYTHON=sys.executable, FIND=find, **hub)
    assert found.out.strip() == find_checkpoint(folder).fingerprint, found.err


def test_a_moved_and_a_changed_encoder(folder, tmp_path, monkeypatch):
    model, template = tmp_path / "model", SAMPLES / "crf/template"
    flags = "--encoder", folder, "--encoder-layers", "0", "--epochs", "1"
    output("crf-train", "-t", template, TRAIN, *flags, "-o", model)
    before = output("crf-tag", "-m", model, "-v", "1", TEST)
    (tmp_path / "moved").mkdir()
    folder = folder.rename(tmp_path / "moved" / folder.name)
    run("crf-tag", "-m", model, TEST).fails(model, "TAGPIPE_ENCODER_PATH")
    monkeypatch.setenv("TAGPIPE_ENCODER_PATH", str(folder.parent))
    assert output("crf-tag", "-m", model, "-v", "1", TEST) == before
    with open(folder / "model.safetensors", "r+b") as weights:
        weights.seek(1 << 24)
        weights.write(b"else")
    run("crf-tag", "-m", model, TEST).fails(model, "has changed")


def test_the_encoder_tells_words_apart_that_training_never_saw(tmp_path):
    def rows(animals, numbers):
        labelled = [f"{word} B-A" for word in animals.split()]
        labelled += [f"{word} B-N" for word in numbers.split()]
        return "".join(f"the O\n{row}\nran O\n\n" for row in labelled)

    template, model = tmp_path / "template", tmp_path / "model"
    template.write_text("U:%x[0,0]\nB\n")
    seen = rows("dog cat horse cow sheep wolf lion bear", "two three four five six ten nine twelve")
    unseen = rows("goat tiger rabbit", "seven eight eleven")
    output("crf-train", "-t", template, *SMALL, "-o", model, stdin=seen * 2)
    tagged = output("crf-tag", "-m", model, stdin=unseen).split()
    assert tagged[1::3] == tagged[2::3]

    first = unseen.split("\n\n")[0] + "\n"
    ranked = output("crf-tag", "-m", model, "-n", "99", "-v", "1", stdin=first).splitlines()
    paths = [float(line.split()[2]) for line in ranked if line.startswith("#")]
    assert len(paths) == 27
    assert sum(paths) == pytest.approx(1, abs=1e-4)
    span = output("crf-tag", "-m", model, "--posteriors", "--threshold", "0.5", stdin=first)
    assert ranked[2].split("/")[1] in span.split()


def test_the_parser(tmp_path):
    model, treebank = tmp_path / "model", SAMPLES / "parse/train.mrg"
    output("pcfg-train", treebank, *SMALL, "--units", "32", "--epochs", "40", "-o", model)
    words = output("tree-transform", "--to", "words", treebank)
    parsed = output("pcfg-parse", "-m", model, stdin=words)
    assert output("pcfg-parse", "-m", model, "-j", "2", stdin=words) == parsed
    report = output("tree-eval", "--gold", treebank, stdin=parsed)
    assert float(report.split("FMeasure")[1].split()[1]) > 90
    trees = output("pcfg-parse", "-m", model, stdin=AWKWARD)
    assert output("tree-transform", "--to", "words", stdin=trees) == AWKWARD


@pytest.mark.parametrize("gold_tags", [False, True])
def test_the_chunker(gold_tags, tmp_path):
    model, given = tmp_path / "model", ["--tag-column", "1"] * gold_tags
    output(
        "chunk-train", TRAIN, *SMALL, "--epochs", "20", *["--gold-tags"] * gold_tags, "-o", model
    )
    rows = [line.split() for line in output("crf-chunk", "-m", model, *given, TEST).split("\n")]
    assert np.mean([row[2] == row[-1] for row in rows if row]) > 0.85
    if gold_tags:
        run("crf-chunk", "-m", model, TEST).fails("no tagger", status=2)
    else:
        assert np.mean([row[1] == row[3] for row in rows if row]) > 0.85
        lines = output(
            "crf-chunk", "-m", model, "--from", "text", "--to", "factored", stdin=AWKWARD
        )
        assert [len(line.split()) for line in lines.splitlines()] == [5, 0, 4, 61]


def test_files_of_format_2_open():
    parsed = output(
        "pcfg-parse", "-m", MODELS / "parser-2.model.xz", stdin="公司 发布 了 产品 。\n"
    )
    assert "(NN 公司)" in parsed
    assert "B-S" in output(
        "crf-chunk", "-m", MODELS / "chunker-2.model.xz", stdin="We received your letter .\n"
    )
    assert "PRP\tB-S" in output(
        "crf-tag", "-m", MODELS / "crf-2.model.xz", stdin="We PRP\nship VBP\n"
    )


def test_python_gives_what_the_commands_give(tmp_path):
    import tagpipe

    blocks = TRAIN.read_text().strip().split("\n\n")[:3]
    rows = [[line.split() for line in block.split("\n")] for block in blocks]
    trees = (SAMPLES / "parse/train.mrg").read_text().splitlines()[:3]
    for trained in (
        tagpipe.Parser.train(trees, encoder=NAME),
        tagpipe.Chunker.train(rows, encoder=NAME),
        tagpipe.Tagger.train(rows, "U:%x[0,0]", encoder=NAME),
    ):
        trained.save(tmp_path / "model")
        assert f"encoder.name\t{NAME}" in output("model-info", tmp_path / "model")
    tagged = output("crf-tag", "-m", tmp_path / "model", "--from", "text", stdin=" ".join(WORDS))
    assert trained.tag([WORDS]) == [tagged.split()[1::2]]


def test_make_distil_trains_its_teacher_from_a_folder(folder, tmp_path):
    data = f"TREEBANK={SAMPLES}/parse/train.mrg", f"TEXT={SAMPLES}/parse/raw.txt"
    options = "OPTIONS=--units 16 --epochs 10"
    done = make("distil", *data, f"ENCODER={folder.name}", options, "OUT=o", cwd=tmp_path)
    assert done.status == 0, done.err
    assert f"encoder.name\t{folder}" in output("model-info", tmp_path / "o/teacher.model")
    student = output("model-info", tmp_path / "o/student.model")
    assert "trees\t43" in student
    assert "encoder" not in student


@pytest.mark.parametrize(
    ("target", "data", "model", "result"),
    [
        ("parse", f"TREEBANK={SAMPLES}/parse/test.mrg", "parser.model", "trees.mrg"),
        ("chunk", f"TRAIN={TEST}", "chunker.model", "chunks.txt"),
    ],
    ids=["parse", "chunk"],
)
def test_pipelines_take_an_encoder(target, data, model, result, tmp_path):
    (tmp_path / "raw.txt").write_text("We ship it.\n")
    done = make(target, data, "TEXT=raw.txt", f"ENCODER={NAME}", "OUT=o", cwd=tmp_path)
    assert done.status == 0, done.err
    assert f"encoder.name\t{NAME}" in output("model-info", tmp_path / "o" / model)
    assert "ship" in (tmp_path / "o" / result).read_text()
