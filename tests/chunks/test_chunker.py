import re

import numpy as np
import pytest
from tagpipe_pipelines.reproduce import chunks_tables

from support import MODELS, SAMPLES, make, output, run
from tagpipe.chunks import features, training
from tagpipe.chunks.chunker import ChunkerModel
from tagpipe.chunks.context import Context, WordKnowledge, is_column, stem
from tagpipe.chunks.semantics import read_classes
from tagpipe.errors import DataError
from tagpipe.files.model import load_model
from tagpipe.formats.sentences import Sentences
from tagpipe.text.neighbours import Column

FOLDER = SAMPLES / "chunks"
TRAIN, TEST, SAVED = FOLDER / "train.conll", FOLDER / "test.conll", MODELS / "chunker-1.model.xz"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("chunks") / "model"
    output("chunk-train", TRAIN, "-o", path)
    return path


def f1(chunked):
    return float(re.search(r"FB1: +(\S+)", output("span-eval", "--gold", TEST, stdin=chunked))[1])


def test_the_saved_model_still_gives_its_result():
    text = "We received your letter on Monday .\n\nPlease send us your latest catalogue .\n"
    assert output("crf-chunk", "-m", SAVED, "--to", "brackets", "--from", "text", stdin=text) == (
        "[S We] received [C your letter] [D on Monday] .\n\n"
        "Please send [C1 us] [C2 your latest catalogue] .\n"
    )


def test_it_learns_the_samples_and_all_nine_labels(model):
    assert f1(output("crf-chunk", "-m", model, TEST)) > 85
    assert ChunkerModel.load(model).chunker.crf.types == [
        "C",
        "C1",
        "C2",
        "C3",
        "C4",
        "CR",
        "D",
        "PR",
        "S",
    ]


def test_the_three_forms(model):
    text = "We received your order .\n"
    columns = output("crf-chunk", "-m", model, "--scheme", "bioes", stdin=text)
    assert columns.startswith("We\tPRP\tS-S\nreceived\tVBD\tO\nyour\tPRP$\tB-C\norder\tNN\tE-C\n")
    factored = output("crf-chunk", "-m", model, "--to", "factored", stdin=text)
    assert factored == "We|PRP|B-S received|VBD|O your|PRP$|B-C order|NN|I-C .|.|O\n"


def test_a_users_brackets_and_bars_stay_text(model):
    text = "We sent [S a|b] .\n"
    bracketed = output("crf-chunk", "-m", model, "--to", "brackets", stdin=text)
    assert re.sub(r"\[\S+ |\]", "", bracketed) == "We sent -LSB-S a|b-RSB- .\n"
    factored = output("crf-chunk", "-m", model, "--to", "factored", stdin=text)
    assert [token.count("|") for token in factored.split()] == [2] * 5


def test_given_tags_are_used_and_kept(model):
    rows = "They\tPRP\nzork\t{}\nzorks\t{}\n.\t.\n\n"
    flags = "-m", model, "--tag-column", 1, "--threshold", 0
    transitive = output("crf-chunk", *flags, stdin=rows.format("VBD", "DT\nzorks\tNN"))
    assert transitive.splitlines()[1:3] == ["zork\tVBD\tO", "zorks\tDT\tB-C"]
    assert "zorks\tVBN\tO" in output("crf-chunk", *flags, stdin=rows.format("VBD", "VBN"))
    penn = run("crf-chunk", *flags, stdin=TEST.read_text().replace("INP", "IN"))
    assert '<stdin>:5: the model does not know the tag "IN"' in penn.err
    assert "on\tIN\tB-D\tB-D" in penn.out


def test_a_threshold_drops_doubtful_chunks(model):
    counts = [
        output("crf-chunk", "-m", model, "--to", "brackets", "--threshold", p, TEST).count("[")
        for p in (0.1, 0.9, 1)
    ]
    assert counts[0] > counts[1] > counts[2]


def test_the_papers_features_on_gold_tags(tmp_path):
    flags = "--features", "paper", "--gold-tags", "--no-classes"
    output("chunk-train", *flags, TRAIN, "-o", tmp_path / "m")
    assert (
        len(ChunkerModel.load(tmp_path / "m").chunker.crf.emit.templates) == 10 + 2 + 2 + 2 + 4 + 2
    )
    assert f1(output("crf-chunk", "-m", tmp_path / "m", "--tag-column", 1, TEST)) > 75
    run("crf-chunk", "-m", tmp_path / "m", TEST).fails("give --tag-column", status=2)


def test_the_chunker_trains_on_tags_from_taggers_that_never_saw_the_sentence():
    """Each word has a tag of its own, which only a tagger that saw it could give."""
    rows = [[(f"w{n}", f"T{n}", "B-S"), ("go", "VB", "O")] for n in range(6)]
    words = Sentences.from_rows(rows)
    gold, options = Column.of(words.column(1)), training.ChunkTraining(folds=3)
    context = Context(words, WordKnowledge(read_classes(), frozenset()))
    tagger, guessed = training._train_tagger(context, gold, training.CrfTraining(), options)
    assert (np.array(guessed.strings()) == gold.strings()).tolist() == [False, True] * 6
    assert tagger.label(context).strings() == gold.strings()


def test_columns_see_past_the_window_but_not_past_the_sentence():
    text = "He/PRP has/VBZ put/VBN the/DT big/JJ red/JJ books/NNS on/RP it/PRP", "Hello/UH"
    words = Sentences.from_rows([[token.split("/") for token in s.split()] for s in text])
    lexicon = WordKnowledge(read_classes(), frozenset({(stem("putting"), "on")}))
    context = Context(words, lexicon, Column.of(words.column(1)))
    for name, expected in {
        "verb.word": ",,,put,put,put,put,put,put,",
        "head.word": "he,put,put,books,books,books,books,on,it,hello",
        "next_prep.word": ",,on,on,on,on,on,,,",
        "left.kind": ",PRP,PRP,V,V,V,V,NN,RP,",
        "since_verb": "0,0,0,1,1,1,1,2,3,0",
        "prep.governed": ",,,,,,,1,1,",
    }.items():
        assert ",".join(context.column(name).strings()) == expected
    every = features.compile_features(features.DEFAULT + features.TAGGER + features.SEMANTIC)
    assert all(map(is_column, every.columns))


def test_bad_input(tmp_path):
    def train(data, *flags):
        return run("chunk-train", "-o", tmp_path / "m", *flags, stdin=data)

    train("We B-S\n").fails("<stdin>:1: 2 columns, but 3 are needed")
    train("We PRP B-S\ngo O VB\n").fails('<stdin>:2: "VB" is not a span label')
    train("We PRP O\n").fails("no chunk")
    train("We PRP B-S\n", "--tag-column", 2).fails("--tag-column 1 to 1")
    run("crf-chunk", "-m", MODELS / "crf-1.model").fails("chunker is needed")
    damaged = load_model(SAVED)
    damaged.settings["columns"]["chunker"][0] = "table"
    damaged.save(tmp_path / "m")
    with pytest.raises(DataError, match="columns are unknown"):
        ChunkerModel.load(tmp_path / "m")


def test_make_chunk_trains_once(tmp_path):
    (tmp_path / "my text").write_text("We received your order.\n")
    arguments = "chunk", "TEXT=my text", f"TRAIN={TRAIN}", "OUT=out"
    assert "chunk-train" in make(*arguments, cwd=tmp_path).out
    assert (tmp_path / "out" / "chunks.txt").read_text() == "[S We] received [C your order] .\n"
    (tmp_path / "my text").write_text("They signed the contract.\n")
    assert "chunk-train" not in make(*arguments, cwd=tmp_path).out
    assert (tmp_path / "out" / "chunks.factored").read_text().startswith("They|PRP|B-S ")


def test_the_papers_tables_take_each_run_from_its_folder(tmp_path):
    files = []
    for name in {*chunks_tables.TABLE_8, *chunks_tables.TABLE_10}:
        (tmp_path / name).mkdir()
        files.append(tmp_path / name / "1.tagged")
        second = "O" if name.endswith("bare") else "B-D"
        files[-1].write_text(f"a IN INP B-D B-D\nb IN INP B-D {second}\n")
    report = chunks_tables.report(files)
    assert "| without semantics | 100.00 | 50.00 | 66.67 | 77.14 |" in report
    assert "| D | gold Penn | 100.00 | 100.00 | 100.00 | 77.45 |" in report


def test_the_papers_tables_have_every_row(tmp_path):
    rows = (line.split() for line in TRAIN.read_text().splitlines())
    (tmp_path / "train").write_text("".join("\t".join(row[:2] + row[1:]) + "\n" for row in rows))
    result = make("reproduce-chunks", "TRAIN=train", "FOLDS=2", "OUT=out", cwd=tmp_path)
    assert result.status == 0, result.err
    tables = (tmp_path / "out" / "chunk-tables.md").read_text()
    assert "pooled over 2 folds" in tables
    assert tables.count("\n| ") == 3 * 2 + 2 + 6 + 12
