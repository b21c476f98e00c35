"""align-train, align-decode and the model's Python interface."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import MODELS, SAMPLES, output, run
from tagpipe.align import agreement_training, batch, corpus
from tagpipe.align.decoding import Decoding
from tagpipe.align.evaluation import LinkScore
from tagpipe.align.model import AlignModel
from tagpipe.align.storage import pack_aligner
from tagpipe.align.tables import look_up
from tagpipe.align.training import train
from tagpipe.errors import DataError
from tagpipe.files.model import load_model
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import METHODS, read_gold
from tagpipe.formats.pairs.stream import Pair, format_pairs, read_pairs, read_rows
from tagpipe.formats.pairs.tokens import PairTokens

SAVED, SAVED_2 = MODELS / "align.model", MODELS / "align-2.model"
PAIRS = list(read_pairs([Source(SAMPLES / "align" / "pairs.tsv")]))


@pytest.fixture(scope="module")
def model():
    return train(PAIRS, ibm4=True)


def decode(text, *more):
    return output("align-decode", "-m", SAVED, *more, stdin=text)


def pair(zh, en):
    return Pair(zh.split(), en.split())


def turned(pairs):
    return [Pair(pair.en, pair.zh) for pair in pairs]


def mirrored(found):
    return [sorted((j, i) for i, j in links) for links in found]


def error_rate(found):
    score = LinkScore()
    for links, gold in zip(found, read_gold(Source(SAMPLES / "align" / "gold.align")), strict=True):
        score.add(links, set(gold.links) - gold.possible, gold.possible)
    return score.error_rate


def test_every_method_aligns_the_samples_and_survives_saving(model, tmp_path):
    model.save(tmp_path / "model")
    loaded = AlignModel.load(tmp_path / "model")
    errors = {method: error_rate(model.align(PAIRS, method)) for method in METHODS}
    assert max(errors["agree"], errors["hmm"], errors["ibm4"]) < 0.1 < errors["ibm1"] < 0.3
    assert errors["paper"] < 0.15
    for method in METHODS:
        assert loaded.align(PAIRS, method) == model.align(PAIRS, method)


@pytest.mark.parametrize("method", METHODS)
def test_the_released_model_gives_its_result(method):
    line = "她 在 巴黎 支持 德国\tShe supports Germany in Paris"
    assert decode(f"{line}\n", "--method", method) == f"{line}\t0-0 1-3 2-4 3-1 4-2\n"


def test_a_model_of_version_1_survives_saving_and_takes_english_first(tmp_path):
    old = AlignModel.load(SAVED)
    old.save(tmp_path / "model")
    assert AlignModel.load(tmp_path / "model").align(PAIRS) == old.align(PAIRS)
    assert old.align(turned(PAIRS)) == mirrored(old.align(PAIRS))


def test_the_released_model_of_version_2_gives_its_result():
    line = "She supports Germany in Paris\t她 在 巴黎 支持 德国"
    found = output("align-decode", "-m", SAVED_2, stdin=f"{line}\n")
    assert found == f"{line}\t0-0 1-3 2-4 3-1 4-2\n"
    run("align-decode", "-m", SAVED_2, "--method", "hmm").fails("use align-train", status=2)


def test_either_side_may_come_first_in_training_and_in_decoding(model):
    other = train(turned(PAIRS), ibm4=True)
    assert other.zh.strings == model.zh.strings
    for method in "agree", "hmm", "ibm4":
        forward = model.align(PAIRS, method, "forward")
        assert other.align(PAIRS, method, "forward") == forward
        assert other.align(turned(PAIRS), method, "reverse") == mirrored(forward)
    mixed = model.align(PAIRS[:3] + turned(PAIRS[:3]))
    assert mixed[3:] == mirrored(mixed[:3])


@pytest.mark.parametrize("method", ["agree", "ibm1", "hmm", "ibm4"])
def test_single_directions_merge_as_align_sym_does(method, tmp_path):
    text = format_pairs(PAIRS)
    for side, direction in (1, "forward"), (0, "reverse"):
        decode(text, "--method", method, "--sym", direction, "-o", tmp_path / direction)
        for found in read_pairs([Source(tmp_path / direction)]):
            assert len({link[side] for link in found.links}) == len(found.links) > 0
    merged = decode(text, "--method", method, "--sym", "grow-diag-final-and").splitlines()
    apart = output("align-sym", tmp_path / "forward", tmp_path / "reverse").splitlines()
    assert apart == [line.split("\t")[2] for line in merged]


def test_unknown_words_align_by_characters_stems_and_numbers(model):
    unknown = pair("１９８７年 音乐会 石油业", "musical oil 1987")
    assert model.posteriors(unknown).argmax(1).tolist() == [2, 0, 1]
    assert model.posteriors(pair("甲 乙 丙", "x y z")).argmax(1).tolist() == [0, 1, 2]
    assert model.posteriors(pair("", "a")).shape == (0, 1)


def test_threshold_trades_recall_for_precision():
    text = format_pairs(PAIRS)
    counts = [decode(text, "--threshold", p).count("-") for p in (0.1, 0.5, 0.9, 1)]
    assert counts[0] > counts[1] > counts[2] > counts[3] == 0
    result = run("align-decode", "-m", SAVED, "--threshold", 0.5, "--method", "hmm")
    result.fails("--threshold", status=2)


def test_the_features_of_the_paper(model):
    zh, en = (
        model.zh.ids(["法国", "法国", "火星"]),
        model.en.ids(["ＦＲＡＮＣＥ", "Mars", "France"]),
    )
    assert (zh[2], en[1]) == (-1, -1)
    assert list(model.lexicons) == ["ibm1", "hmm", "ibm4"]
    six = [look_up(a, zh, en)[0] + look_up(b, en, zh)[0] for a, b in model.lexicons.values()]
    assert model.translation(zh, en) == pytest.approx([sum(six) / 3, 0, 0])
    assert min(six) > 1
    assert model.cooccurrence(zh, en).tolist() == [2, 0, 0]
    by_character = model.char_translation(model.chars.ids("法国"), en[[0, 0]])
    feature = model.char_feature(["法国", "法语"], np.array([0, 0, 1], np.int32), en)
    assert feature == pytest.approx([by_character.sum(), 0, by_character[0]])
    assert (
        len(model.char_feature([], en[:0], en[:0])) == len(model.translation(zh[:0], en[:0])) == 0
    )


def test_a_spooled_corpus_on_threads_gives_the_same_model(monkeypatch, model):
    monkeypatch.setattr(corpus, "_CHUNK", 50)
    monkeypatch.setattr(batch, "BATCH_CELLS", 200)
    monkeypatch.setattr(agreement_training, "LEAST_BATCHES", len(PAIRS))
    one, three = (train(iter(PAIRS), ibm4=True, threads=threads) for threads in (1, 3))
    for name, array in pack_aligner(one).arrays.items():
        assert np.array_equal(array, pack_aligner(three).arrays[name]), name
    assert one.align(PAIRS) == model.align(PAIRS)


def test_model4_is_asked_for_by_name(tmp_path):
    output("align-train", "-o", tmp_path / "model", stdin="甲\ta\n")
    assert output("align-decode", "-m", tmp_path / "model", stdin="甲\ta\n") == "甲\ta\t0-0\n"
    run("align-decode", "-m", tmp_path / "model", "--method", "paper").fails("--ibm4", status=2)


def test_empty_and_overlong_pairs_stay_in_place(tmp_path):
    overlong = "的 " * 1100 + "\ta"
    text = f"\n他\t\n\tHe\n{overlong}\t0-0\n他\tHe\t\tO\tO\t0-0:0.5\n"
    result = run("align-decode", "-m", SAVED, stdin=text)
    kept = overlong.replace(" \t", "\t")
    assert result.out == f"\t\t\n他\t\t\n\tHe\t\n{kept}\t\n他\tHe\t0-0\tO\tO\t0-0:0.5\n"
    result.fails("<stdin>:4: 1100 tokens", "--max-tokens", status=0)
    assert run("align-decode", "-m", SAVED, "--max-tokens", 1100, stdin=text).err == ""
    training = run("align-train", "-o", tmp_path / "model", stdin=text)
    assert "<stdin>:4: 1100 tokens" in training.err
    assert load_model(tmp_path / "model").settings["pairs"] == 1
    run("align-train", "-o", tmp_path / "model", stdin="\n他\t\n\tHe\n").fails("no pair")


def test_long_pairs_keep_finite_posteriors(model):
    long = Pair([w for p in PAIRS * 2 for w in p.zh], [w for p in PAIRS * 2 for w in p.en])
    for hard in long, Pair(long.zh, long.en[::-1]), Pair(["的"] * 400, ["x"] * 3):
        posteriors = model.posteriors(hard)
        assert posteriors.min() >= 0
        assert posteriors.max() <= 1.001
    assert len(model.align([long], "paper")[0]) > 300


def test_a_side_that_ends_early_is_pointed_out():
    result = run("align-decode", "-m", SAVED, stdin="他\tHe\n她\t\n他\t\n")
    result.fails("<stdin>:2: no second side from here", "different length", status=0)


def test_bad_pairs_name_their_line(tmp_path):
    for tool in ("align-train", "-o", tmp_path / "model"), ("align-decode", "-m", SAVED):
        run(*tool, stdin="他\tHe\nShe\n").fails("<stdin>:2: ", "only one side")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("view.1.columns", 10**6),
        ("view.0.row_links", -1),
        ("net.0.output", np.inf),
        ("hmm.0.columns", 10**6),
        ("ibm1.1.starts", 10**6),
        ("agree.by_word.values", np.nan),
        ("agree.0.classes", 500),
        ("agree.1.widths", 0),
        ("ibm4.1.classes", 500),
        ("words.0.counts", 0),
    ],
)
def test_a_damaged_model_never_reaches_a_kernel(name, value, tmp_path):
    saved = load_model(SAVED_2 if name.startswith(("view", "net")) else SAVED)
    saved.arrays[name][1] = value
    saved.save(tmp_path / "model")
    with pytest.raises(DataError, match="damaged"):
        AlignModel.load(tmp_path / "model")


ODD = st.text(st.characters(exclude_categories=["Cs"], exclude_characters=" \t\n\r\0\u3000\ufeff"))
ZH = st.sampled_from(["他", "法国", "。", "5%"]) | ODD.map("字".__add__)
EN = st.sampled_from(["He", "France", ".", "5", "|||", "\xa0"]) | ODD.filter(bool)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.lists(ZH, max_size=6), st.lists(EN, max_size=6)), min_size=1))
def test_no_input_changes_a_character_or_a_line(sides):
    pairs = [Pair(["他", *zh], en, en_tags=["O"] * len(en)) for zh, en in [*sides, ([], ["He"])]]
    trained = train(pairs, ibm4=True, max_tokens=5)
    for method in METHODS:
        (block,) = read_rows([Source(format_pairs(pairs))])
        how = Decoding(method, max_tokens=5)
        written = trained.decode(PairTokens.from_rows(block.rows), how).fill(block.rows)
        found = list(read_pairs([Source(written)]))  # which checks each link's range
        assert [(p.zh, p.en, p.en_tags) for p in found] == [(p.zh, p.en, p.en_tags) for p in pairs]
        assert [p.links for p in found] == [
            trained.align([p], method, max_tokens=5)[0] for p in pairs
        ]
