import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import MODELS, SAMPLES, make, output, run
from tagpipe.errors import DataError
from tagpipe.files.model import load_model
from tagpipe.files.source import Source
from tagpipe.formats.trees.penn import parse_tree, read_trees
from tagpipe.parsing import search
from tagpipe.parsing.parser import JOINED, ParserModel
from tagpipe.parsing.scoring import Totals, compare
from tagpipe.parsing.training import Settings, train

FOLDER = SAMPLES / "parse"
SAVED = MODELS / "parser.model", MODELS / "parser-paper.model"
both = pytest.mark.parametrize("model", SAVED, ids=["default", "paper"])
SENTENCE = "政府 支持 农业 发展 。"
TREE = "(ROOT (IP (NP (NN 政府)) (VP (VV 支持) (NP (NN 农业) (NN 发展))) (PU 。)))"


def trees(name):
    return [tree for _, tree in read_trees(Source(FOLDER / name))]


@both
def test_a_saved_model_gives_its_result(model):
    assert output("pcfg-parse", "-m", model, stdin=f"{SENTENCE}\n\n") == f"{TREE}\n(ROOT)\n"


@pytest.mark.parametrize("features", ["default", "paper"])
def test_it_parses_sentences_that_it_has_not_seen(features, tmp_path):
    parser = train(trees("train.mrg"), Settings(features, units=32))
    parser.save(tmp_path / "model")
    parsed = [parser.parse(tree.words()).tree for tree in trees("test.mrg")]
    assert Totals.of(map(compare, trees("test.mrg"), parsed)).f1 > 80
    assert [
        ParserModel.load(tmp_path / "model").parse(tree.words()).tree for tree in parsed
    ] == parsed
    assert not any("(BNP" in str(tree) or "(BVP" in str(tree) for tree in parsed)


@both
@settings(max_examples=25)
@given(
    words=st.lists(
        st.sampled_from(["我们", "的", "买", "。", "，", "f(x)", ":)", "𠮷", "a\u2028b"]),
        max_size=12,
    ),
    limit=st.integers(1, 12),
    beam=st.sampled_from([0.01, 3.0]),
)
def test_the_leaves_are_always_the_words(model, words, limit, beam):
    tree, fallback = ParserModel.load(model).parse(
        words, beams=search.Beams(beam, beam), max_length=limit
    )
    assert parse_tree(str(tree)).words() == words
    assert (JOINED in str(tree)) == bool(fallback)
    assert fallback or len(words) <= limit


@both
def test_a_long_sentence_is_cut_at_its_pauses_and_flagged(model):
    result = run("pcfg-parse", "-m", model, "--max-length", 8, stdin=f"\n{SENTENCE} {SENTENCE}\n")
    clause = TREE[6:-1]
    assert result.out == f"(ROOT)\n(ROOT ({JOINED} {clause} {clause}))\n"
    assert "<stdin>:2: over 8 words" in result.err
    repeated = output("pcfg-parse", "-m", model, "--max-length", 12, stdin="的 " * 1100)
    assert parse_tree(repeated).words() == ["的"] * 1100


def test_without_a_parse_the_best_fragments_are_joined():
    lone = train([parse_tree("(NP (N a))"), parse_tree("(VP (V b) (X c))")], Settings("paper"))
    tree, fallback = lone.parse(["a", "b", "c"], ["N", "V", "X"])
    assert "no parse" in fallback
    assert str(tree) == f"(ROOT ({JOINED} (N a) (VP (V b) (X c))))"


def test_a_failed_search_is_tried_again_with_wider_beams():
    parser, narrow = ParserModel.load(SAVED[1]), search.Beams(0.01, 0.01)
    sentences = [tree.words() for tree in trees("test.mrg")]
    guides = [search.plain_guide(parser.grammar, words, [], narrow) for words in sentences]
    assert not all(search.FilledChart(parser.grammar, guide).parsed for guide in guides)
    assert not any(parser.parse(words, beams=narrow).fallback for words in sentences)


@both
def test_a_chart_without_room_is_parsed_in_pieces(model, monkeypatch):
    monkeypatch.setattr(search, "MAX_EDGES", 150)
    tree, fallback = ParserModel.load(model).parse(SENTENCE.split() * 6)
    assert "too large a chart" in fallback
    assert tree.words() == SENTENCE.split() * 6


@both
def test_given_tags_are_kept_and_guide_the_parse(model):
    parse = lambda text, *more: run("pcfg-parse", "-m", model, "--tags", *more, stdin=text)  # noqa: E731
    tagged = parse("政府/NN 支持/VV 农业/AD 发展/VV 。/PU\n")
    assert "(ADVP (AD 农业)) (VP (VV 发展))" in tagged.out
    conll = "政府\tNN\n支持\tVV\n农业\tAD\n发展\tVV\n。\tPU\n\n"
    assert parse(conll, "--from", "conll") == tagged
    strange = parse("1/2/QQ\n")
    assert "(QQ 1/2)" in strange.out
    assert 'no tag "QQ"' in strange.err
    parse("政府/NN 支持\n").fails("<stdin>:1: ", '"支持" is not word/TAG')


@both
def test_scores_and_forms(model):
    score, tree = output("pcfg-parse", "-m", model, "--scores", stdin=SENTENCE).split("\t")
    assert float(score) == pytest.approx(
        ParserModel.load(model).log_probability(parse_tree(TREE)), abs=1e-4
    )
    assert -40 < float(score) < 0
    for form in ("moses", "niutrans"):
        direct = output("pcfg-parse", "-m", model, "--to", form, stdin=SENTENCE)
        assert direct == output("tree-transform", "--to", form, stdin=tree)


def test_each_switch_changes_the_model_but_not_the_labels(tmp_path):
    treebank = (FOLDER / "train.mrg").read_text().replace("(ROOT", "(TOP")
    scores = set()
    for switch in ("--bnp", "--no-bnp", "--no-bvp", "--no-ccf", "--no-nht"):
        output("pcfg-train", "--features", "paper", switch, "-o", tmp_path / "m", stdin=treebank)
        line = output(
            "pcfg-parse", "-m", tmp_path / "m", "--scores", stdin="公司 生产 的 汽车 很 便宜 。"
        )
        scores.add(line.split("\t")[0])
        assert line.split("\t")[1] == treebank.splitlines(keepends=True)[7]
    assert len(scores) == 5


@pytest.mark.parametrize(
    ("array", "value"),
    [("marks", 1), ("chains", 0), ("chains", 9999), ("lexicon_tags", 0), ("network/spans", np.nan)],
)
def test_a_model_that_would_mislead_a_kernel_is_refused(array, value, tmp_path):
    model = load_model(SAVED[0])
    model.arrays[array][...] = value
    model.save(tmp_path / "model")
    with pytest.raises(DataError, match="damaged"):
        ParserModel.load(tmp_path / "model")


def test_make_parse_keeps_its_model_for_a_new_text(tmp_path):
    text = tmp_path / "my $text.txt"
    arguments = (
        "parse",
        f"TEXT={text}",
        f"TREEBANK={FOLDER / 'train.mrg'}",
        "FEATURES=paper",
        "OUT=o",
    )
    text.write_text("政府支持农业。\n\n")
    assert make(*arguments, cwd=tmp_path).status == 0
    assert (tmp_path / "o/trees.mrg").read_text() == TREE.replace(" (NN 发展)", "") + "\n(ROOT)\n"
    text.write_text("他是医生。\n")
    again = make(*arguments, cwd=tmp_path)
    assert "pcfg-train" not in again.out
    assert "医生" in (tmp_path / "o/trees.moses.xml").read_text()
