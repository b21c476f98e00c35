"""The parser on text as users have it."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tagpipe
from support import MODELS, make, output, run
from tagpipe.formats.trees.penn import parse_tree

TREES = [
    "(ROOT (S (NP (NN Tom) (CC &) (NN Ann)) (VP (VBD sold) (NP (DT the) (NN unit))) (. .)))",
    "(ROOT (S (NP (NN Profit)) (VP (VBD rose)) (. .)))",
    "(ROOT (S (NP (NNS Shares)) (VP (VBD fell)) (. .)))",
]
BOTH = f"{TREES[1][:-1]}{TREES[2][5:]}\n"
CHINESE = "-m", MODELS / "parser.model"


@pytest.fixture(scope="module")
def parser():
    return tagpipe.Parser.train(TREES, features="paper")


@pytest.fixture(scope="module")
def english(parser, tmp_path_factory):
    parser.save(path := tmp_path_factory.mktemp("parser") / "en.model")
    return "-m", path


def test_each_sentence_of_a_line_is_parsed_by_itself(english, parser):
    line = "Profit rose . Shares fell .\n"
    result = run("pcfg-parse", *english, stdin=line * 2)
    assert result.out == BOTH * 2 == f"{parser.parse([line])[0]}\n" * 2
    assert result.err.count("several sentences") == 1
    assert output("pcfg-parse", *english, "--split", "no", stdin=line) != BOTH
    scores = output("pcfg-parse", *english, "--scores", stdin=line + line.replace(". ", ".\n"))
    whole, *parts = (float(row.split("\t")[0]) for row in scores.splitlines())
    assert whole == pytest.approx(sum(parts), abs=1e-3)
    assert output("tree-transform", "--to", "niutrans", stdin=BOTH) == f"( {BOTH.strip()} )\n"


def test_chinese_is_split_when_asked():
    line = "他 来 了 。 我们 在 北京 工作 。\n"
    assert "--split yes" in run("pcfg-parse", *CHINESE, stdin=line).err
    apart = output("pcfg-parse", *CHINESE, stdin=line.replace("。 ", "。\n")).splitlines()
    tree = parse_tree(output("pcfg-parse", *CHINESE, "--split", "yes", stdin=line))
    assert tree.children == [child for one in apart for child in parse_tree(one).children]


def test_traditional_is_parsed_like_simplified_and_keeps_its_characters():
    lines = "公司 发布 了 新 产品 。\n公司 發布 了 新 產品 。\n"
    simplified, traditional = output("pcfg-parse", *CHINESE, "--scores", stdin=lines).splitlines()
    assert traditional == simplified.replace("发", "發").replace("产", "產")


def test_a_traditional_treebank_keeps_its_own_words():
    trees = ["(IP (NP (NN 頭髮)) (VP (VV 發光)))", "(IP (VP (VV 發光)) (NP (NR 臺灣)))"]
    parser = tagpipe.Parser.train(trees * 3, features="paper")
    assert parser.parse(["頭髮 發光", "發光 臺灣"]) == [f"(ROOT {tree})" for tree in trees]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("Profit rose, and shares fell.", "text-tokenize --sentences"),
        ("公司 发布 了 新 产品", "the model is for English"),
        ("Profit\tNN\nrose\tVBD", "--from conll"),
    ],
)
def test_text_that_does_not_fit_gets_advice(english, line, advice):
    assert run("pcfg-parse", *english, stdin=f"{line}\n" * 2).err.count(advice) == 1


def test_unsegmented_chinese_gets_advice():
    assert "--lang zh" in run("pcfg-parse", *CHINESE, stdin="公司发布了新产品。\n").err


def test_conllu_gives_its_words_and_tags(english):
    rows = ["1-2 Profitrose _ _ _ _ _ _ _ _", "1 Profit _ NOUN NNS _ 2 nsubj _ _"]
    rows += ["2 rose _ VERB VBD _ 0 root _ _", "2.1 x _ X X _ _ _ _ _"]
    conllu = "# sent_id = 1\n" + "".join("\t".join(row.split()) + "\n" for row in rows) + "\n"
    tree = parse_tree(output("pcfg-parse", *english, "--from", "conll", "--tags", stdin=conllu))
    assert [(leaf.word, leaf.label) for leaf in tree.leaves()] == [
        ("Profit", "NNS"),
        ("rose", "VBD"),
    ]
    run("pcfg-parse", *english, stdin=conllu).fails("<stdin>:1: ", "--from conll")
    run("pcfg-parse", *english, stdin=TREES[1]).fails("tree-transform --to words")


@pytest.mark.parametrize(
    "line",
    [
        "Profit rose",
        "[]",
        '{"tokens": ["a"]}',
        '{"start": 0, "end": 1, "text": "a", "tokens": ["a"], "offsets": [[0, 2]]}',
        '{"start": 0, "end": 1, "text": "a", "tokens": [1], "offsets": [[0, 1]]}',
        '{"start": 0, "end": 1, "text": "a", "tokens": ["\\ud800"], "offsets": [[0, 1]]}',
    ],
)
def test_other_jsonl_is_refused(english, line):
    run("pcfg-parse", *english, "--to", "jsonl", stdin=line).fails(":1: ", "text-tokenize")


def test_parse_text(parser):
    text = " Profit  rose.\nTom &amp; Ann sold the unit."
    first, second = parser.parse_text([None, text])
    assert (first.row, first.tree) == (1, TREES[1])
    assert first.phrases == [
        ("S", 1, 14, "Profit  rose."),
        ("NP", 1, 7, "Profit"),
        ("VP", 9, 13, "rose"),
    ]
    assert second.tree == TREES[0].replace("&", "&amp;")
    assert parser.parse_text(text) == [first._replace(row=0), second._replace(row=0)]
    with pytest.raises(tagpipe.UsageError, match="not int"):
        parser.parse_text([1])


@settings(max_examples=30)
@given(
    st.lists(
        st.sampled_from(["Profit", "rose", ". ", "\n", " ", "&amp;", "(", "👍🏽"]), max_size=12
    )
)
def test_phrases_slice_the_original_text(parser, pieces):
    text = "".join(pieces)
    for sentence in parser.parse_text(text):
        assert parse_tree(sentence.tree).words() == sentence.tokens
        assert all(text[phrase.start : phrase.end] == phrase.text for phrase in sentence.phrases)


def test_make_parse_takes_a_column_of_paragraphs(tmp_path):
    (tmp_path / "trees").write_text("\n".join(TREES))
    (tmp_path / "in.csv").write_text(
        'id,body\n7,"Profit rose.\nShares fell."\n8,\n9,Profit rose.\n'
    )
    variables = "TEXT=in.csv", "COLUMN=body", "TREEBANK=trees", "FEATURES=paper", "OUT=out"
    result = make("parse", *variables, cwd=tmp_path)
    assert result.status == 0, result.err
    assert (tmp_path / "out/trees.mrg").read_text() == f"{BOTH}(ROOT)\n{TREES[1]}\n"
    found = [json.loads(line) for line in (tmp_path / "out/trees.jsonl").read_text().splitlines()]
    assert [(one["record"], one["meta"]["id"]) for one in found] == [
        (1, "7"),
        (1, "7"),
        (2, "8"),
        (3, "9"),
    ]
    assert found[1]["phrases"][1] == {"label": "NP", "start": 13, "end": 19, "text": "Shares"}
