import xml.etree.ElementTree as ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import SAMPLES, output, run
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats import moses
from tagpipe.formats.trees.penn import Tree, parse_tree, read_trees
from tagpipe.formats.trees.writers import WRITERS

DISTRIBUTED = SAMPLES / "parse" / "distributed.fid"
AWKWARD = ["f(x)", ":)", "(", "<b>", "&amp;", "a|b", '"', "[1]", "a\xa0b", "a\u2028b", "𠮷", "1/2"]

labels = st.sampled_from(["NP", "VP", "S-TPC=2", "PRP$"])
words = st.sampled_from(AWKWARD) | st.text("a字()<>&*#\\", min_size=1, max_size=4)
trees = st.recursive(
    st.builds(Tree, labels, word=words),
    lambda inner: st.builds(Tree, labels, st.lists(inner, min_size=1, max_size=3)),
    max_leaves=12,
).map(lambda tree: Tree("ROOT", [tree]))


def read(text):
    return list(read_trees(Source(text.encode())))


@given(st.lists(trees, max_size=3), st.sampled_from(["penn", "indented"]))
def test_trees_read_back(written, form):
    assert [tree for _, tree in read("".join(map(WRITERS[form], written)))] == written


@given(st.text("() \nAb<>/", max_size=30))
def test_any_text_gives_trees_or_a_clear_error(text):
    try:
        found = read(text)
    except DataError as error:
        found = str(error)
    assert found[:7] == "<text>:" or all(
        parse_tree(str(tree)).words() == tree.words() for _, tree in found
    )


@given(trees)
def test_words_stay_text_in_xml(tree):
    leaves = [
        node for node in ElementTree.fromstring(WRITERS["moses"](tree)).iter() if not len(node)
    ]
    assert [leaf.text.strip(" ") for leaf in leaves] == tree.words()
    drawn = [
        node.text
        for node in ElementTree.fromstring(WRITERS["svg"](tree))
        if node.get("fill") == "#000"
    ]
    assert sorted(drawn) == sorted(word.replace("\u2028", "\ufffd") for word in tree.words())


def test_layouts():
    text = "*x* heading *x*\n<S ID=1>( (A\n(B\nb)))</S>\n\n(A (B c)) (A (PU <))\n( () )\n"
    assert [(line, tree.words()) for line, tree in read(text)] == [
        (2, ["b"]),
        (6, ["c"]),
        (6, ["<"]),
        (7, []),
    ]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("(A (B b))\n(A (B b)\n(A (B b))\n", 2, "the end of the file"),
        ("(ROOT (B b))\n(ROOT (B b)\n(ROOT (B b))\n", 2, "missing at line 3"),
        ("<S ID=1>\n( (A\n  (B b))\n</S>\n", 2, "missing at line 4"),
        ("( (A (B b)))\n( (A\n  (B b)))\n  (C c)))\n", 2, "too many at line 4"),
        ("(A (B b)))\n", 1, "too many"),
        ("(A\n (B b (C c)))\n", 1, '"b" at line 2'),
        ("(NP the dog)\n", 1, '"dog" at line 1 has no tag'),
        ('<tree label="A"> a </tree>\n', 1, "give trees in Penn brackets"),
        ("(A (B b))\nplain words\n", 2, "outside any tree"),
    ],
)
def test_a_fault_names_the_line_where_the_tree_began(text, line, cause):
    run("tree-transform", stdin=text).fails(f"<stdin>:{line}: ", cause)


def test_depth_is_limited_but_needs_no_stack():
    deep = "(A (B " * 2500 + "(C c)" + "))" * 2500 + "\n"
    run("tree-transform", stdin=deep).fails("<stdin>:1: ", "--max-depth")
    flags = "--max-depth", 6000, "--normalize"
    assert output("tree-transform", *flags, stdin=deep) == f"(ROOT {deep[:-1]})\n"
    assert (
        output("tree-transform", *flags, "--heads", "--to", "svg", stdin=deep).count("<text")
        == 5003
    )


def test_lone_carriage_returns_between_trees_lose_nothing():
    text = DISTRIBUTED.read_text()
    assert output("tree-transform", stdin=text.replace("\n", "\r")) == output(
        "tree-transform", stdin=text
    )


def test_the_ctb_as_it_is_distributed():
    result = run("tree-transform", "--normalize", stdin=DISTRIBUTED.read_text().encode("gbk"))
    assert result.out.splitlines() == [
        "(ROOT (IP (NP (CP (IP (VP (VV 参加) (NP (NN 会议)))) (DEC 的)) (NP (NN 专家)))"
        " (VP (VV 推荐) (AS 了) (NP (PU 《) (NN 春天) (PU 》))) (PU 。)))",
        "(ROOT (IP (VP (PP (P 在) (NP (NR 浦东))) (VP (VV 建设) (NP (NN 工厂)))) (PU 。)))",
    ]
    words = output("tree-transform", "--drop-quotes", "--to", "words", DISTRIBUTED)
    assert words == "参加 会议 的 专家 推荐 了 春天 。\n在 浦东 建设 工厂 。\n"


@pytest.mark.parametrize(
    ("form", "written", "empty"),
    [
        ("words", "( a&b\n", "\n"),
        ("tagged", "(/-LRB- a&b/NN\n", "\n"),
        ("conll", "(\t-LRB-\na&b\tNN\n\n", "\n"),
        ("niutrans", "( (NP (-LRB- -LRB-) (NN a&b)) )\n", "( () )\n"),
        (
            "moses",
            '<tree label="TOP"> <tree label="NP"> <tree label="LRB"> ( </tree> '
            f'<tree label="NN"> {moses.escape("a&b")} </tree> </tree> </tree>\n',
            "\n",
        ),
        (
            "conllu",
            "# text = ( a&b\n1\t(\t_\t_\t-LRB-\t_\t2\tpunct\t_\t_\n"
            "2\ta&b\t_\t_\tNN\t_\t0\troot\t_\t_\n\n",
            "# text =\n\n",
        ),
    ],
)
def test_forms(form, written, empty):
    text = "( (NP (-LRB- -LRB-) (NN a&b)))\n(ROOT)\n"
    assert output("tree-transform", "--to", form, stdin=text) == written + empty
