import itertools
import math

import numpy as np
import pytest

from support import MODELS, SAMPLES, output, run
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.stream import Pair
from tagpipe.kernels import translit as kernels
from tagpipe.translit.phonetics import rule_spellings, split_units
from tagpipe.translit.readings import describe, find_reading
from tagpipe.translit.search import SoundSearch
from tagpipe.translit.translit import Transliterator
from tagpipe.translit.translit_training import name_parts, train_transliterator

RULE = Transliterator.from_rule()
NAMES = SAMPLES / "bilingual" / "transliterations.tsv"


def search_for(model, sentence, word):
    block = PairBlock.from_pairs([Pair(["别", "的"], []), Pair(sentence.split(), [word])])
    return SoundSearch(model, block, np.zeros(1, np.int32))


def heard(model, sentence, word, script=0):
    spans, scores, _ = search_for(model, sentence, word).matches()
    return f"别的{sentence}".replace(" ", "")[slice(*spans[script])], float(scores[script])


def similarity(model, token, word):
    cell = np.array([2], np.int32), np.array([0], np.int32)
    return float(search_for(model, token, word).similarities(*cell)[0])


def cuts(word, parts, shortest=0):
    """Every way to cut a word into so many runs."""
    for inner in itertools.combinations_with_replacement(range(len(word) + 1), parts - 1):
        runs = [word[a:b] for a, b in itertools.pairwise((0, *inner, len(word)))]
        if all(shortest <= len(run) <= kernels.MAX_CHUNK for run in runs):
            yield runs


def test_the_papers_units():
    assert split_units("clinton") == ("c", "lin", "ton")
    assert split_units("disney") == ("di", "s", "ney")


def test_formula_4_is_a_product_of_sums():
    tables = [rule_spellings(syllable) for syllable in ("ke", "lin", "dun")]
    wanted = math.prod(sum(t.get(unit, 0) for t in tables) for unit in ("c", "lin", "ton"))
    assert wanted > 0
    assert similarity(RULE, "克林顿", "Clinton") == pytest.approx(wanted, rel=1e-4)


def test_formula_3_in_the_kernel_agrees_with_the_readings():
    tokens = ["王小明", "张", "山本太一", "金正恩", "陳志強", "A3号", "，"]
    words = ["Wang", "Xiaoming", "an", "Yamamoto", "Jong-un", "Chi-keung", "Ming", "A", "3"]
    results = [
        (similarity(RULE, t, w) == 1, bool(find_reading(t, w))) for t in tokens for w in words
    ]
    assert all(one == other for one, other in results)
    assert sum(one for one, _ in results) == 7


@pytest.mark.parametrize(
    ("name", "word"), [("德曼", "deman"), ("卡塔诺", "catano"), ("科贝尔", "kerber")]
)
def test_the_search_scores_the_best_cut_against_chance(name, word):
    tables = [rule_spellings(describe(char).mandarin[0]) for char in name]
    best = max(
        math.prod(table.get(run, 0) for table, run in zip(tables, runs, strict=True))
        for runs in cuts(word, len(name), 1)
    )
    chances = dict(zip(RULE.runs.keys.tolist(), RULE.runs.chances.tolist(), strict=True))

    def chance(run):
        key = sum((ord(c) - 96) << 5 * place for place, c in enumerate(reversed(run)))
        return chances.get(key, 0) + (1e-3 if len(run) == 1 else 0)

    ways = (runs for parts in range(1, len(word) + 1) for runs in cuts(word, parts, 1))
    wanted = math.log(best / sum(math.prod(map(chance, runs)) for runs in ways))
    wanted += sum(map(RULE.prior, name))
    assert heard(RULE, f"他 和 {name} 见面", word) == (name, pytest.approx(wanted, abs=1e-3))


def test_the_e_step_against_every_cut():
    rows, size, width = 3, 4, kernels.MAX_CHUNK + 1
    edges = np.arange(rows * (size + 1) * width, dtype=np.int32).reshape(rows, size + 1, width)
    table = np.random.default_rng(1).random(edges.size)
    wanted = np.zeros(edges.size)
    total = 0.0
    for runs in cuts("abcd", rows):
        starts = itertools.accumulate(map(len, runs), initial=0)
        cells = [
            edges[row, at, len(run)]
            for row, (run, at) in enumerate(zip(runs, starts, strict=False))
        ]
        wanted[cells] += table[cells].prod()
        total += table[cells].prod()
    edges[:, np.add.outer(np.arange(size + 1), np.arange(width)) > size] = -1
    counts, shares = np.zeros(edges.size), np.zeros(1)
    shapes = np.array([[rows, size]], np.int32)
    kernels.count_chunks(shapes, edges.ravel(), table, np.array([0.5]), counts, shares)
    assert shares[0] == pytest.approx(total / (total + 0.5))
    assert counts == pytest.approx(wanted / (total + 0.5))


@pytest.mark.parametrize("model", [RULE, Transliterator.load(MODELS / "translit-1.model.gz")])
def test_a_name_is_found_across_tokens(model):
    for sentence, word, name in [
        ("观众 对科 贝尔 很 满意", "Kerber", "科贝尔"),
        ("觀眾 對科 貝爾 很 滿意", "Kerber", "科貝爾"),
        ("他 在 哈利法 克斯 出生", "Halifax", "哈利法克斯"),
    ]:
        found, score = heard(model, sentence, word)
        assert (found, score > 8) == (name, True)
    assert heard(model, "观众 对 比赛 很 满意", "Kerber")[1] < 0


def test_a_gloss_is_found_beside_the_characters():
    sentence = "君特 （ G ü nter ） 说"
    assert [heard(RULE, sentence, "Günter", script)[0] for script in (0, 1)] == ["君特", "Günter"]


def test_training_learns_what_the_rule_lacks():
    names = [("咸顿", "Hamton"), ("碧咸", "Beckham"), ("咸利", "Hamley"), ("布咸", "Buham")]
    names += [
        (f"{char}咸", f"{word}ham")
        for char, word in zip("拉马卡纳塔达", ("la", "ma", "ka", "na", "ta", "da"), strict=True)
    ]
    model = train_transliterator(names)
    assert heard(RULE, "他 见 了 罗咸", "Roham")[1] < 4 < heard(model, "他 见 了 罗咸", "Roham")[1]


def test_full_names_are_paired_word_by_word():
    assert list(name_parts("馬克·里奇", "Mark Rich")) == [("马克", "mark"), ("里奇", "rich")]
    assert not list(name_parts("世界银行", "World Bank"))


def test_every_layout_of_a_name_list_gives_the_same_model():
    rows = [line.split("\t") for line in NAMES.read_text(encoding="utf-8").splitlines()]
    layouts = ["{0}\t{1}\n", "{1}\t{2}\t3\n", "7\t{0}\t{1}\tPER\t0.9\n", "{0}\t{1}\tPER\t2\t0.9\n"]
    texts = ["".join(form.format(zh, en, " ".join(zh)) for zh, en in rows) for form in layouts]
    models = {run("translit-train", "-o", "-", stdin=text).data for text in texts}
    assert len(models) == 1
    assert len(models.pop()) > 1000


def test_bad_name_lists(tmp_path):
    model = tmp_path / "model"
    run("translit-train", "-o", model, stdin="基德曼\tKidman\n克林顿\n").fails(":2:", "克林顿")
    run("translit-train", "-o", model, stdin="BBC\tBBC\n").fails("no name to learn from")
    assert not model.exists()
    assert "translit" in output("model-info", MODELS / "translit-1.model.gz")
