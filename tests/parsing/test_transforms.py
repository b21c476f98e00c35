import pytest

from support import SAMPLES, output, run
from tagpipe.formats.trees.penn import parse_tree
from tagpipe.parsing.heads import built_in_table, governors
from tagpipe.parsing.spelling import as_in_treebank
from tagpipe.parsing.transforms import mark_base_phrases, normalize

TRAIN = SAMPLES / "parse" / "train.mrg"


def test_normalising():
    raw = "( (S (NP-SBJ-1 (NP=2 (-LRB- -LRB-) (NN-X a-b))) (S (NP (-NONE- *)) (ADVP|PRT (RB up)))))"
    plain = "(ROOT (S (NP (-LRB- -LRB-) (NN a-b)) (S (ADVP (RB up)))))"
    assert str(normalize(parse_tree(raw))) == plain
    assert str(normalize(parse_tree("( (S (-NONE- *)))"))) == "(ROOT)"
    assert str(normalize(parse_tree("(NN a)"))) == "(ROOT (NN a))"


def test_only_phrases_without_a_child_of_their_kind_are_base():
    tree = parse_tree("(VP (AD a) (VP (VV b) (NP-OBJ (NP (NR c)) (NP-PN (NN d)))))")
    marked = "(VP (AD a) (BVP (VV b) (NP-OBJ (BNP (NR c)) (BNP-PN (NN d)))))"
    assert str(mark_base_phrases(tree, bnp=True, bvp=True)) == marked
    assert str(mark_base_phrases(tree, bnp=False, bvp=True)) == marked.replace("BNP", "NP")


def test_undo_restores_the_treebank():
    text = TRAIN.read_text() + "(ROOT (NP (PU [) (NN a-b) (PU ])))\n(ROOT)\n"
    marked = output("tree-transform", "--bnp", "--bvp", "--heads", stdin=text)
    assert "(BVP[发布/VV] (VV 发布)" in marked
    assert output("tree-transform", "--undo", stdin=marked) == text


@pytest.mark.parametrize(
    ("table", "tree", "head"),
    [
        ("xia", "(CP (IP (VV a)) (DEC b))", 0),
        ("nht", "(CP (IP (VV a)) (DEC b))", 1),
        ("xia", "(UCP (NP (NN a)) (CC b) (IP (VV c)))", 2),
        ("nht", "(UCP (NP (NN a)) (CC b) (IP (VV c)))", 1),
        ("nht", "(NP (BNP (NN a)) (NR b) (ETC c))", 1),  # any label of the list, from the right
        ("nht", "(SKIP (CD a) (NN b) (PU c))", 1),
        ("collins", "(S (NP (NN a)) (S (VB b)) (VP (VB c)))", 2),  # by priority
        ("collins", "(NP (NP (NN a)) (, b) (NP (NN c)))", 0),
    ],
)
def test_head_tables(table, tree, head):
    assert built_in_table(table).head_child(parse_tree(tree)) == head


def test_dependencies():
    tree = parse_tree("(ROOT (S (NP (DT the) (NN dog)) (VP (VBD saw) (NP (PRP us))) (. .)))")
    assert governors(tree, built_in_table("collins")) == [1, 2, -1, 2, 2]


def test_the_table_follows_the_language_or_the_user(tmp_path):
    text = "(VP (VV 买) (VV 来))\n(VP (NN x) (VBD y))\n"
    heads = lambda *more: [  # noqa: E731
        line.split()[0]
        for line in output("tree-transform", "--heads", *more, stdin=text).splitlines()
    ]
    assert heads() == ["(VP[来/VV]", "(VP[y/VBD]"]
    own = tmp_path / "heads"
    own.write_text("# mine\nVP left VV\nVP left\n")
    assert heads("--head-table", own) == ["(VP[买/VV]", "(VP[x/NN]"]
    own.write_text("VP right VV\nNP up NN\n")
    run("tree-transform", "--head-table", own, stdin=text).fails("heads:2: ", "left, right")


def test_quotes_are_looked_up_as_the_treebank_spells_them():
    words = ['"', "it", "’s", "{", "AT&amp;T", '"', "new"]
    known = {"``", "''", "'s", "-LCB-", "AT&T"}
    assert as_in_treebank(words, known) == ["``", "it", "'s", "-LCB-", "AT&T", "''", "new"]


@pytest.mark.parametrize(
    ("given", "normal"),
    [
        (
            "/*\nfile.psd\n*/\n;; a note\n( (IP-MAT (CODE <P_2>) (NP-SBJ *pro*) (VBD said)\n"
            "  (CP-THT (C 0) (IP-SUB (NP-SBJ *T*-1) (NP-OB1 *) (NUM 0) (SYM *))))\n (ID A,1.2))",
            "(ROOT (IP (VBD said) (CP (IP (NUM 0) (SYM *)))))",
        ),
        ("( (IP (NP-SBJ *exp*) (VB rains)) (META (ID 7) (YEAR 1400)))", "(ROOT (IP (VB rains)))"),
        ("(S (ID x) (RB *very*) (NP 0))", "(ROOT (S (ID x) (RB *very*) (NP 0)))"),
        (
            "(VROOT (S--##a=b## (NN-SB##lem=a-b|n=sg## Er) (-LRB-##_## x)) ($.--##lem=--## .))",
            "(ROOT (S (NN Er) (-LRB- x)) ($. .))",
        ),
        ("(S1 (NP (# #) (NNFS1-----A---- x)))", "(ROOT (NP (# #) (NNFS1-----A---- x)))"),
    ],
)
def test_other_treebanks_conventions(given, normal):
    assert output("tree-transform", "--normalize", stdin=given) == f"{normal}\n"
    words = output("tree-transform", "--to", "words", stdin=given)
    assert words == output("tree-transform", "--to", "words", stdin=normal)
