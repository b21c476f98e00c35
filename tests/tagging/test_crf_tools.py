import json
import re

import pytest

from support import MODELS, SAMPLES, make, output, run
from tagpipe.errors import DataError
from tagpipe.files.model import load_model
from tagpipe.tagging.crf import Crf
from tagpipe.tagging.weights import entries_of

TRAIN, TEST = SAMPLES / "chunks" / "train.conll", SAMPLES / "chunks" / "test.conll"
TEMPLATE, SAVED = SAMPLES / "crf" / "template", MODELS / "crf-1.model"
WORD = "U0:%x[0,0]\nB\n"


def conll(text):
    """`a/B b/I | c/O` as two sentences."""
    sentences = (sentence.split() for sentence in text.split("|"))
    return "".join("".join(t.replace("/", "\t") + "\n" for t in s) + "\n" for s in sentences)


def labels(text):
    return " ".join(line.split("\t")[-1] for line in text.splitlines() if line)


@pytest.fixture
def train(tmp_path):
    def train(data, *flags, template=WORD):
        (tmp_path / "template").write_text(template)
        return run(
            "crf-train", "-t", tmp_path / "template", "-o", tmp_path / "m", *flags, stdin=data
        )

    return train


@pytest.fixture
def tag(tmp_path):
    return lambda text, *flags: output("crf-tag", "-m", tmp_path / "m", *flags, stdin=conll(text))


def test_the_saved_model_still_gives_its_result():
    tagged = output("crf-tag", "-m", SAVED, TEST)
    assert labels(tagged).startswith("B-S O B-C I-C B-D I-D O O O B-C1 ")
    assert [line.rpartition("\t")[0] for line in tagged.split("\n")] == TEST.read_text().split("\n")
    assert re.search(r"\+\d\.\d\d\t\S+\tU\d\d:\S", output("model-info", SAVED))


@pytest.mark.parametrize("algorithm", ["online", "CRF-L2", "crf-l1"])
def test_each_algorithm_learns_the_samples(algorithm, train, tmp_path):
    train(TRAIN.read_text(), "-a", algorithm, "-c", 10, "-m", 50, template=TEMPLATE.read_text())
    score = output("span-eval", stdin=output("crf-tag", "-m", tmp_path / "m", TEST))
    assert float(re.search(r"FB1: +(\S+)", score)[1]) > 85
    emit = Crf.load(tmp_path / "m").emit
    share = len(entries_of(emit.rows).values) / len(emit.keys) / emit.width
    assert (share > 0.9) == (algorithm == "CRF-L2")


def test_transitions_can_depend_on_the_word(train, tag):
    data = conll("x/a same/a | y/b same/b | x/a other/b | y/b other/a | x/a | y/b")
    train(data, template="U0:%x[0,0]\nB1:%x[0,0]\n")
    assert labels(tag("x same | y same | x other | y other")) == "a a b b a b b a"


def test_affixes_are_characters(train, tag):
    train(conll("北京市/city 河北省/province"), template="U0:%suffix[0,0,1]")
    assert labels(tag("山东省 上海市")) == "province city"


@pytest.mark.parametrize(
    "data",
    [
        "a/B-X b/I-X c/O d/B-X d/B-X",
        "a/I-X b/I-X c/O d/I-X d/B-X",
        "a/B-X b/E-X c/O d/S-X d/S-X",
        "a/B-X b/L-X c/O d/U-X d/U-X",
        "a/LL-X b/RR-X c/II d/LR-X d/LR-X",
    ],
)
def test_any_scheme_is_read_and_written(data, train, tag):
    train(conll(data))
    assert labels(tag("a b c d d")) == "B-X I-X O B-X B-X"
    assert labels(tag("a b c d d", "--scheme", "bioes")) == "B-X E-X O S-X S-X"
    assert labels(tag("a b c d d", "--scheme", "iob1")) == "I-X I-X O I-X B-X"


@pytest.mark.parametrize("names", ["B M E S", "S M L U", "I O I O", "NN S B O"])
def test_labels_of_no_scheme_stay_as_they_are(names, train, tag):
    train(conll(" ".join(map("/".join, zip("abcd", names.split(), strict=True)))))
    assert labels(tag("a b c d")) == names


def test_no_path_is_illegal(train, tag):
    assert '<stdin>:6: "PUNCT"' in train(conll("a/B-X b/I-X c/O d/B-Y e/I-Y ./PUNCT")).err
    paths = re.split(r"# \d+ \S+\n", tag("b e . b", "-n", 1000))[1:]
    assert 100 < len(paths) < 1000
    for path in paths:
        assert re.fullmatch(r"((O|PUNCT|B-(.)( I-\3)*) )+", labels(path) + " ")


def test_strict_drops_a_stray_inside(train, tag):
    train(conll("a/I-X | b/B-X"), "--strict")
    assert labels(tag("a | b")) == "O B-X"


@pytest.mark.parametrize("algorithm", ["online", "l2"])
def test_unknown_labels_teach_nothing(algorithm, train, tag):
    data = conll("x/O a/B-X | x/O b/O | " + "x/O a/? | x/? b/? | " * 20 + "x/O")
    assert "60 tokens have the label ?" in train(data, "-a", algorithm).err
    assert labels(tag("x a | x b")) == "O B-X O O"
    train(data, "--unknown", "")
    assert labels(tag("x a")) == "O ?"


def test_min_count_counts_strings(train, tmp_path):
    for count, kept in (1, 3), (2, 2), (3, 1), (4, 0):
        assert train(conll("a/x a/x a/x b/y b/y c/z"), "-f", count).status == 0
        assert len(Crf.load(tmp_path / "m").emit.keys) == kept


@pytest.mark.parametrize("algorithm", ["online", "l2"])
def test_the_rules_for_stopping(algorithm, train, tmp_path):
    def training(*flags):
        result = train(TRAIN.read_text(), "-a", algorithm, "--trace", *flags)
        return Crf.load(tmp_path / "m").training, result.err

    assert training("-m", 4)[0]["passes"] == 4
    changes = [*map(float, re.findall(r"diff=(\S+)", training("-e", 0.02)[1]))]
    assert max(changes[-3:]) < 0.02 <= changes[-4]
    about, log = training("--dev", TEST, "--patience", 2)
    scores = [*map(float, re.findall(r"dev=(\S+)", log))]
    assert about["dev"] == max(scores)
    assert len(scores) <= scores.index(max(scores)) + 3
    scored = output("span-eval", stdin=output("crf-tag", "-m", tmp_path / "m", TEST))
    assert float(re.search(r"FB1: +(\S+)", scored)[1]) == about["dev"]


@pytest.mark.parametrize(
    ("template", "data", "fault"),
    [
        ("# x\nU0:%x[0,1]", "a X\n", 'template:2: "U0:%x[0,1]" reads column 1, which is the label'),
        ("B\nB1:%x[0,5]", "a X\n", 'template:2: "B1:%x[0,5]" reads column 5, which is missing'),
        ("U0:%stem[0,0]", "a X\n", "template:1: unknown macro %stem"),
        ("X0:%x[0,0]", "a X\n", "template:1: "),
        ("# nothing", "a X\n", "template: no templates"),
        (WORD, "a t X\n\nb X\n", "<stdin>:3: 2 columns, but line 1 has 3"),
        (WORD, "a\nb\n", "<stdin>:1: 1 column"),
        (WORD, "a O\nb ?\n", "nothing to learn"),
        (WORD, "\n\n", "no tokens"),
    ],
)
def test_bad_training_input(template, data, fault, train, tmp_path):
    train(data, template=template).fails(fault)
    assert not (tmp_path / "m").exists()


def test_too_many_features_are_refused_before_training(train):
    data = "".join(f"w{n} L{n % 5000}\n" + "\n" * (n % 2) for n in range(200_000))
    train(data, template="U0:%x[0,0]\nB1:%x[0,0]\nB").fails("template:2: ", "MB", "-f 2")
    train(TRAIN.read_text(), "--max-memory", 1, template="B1:%x[0,0]%x[1,0]").fails("template:1: ")


def test_thousands_of_labels_keep_only_the_weights_that_occur(train, tag, tmp_path):
    data = "".join(f"w{n % 12_000} L{n % 1500}\n" + "\n" * (n % 7 == 0) for n in range(24_000))
    assert train(data, "-m", 3).status == 0
    assert labels(tag("w3 w4 w5 | w11999")) == "L3 L4 L5 L1499"
    assert (tmp_path / "m").stat().st_size < 12_000 * 1500 * 4 / 10


@pytest.mark.parametrize("algorithm", ["online", "l2"])
def test_init_keeps_what_the_model_knew_and_learns_more(algorithm, train, tag, tmp_path):
    train(conll("a/B-Y b/I-Y c/O | c/O d/B-Z | " * 5 + "c/O"))
    (tmp_path / "m").rename(tmp_path / "old")
    more = conll("e/B-X f/I-X g/O | g/O a/B-Y | " * 5 + "g/O")
    flags = "--init", tmp_path / "old", "-a", algorithm, "-o", tmp_path / "m"
    assert run("crf-train", *flags, stdin=more).status == 0
    assert labels(tag("a b c | c d | e f g")) == "B-Y I-Y O O B-Z B-X I-X O"
    run("crf-train", *flags, "--plain-labels", stdin=more).fails("drop --plain", status=2)


@pytest.mark.parametrize("old", [SAVED, MODELS / "crfpp.txt.gz"])
def test_init_with_a_strong_penalty_changes_no_answer(old, tmp_path):
    output("crf-train", "--init", old, "-a", "l2", "-c", 1e-9, TRAIN, "-o", tmp_path / "m")
    before, after = (output("crf-tag", "-m", model, TEST) for model in (old, tmp_path / "m"))
    assert Crf.load(tmp_path / "m").training["tokens"] > 500
    assert after == before


def test_files_of_different_widths_are_refused(train):
    train("a X\n", TRAIN, "-").fails("<stdin>:1: 2 columns, but the training data has 3")
    train("a X\n", "--dev", TEST).fails(f"{TEST}:1: 3 columns")


def test_what_crfpp_loses_is_kept(train, tag):
    long = "w" * 9000
    train(f"# A\r\n indented B\r\n{long} C\r\nlast D")
    assert labels(tag(f"# indented {long} last")) == "A B C D"


@pytest.mark.parametrize(
    ("encoding", "words"), [("latin-1", "café déjà señor über"), ("gbk", "我们 东西 北京 工作")]
)
def test_legacy_encodings_train_without_a_flag(encoding, words, train, tag):
    data = conll(" ".join(map("/".join, zip(words.split(), "wxyz", strict=True))))
    assert train(data.encode(encoding)).status == 0
    assert labels(tag("|".join(words.split()))) == "w x y z"


def test_bad_tagging_input(train, tmp_path):
    run("crf-tag", "-m", SAVED, stdin="\nWe\n").fails("<stdin>:2: 1 column, but 2 are needed")
    run("crf-tag", "-m", SAVED, "-v1", "--posteriors").fails("drop --posteriors", status=2)
    run("crf-tag", "-m", SAVED, "-v1", "--scheme", "iob1").fails("drop -v", status=2)
    train(conll("a/x b/y"))
    run("crf-tag", "-m", tmp_path / "m", "--posteriors").fails("labels such as B-X", status=2)
    train("", "-a", "MIRA").fails("online", status=2)


def test_spans_and_jsonl():
    spans = output("crf-tag", "-m", SAVED, "--posteriors", "--disjoint", TEST).splitlines()
    assert re.fullmatch(r"1\t2\t4\tC\t0\.\d{6}\tyour samples", spans[1])
    record = json.loads(output("crf-tag", "-m", SAVED, "--to", "jsonl", TEST).splitlines()[0])
    assert record["spans"][1] == {"start": 2, "end": 4, "type": "C", "text": "your samples"}


def test_the_longest_sentence_has_probabilities(train, tag):
    train(conll("a/B-X b/I-X c/O " * 3333), "-m", 2, template=WORD + "B1:%x[0,0]")
    lines = tag("a b c " * 3333, "-v1").splitlines()
    assert re.fullmatch(r"c\tO/(0\.9|1\.0)\d+", lines[-2])


def test_damaged_states_never_reach_a_kernel():
    model = load_model(SAVED)
    model.arrays["span_labels"] = model.arrays["span_labels"][::-1].copy()
    with pytest.raises(DataError, match="states do not fit"):
        Crf.from_model(model)


def test_cross_validation(tmp_path):
    (tmp_path / "it's.conll").write_text(conll("a/B-X b/O | " * 4 + "a/B-X b/O c/B-Y | a/B-X b/O"))
    (tmp_path / "template").write_text(WORD)
    arguments = "cross-validate", "TRAIN=it's.conll", "TEMPLATE=template", "OUT=o u t"
    result = make(*arguments, "FOLDS=2", "OPTIONS=-c 20", cwd=tmp_path)
    assert "| 1 | 100.00 | 100.00 | 100.00 | 100.00 |" in result.out, result.err
    assert "| Y | 1 | 0.00 | 0.00 | 0.00 | - |" in result.out
    first, second, mean, spread = map(
        float, re.findall(r"(\S+) \|\n", result.out.split("--- |\n")[1])[:4]
    )
    assert second < first
    assert (mean, spread) == pytest.approx(
        ((first + second) / 2, (first - second) / 2**0.5), abs=0.01
    )
    assert "6 sentences cannot make 7 folds" in make(*arguments, "FOLDS=7", cwd=tmp_path).err
