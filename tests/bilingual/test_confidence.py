import math

import numpy as np
import pytest

from support import MODELS, SAMPLES, output, run
from tagpipe.align.model import AlignModel
from tagpipe.align.training import train
from tagpipe.bilingual.confidence import BUILT_IN, FEATURES, NO_LINK, RARITY, load_weights
from tagpipe.bilingual.confidence_training import loss_and_gradient
from tagpipe.files.source import Source
from tagpipe.formats.pairs.stream import read_pairs

TAGGED = SAMPLES / "bilingual" / "tagged.tsv"
KERBER = "观众 对 科贝尔 很 满意\tThe audience liked Kerber\t{}\tO O O O O\tO O O B-PER\n"


@pytest.fixture(scope="module")
def aligner(tmp_path_factory):
    path = tmp_path_factory.mktemp("confidence") / "align.model"
    train(read_pairs([Source(TAGGED)])).save(path)
    return path


def scored(aligner, line, *flags):
    text = output("ne-align-score", "-a", aligner, *flags, stdin=line)
    return next(read_pairs([Source(text.encode())]))


def explained(aligner, line, *flags):
    text = output("ne-align-score", "-a", aligner, "--explain", *flags, stdin=line)
    rows = [row.split("\t") for row in text.splitlines()]
    return [(r[:5], {f.split("=")[0]: float(f.split("=")[1]) for f in r[5:]}) for r in rows]


def test_a_lone_bad_candidate_is_not_confident(aligner):
    pair = scored(aligner, KERBER.format("0-1 4-3"))
    assert pair.confidences[4, 3] < 0.1
    assert pair.confidences[2, 3] > 0.9
    assert pair.links == [(0, 1), (4, 3)]


def test_relinking_moves_only_the_names_links(aligner):
    pair = scored(aligner, KERBER.format("0-1 2-2 4-2 4-3"), "--relink")
    assert pair.links == [(0, 1), (2, 3), (4, 2)]
    assert list(pair.confidences) == [(2, 3)]


@pytest.mark.parametrize("features", ["default", "paper"])
def test_the_confidence_is_formula_1_of_the_explained_features(aligner, features):
    line = "他 在 发展局\tHe joined Development Council\t2-2 2-3\tO O B-ORG\tO O B-ORG I-ORG\n"
    rows, weights = explained(aligner, "\n" + line, "--features", features), BUILT_IN[features]
    assert [head[:4] for head, _ in rows] == [
        ["2", "2-2", "发展局", "Development"],
        ["2", "2-3", "发展局", "Council"],
    ]
    assert set(rows[0][1]) == set(weights) - {NO_LINK, RARITY}
    odds = [math.exp(sum(weights[name] * v for name, v in values.items())) for _, values in rows]
    total = sum(odds) + math.exp(weights[NO_LINK])
    assert [float(head[4]) for head, _ in rows] == pytest.approx(
        [o / total for o in odds], abs=0.02
    )


def test_the_features_are_the_papers_formulae(aligner):
    model = AlignModel.load(aligner)
    values = explained(aligner, "上海\tShanghai\t0-0\tB-LOC\tB-LOC\n")[0][1]
    zh, en = model.zh.ids(["上海"]), model.en.ids(["Shanghai"])
    characters = model.char_translation(model.chars.ids(["上", "海"]), np.repeat(en, 2))
    assert values["transliteration"] == 1
    assert values["translation"] == pytest.approx(model.translation(zh, en)[0], rel=0.01)
    assert values["character"] == pytest.approx(characters.sum(), rel=0.01)
    assert values["cooccurrence"] == 2  # both words are in the same two pairs


def test_the_papers_scores_allow_for_rare_words(aligner):
    line = "上海\tShanghai\t0-0\tB-LOC\tB-LOC\n德曼 来\tKidman\t0-0 1-0\t\tB-PER\n"
    plain, careful = (explained(aligner, line, "--features", name) for name in BUILT_IN)
    assert careful[0][1]["cooccurrence"] == pytest.approx(2 * 2 / 3, abs=0.01)  # seen twice
    assert careful[0][1]["translation"] == pytest.approx(plain[0][1]["translation"] * 2 / 3, 0.01)
    piece, verb = (values["transliteration"] for _, values in careful[1:])
    assert plain[1][1]["transliteration"] < 0.01
    assert piece > 0.3 > 0.1 > verb


def test_pairs_that_cannot_be_scored_stay_in_place(aligner):
    lines = (
        "\tKerber\t\t\tB-PER\n科贝尔\t\t\tB-PER\n科贝尔 来 了 吗\tKerber\t\tB-PER O O O\tB-PER\n"
    )
    result = run("ne-align-score", "-a", aligner, "--relink", "--max-tokens", 3, stdin=lines)
    assert result.out == lines
    assert "<stdin>:3" in result.err
    assert "run ne-tag first" in run("ne-align-score", "-a", aligner, stdin="他\the\n").err


def test_the_gradient():
    random = np.random.default_rng(1)
    values, vector = random.random((6, 3)), random.normal(size=4)
    cases = values, np.array([0, 0, 1, 2, 2, 2], np.int32), np.array([1, 0, 0, 1, 1, 0], bool)
    slopes = [
        (loss_and_gradient(vector + step, *cases)[0] - loss_and_gradient(vector - step, *cases)[0])
        / 2e-6
        for step in 1e-6 * np.eye(4)
    ]
    assert loss_and_gradient(vector, *cases)[1] == pytest.approx(slopes, abs=1e-5)


def test_training_without_gold_links(aligner, tmp_path):
    model = tmp_path / "model"
    flags = "--features", "paper", "--without", "character"
    output("ne-align-train", "-a", aligner, *flags, "-o", model, TAGGED)
    weights = load_weights(model)
    assert set(weights) == {"transliteration", "translation", "cooccurrence", NO_LINK, RARITY}
    assert weights["translation"] != BUILT_IN["paper"]["translation"]
    pair = scored(aligner, "上海 很 冷\tShanghai\t0-0 2-0\t\tB-LOC\n", "-m", model)
    assert pair.confidences[0, 0] > 0.5 > pair.confidences[2, 0]


def test_training_follows_gold_links(aligner, tmp_path):
    gold, model = tmp_path / "gold", tmp_path / "model"
    gold.write_text("4-3\n" * 200)
    output(
        "ne-align-train",
        "-a",
        aligner,
        "--gold",
        gold,
        "-o",
        model,
        stdin=KERBER.format("2-3 4-3") * 200,
    )
    pair = scored(aligner, KERBER.format("2-3 4-3"), "-m", model)
    assert pair.confidences[4, 3] > 0.9 > 0.1 > pair.confidences[2, 3]


@pytest.mark.parametrize(
    ("gold", "fault"),
    [
        ("2-3\n", "gold:2: the file ends"),
        ("2-3\n9-3\n", "gold:2: link 9-3"),
        ("2-3\n" * 3, "gold:3: more lines"),
    ],
)
def test_gold_links_must_fit(aligner, tmp_path, gold, fault):
    (tmp_path / "gold").write_text(gold)
    flags = "--gold", tmp_path / "gold", "-o", tmp_path / "model"
    run("ne-align-train", "-a", aligner, *flags, stdin=KERBER.format("2-3") * 2).fails(fault)


def test_bad_usage_and_empty_training(aligner):
    run("ne-align-train", "-a", aligner, "-o", "-", stdin="他\the\t0-0\tO\tO\n").fails("no entity")
    run("ne-align-train", "-a", aligner, "-o", "-", "--without", "x").fails("sound", status=2)
    run("ne-align-score", "-a", aligner, "-m", aligner).fails("ne-align is needed")


def test_a_saved_model_still_opens(aligner):
    assert load_weights(MODELS / "ne-align-2.model")[RARITY] == 1
    assert set(load_weights(MODELS / "ne-align-1.model")) <= {*FEATURES, NO_LINK}
    pair = scored(aligner, KERBER.format("2-3 4-3"), "-m", MODELS / "ne-align-1.model")
    assert pair.confidences == {(2, 3): 1.0, (4, 3): 0.0}
