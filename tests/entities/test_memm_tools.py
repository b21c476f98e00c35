import json
import resource

import numpy as np
import pytest

from support import MODELS, SAMPLES, output, run
from tagpipe.entities.reranker_training import ranking_loss

NAMES, GOLD = SAMPLES / "ner" / "names.csv", SAMPLES / "ner" / "gold.conll"
TITLE = "Norvik Steel Water Bottle with Lid\n"


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    work = tmp_path_factory.mktemp("ner")
    titles = output("text-tokenize", "--fine", "--column", "name", SAMPLES / "ner" / "titles.csv")
    output("dict-annotate", "-d", NAMES, "-o", work / "train", stdin=titles)
    for features in "default", "paper":
        output("memm-train", "--features", features, work / "train", "-o", work / features)
    return work


def f1(answers, *flags):
    report = output("span-eval", "--gold", GOLD, *flags, stdin=answers)
    return float(report.splitlines()[1].split()[-1])


def rows(text):
    return [line.split("\t") for line in text.splitlines()]


def test_the_default_finds_unseen_names_where_the_paper_memorises(work):
    default, paper = (output("memm-decode", "-m", work / m, GOLD) for m in ("default", "paper"))
    assert min(f1(default), f1(paper)) > 80
    assert f1(default, "--unseen", NAMES) > max(f1(paper, "--unseen", NAMES) + 30, 60)


def test_the_paper_features_are_table_2(work):
    info = dict(row for row in rows(output("model-info", work / "paper")) if len(row) == 2)
    windows = [
        text.split(":")[1].replace("%x", "").replace(",0", "")
        for text in json.loads(info["templates"])
    ]
    assert " ".join(windows) == "[-2] [-1] [0] [1] [2] [-2]/[-1] [-1]/[0] [0]/[1] [1]/[2] [-1]/[1]"
    assert (info["kind"], info["version"]) == ("memm", "1")
    assert not any(name.startswith("parts") for name in info)


def test_reranking_finds_more_unseen_names(work):
    output(
        "rerank-train",
        "--features",
        "paper",
        "--hold-out",
        "names",
        work / "train",
        "-o",
        work / "r",
    )
    lists = output("memm-decode", "-m", work / "paper", "--nbest", 10, GOLD)
    reranked = output("rerank", "-m", work / "r", stdin=lists)
    assert [row[:2] for row in rows(reranked)] == rows(GOLD.read_text())
    best = output("memm-decode", "-m", work / "paper", GOLD)
    assert f1(reranked, "--unseen", NAMES) > f1(best, "--unseen", NAMES) + 5


@pytest.mark.parametrize("binary", [False, True])
def test_the_reranker_gradient(binary):
    random = np.random.default_rng(0)
    matrix = random.integers(5, size=20), random.integers(4, size=20), random.normal(size=20)
    ranks, best = np.array([0, 1, 2, 0, 1]), np.array([0, 1, 0, 1, 0], bool)
    objective, weights = (
        ranking_loss(matrix, ranks, best, np.arange(4.0), binary),
        random.normal(size=4),
    )
    slopes = [
        (objective(weights + d)[0] - objective(weights - d)[0]) / 2e-6 for d in np.eye(4) * 1e-6
    ]
    assert objective(weights)[1] == pytest.approx(slopes, abs=1e-5)


def test_posteriors_are_the_sums_over_all_paths(work):
    decode = "memm-decode", "-m", work / "default"
    sums = {}
    for candidate in output(*decode, "--nbest", 1000, stdin=TITLE).split("\n\n")[:-1]:
        header, labelled = candidate.split("\n", 1)
        labels = "".join(row[1][0] for row in rows(labelled)) + "O"
        for start in (n for n, label in enumerate(labels) if label == "B"):
            end = next(n for n in range(start + 1, len(labels)) if labels[n] != "I")
            sums[start, end] = sums.get((start, end), 0) + float(header.split()[2])
    spans = rows(output(*decode, "--posteriors", "--threshold", 0, stdin=TITLE))
    found = {(int(row[1]), int(row[2])): float(row[4]) for row in spans}
    assert found[2, 4] > 0.9
    assert found == pytest.approx({span: sums[span] for span in found}, abs=1e-4)


def test_known_entries_count_as_found(work, tmp_path):
    (tmp_path / "names").write_text("steel water\tMETAL\nlid\n")
    decode = "memm-decode", "-m", work / "default", "-d", tmp_path / "names"
    labels = [row[-1] for row in rows(output(*decode, stdin=TITLE))]
    assert labels[1:3] + labels[5:] == ["B-METAL", "I-METAL", "B-PRODUCT", ""]
    spans = rows(output(*decode, "--posteriors", "--threshold", 0.5, stdin="\n" + TITLE))
    assert [row[5] for row in spans] == ["Steel Water", "Water Bottle", "Lid"]
    assert spans[0] == ["2", "1", "3", "METAL", "1.000000", "Steel Water"]
    apart = rows(output(*decode, "--posteriors", "--threshold", 0.5, "--disjoint", stdin=TITLE))
    assert [row[5] for row in apart] == ["Steel Water", "Lid"]
    lists = output(*decode, "--nbest", 100, stdin=TITLE)
    assert lists.count("Steel\tB-METAL\nWater\tI-METAL") == lists.count("# ") > 1


def test_other_forms(work):
    decode = "memm-decode", "-m", work / "default", "--posteriors", "--top", 1
    record = json.loads(output(*decode, "--to", "jsonl", "--scheme", "bioes", stdin=TITLE))
    assert record["tags"] == ["O", "O", "B-PRODUCT", "E-PRODUCT", "O", "O"]
    assert record["spans"][0]["text"] == "Water Bottle"
    assert "Water\tB-PRODUCT\nBottle\tI-PRODUCT\n" in output(*decode, "--to", "conll", stdin=TITLE)
    run(*decode, "--nbest", 2).fails("--nbest", status=2)


def test_the_token_limit(work):
    decode = "memm-decode", "-m", work / "default"
    assert output(*decode, stdin="的 " * 10_000).count("\n") == 10_001
    run(*decode, stdin="a\n" + "的 " * 10_001).fails("<stdin>:2:", "--max-tokens")
    assert output(*decode, "--max-tokens", 20_000, stdin="的 " * 10_001).count("\n") == 10_002


def test_many_types(tmp_path):
    text = "".join(f"the\tO\nw{n}\tB-T{n}\nx{n}\tI-T{n}\n\n" for n in range(12))
    output("memm-train", "-o", tmp_path / "m", stdin=text * 3)
    assert (
        output("memm-decode", "-m", tmp_path / "m", stdin="the w7 x7")
        == "the\tO\nw7\tB-T7\nx7\tI-T7\n\n"
    )


@pytest.mark.parametrize(
    "text", ["a\tB-X\n", "a\tB-X\nb\tI-X\n\n" * 3, "a\t?\nb\tB-X\n", "a\tI-X\n" * 30 + "b\tO\n"]
)
def test_tiny_training_data_is_learnt(tmp_path, text):
    assert run("memm-train", "-o", tmp_path / "m", stdin=text) == (0, b"", "")
    words = "".join(line.split("\t")[0] + " " for line in text.split("\n\n")[0].splitlines())
    assert "B-X" in output("memm-decode", "-m", tmp_path / "m", stdin=words)


def test_unknown_labels_are_not_learnt_as_outside(tmp_path):
    found = {}
    for label in "O", "?":
        text = "take\tO\naspirin\tB-X\n\n" * 5 + f"take\tO\nnaloxone\t{label}\n\n" * 20 + "a\tO\n\n"
        output("memm-train", "--features", "paper", "-o", tmp_path / "m", stdin=text)
        found[label] = output("memm-decode", "-m", tmp_path / "m", stdin="take naloxone")
    assert "naloxone\tO" in found["O"]
    assert "naloxone\tB-X" in found["?"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("a\tO\nb\t?\n", "no entity"),
        (
            "a\tO\ncafé\n",
            '<stdin>:2: 1 column, but line 1 has 2; is a column missing after "café"?',
        ),
        ("a\tB-X\nb\tNN\n", '<stdin>:2: "NN" is not a span label'),
        ("a\nb\n", "<stdin>:1: 1 column, but 2 are needed"),
    ],
)
def test_bad_training_data(tmp_path, text, cause):
    run("memm-train", "-o", tmp_path / "m", stdin=text).fails(cause)
    assert not (tmp_path / "m").exists()


def test_too_much_for_memory_is_said_first(tmp_path):
    text = "".join(f"w\tB-T{n}\n\n" for n in range(500))
    limit = lambda: resource.setrlimit(resource.RLIMIT_AS, (2**34, 2**34))  # noqa: E731
    train = "memm-train", "-o", tmp_path / "m"
    run(*train, "--typing", "joint", stdin=text, before=limit).fails("GB", "--typing after")
    assert run(*train, stdin=text).status == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a\tO\n\n", "<stdin>:1: no line # RANK"),
        ("# 1 0.5\na\tO\n\n", "<stdin>:1: a list must begin with rank 0"),
        ("# 0 0.5\na\tO\nb\n\n", "<stdin>:3: 1 column"),
    ],
)
def test_bad_lists(text, cause):
    run("rerank", "-m", MODELS / "reranker-1.model", stdin=text).fails(cause)


def test_a_model_of_the_wrong_kind():
    run("memm-decode", "-m", MODELS / "reranker-1.model").fails(
        "kind reranker, but memm or names is needed"
    )


SPANS = """\
1	0	2	X	0.400000	tea pot
1	2	4	X	1.000000	Water Bottle
2	1	3	X	0.800000	Tea Pot
2	1	3	Y	0.900000	Tea Pot
3	0	1	X	0.600000	teapot
3	1	2	X	0.700000	"mug"
"""


def test_mined_entries_are_pooled_ranked_and_read_back(tmp_path):
    text, mined = tmp_path / "text", tmp_path / "new.tsv"
    text.write_text('tea pot Water Bottle\nRed Tea Pot\nteapot "mug"\n')
    output("dict-mine", "-d", NAMES, "--text", text, "-o", mined, stdin=SPANS)
    assert rows(mined.read_text()) == [
        ["Tea Pot", "X", "1.2000", "3", "Red Tea Pot"],
        ['"mug"', "X", "0.7000", "1", 'teapot "mug"'],
    ]
    assert (
        output("dict-annotate", "-d", mined, stdin='teapot "mug"') == 'teapot\tB-X\n"mug"\tB-X\n\n'
    )
    assert output("dict-mine", "--min-count", 2, stdin=SPANS) == "Tea Pot\tX\t1.2000\t3\trecord 2\n"
    text.write_text("another\ntext here\n")
    run("dict-mine", "--text", text, stdin=SPANS).fails("record 2 does not hold")
    run("dict-mine", stdin=SPANS + "4\t2\t1\tX\t0.5\ta\n").fails("<stdin>:7:", "is no span")
    run("dict-mine", stdin="4\t1\t2\tX\n").fails("<stdin>:1: 4 of 6 columns")


@pytest.mark.parametrize("name", ["memm-1.model", "memm-1-paper.model"])
def test_released_models_give_their_results(name):
    lists = output(
        "memm-decode", "-m", MODELS / name, "--nbest", 5, stdin="Braided Camera Strap with"
    )
    expected = "Braided\tO\nCamera\tB-PRODUCT\nStrap\tI-PRODUCT\nwith\tO\n\n"
    assert lists.split("\n", 1)[1].startswith(expected)
    assert output("rerank", "-m", MODELS / "reranker-1.model", stdin=lists) == expected


def test_many_types_are_told_apart_after_the_spans_are_found(tmp_path):
    text = "".join(f"Acme\tO\nw{n}\tB-T{n}\nbox{n}\tI-T{n}\nfor\tO\n\n" for n in range(300))
    output("memm-train", "-o", tmp_path / "m", stdin=text)
    decode, line = ("memm-decode", "-m", tmp_path / "m"), "Acme w7 box7 for\nAcme new box250 for\n"
    spans = [
        row.split("\t")
        for row in output(*decode, "--posteriors", "--top", "1", stdin=line).splitlines()
    ]
    assert [(row[3], row[5]) for row in spans] == [("T7", "w7 box7"), ("T250", "new box250")]
    assert "w7\tB-T7\nbox7\tI-T7\n" in output(*decode, stdin=line)
    assert "w7\tB-T7\nbox7\tI-T7\n" in output(*decode, "--nbest", "2", stdin=line)


def test_a_saved_model_with_a_typer_opens():
    labelled = output("memm-decode", "-m", MODELS / "memm-2.model.xz", stdin="Acme desk lamp for\n")
    assert labelled == "Acme\tO\ndesk\tB-T3\nlamp\tI-T3\nfor\tO\n\n"


def test_mined_entries_are_spelt_as_people_write_them_and_hold_no_formula():
    names = {"手 机 壳": "手机壳", "USB 数 据 线": "USB数据线", "T - Shirt": "T-Shirt"}
    names |= {"tea pot": "tea pot", "= A1 mug": "'= A1 mug", '" big mug': "'\" big mug"}
    spans = "".join(f"1\t0\t1\tP\t0.9\t{tokens}\n" for tokens in names)
    assert {line.split("\t")[0] for line in output("dict-mine", stdin=spans).splitlines()} == {
        *names.values()
    }
