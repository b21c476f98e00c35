import pytest

from support import output, run

# EXPECTED is what EVALB itself prints for these trees and parameters.
PARAMETERS = """\
# the usual English setting
DEBUG 0
MAX_ERROR 10
CUTOFF_LEN 4
LABELED 1
DELETE_LABEL TOP
DELETE_LABEL -NONE-
DELETE_LABEL .
DELETE_LABEL_FOR_LENGTH -NONE-
EQ_LABEL ADVP PRT
EQ_WORD colour color
"""
GOLD = """\
(TOP (S (NP-SBJ (DT a) (NN cat)) (VP (VBD sat) (PRT (RP up)) (NP (-NONE- *))) (. .)))
(TOP (S (NP (NP (NN colour))) (VP (VBZ is) (ADJP (JJ nice)))))
(TOP (S (NP (DT a) (NN b)) (VP (VB c) (NP (NN d) (NN e)))))
(TOP (NP (NN a) (NN b)))
(TOP (NP (NN a)))
"""
PARSED = """\
(TOP (S (NP (DT a) (NN cat)) (VP (VBD sat) (ADVP (RB up)) (. .))))
(TOP (S (NP (NN color)) (VP (VBZ is) (NP (JJ nice)))))
(TOP (S (DT a) (X (Y (NN b) (VB c))) (NP (NN d) (NN e))))
(TOP (NP (NN a) (NN c)))
(())
"""
EXPECTED = """\
  Sent.                        Matched  Bracket   Cross        Correct Tag
 ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy
============================================================================
   1    5    0  100.00 100.00     4      4    4      0      4     3    75.00
   2    3    0   60.00  75.00     3      5    4      0      3     3   100.00
   3    5    0   50.00  50.00     2      4    4      2      5     5   100.00
   4    2    1    0.00   0.00     0      0    0      0      0     0     0.00
   5    1    2    0.00   0.00     0      0    0      0      0     0     0.00
============================================================================
                 69.23  75.00      9    13    12      2     12    11    91.67
=== Summary ===

-- All --
Number of sentence        =      5
Number of Error sentence  =      1
Number of Skip  sentence  =      1
Number of Valid sentence  =      3
Bracketing Recall         =  69.23
Bracketing Precision      =  75.00
Bracketing FMeasure       =  72.00
Complete match            =  33.33
Average crossing          =   0.67
No crossing               =  66.67
2 or less crossing        = 100.00
Tagging accuracy          =  91.67

-- len<=4 --
Number of sentence        =      3
Number of Error sentence  =      1
Number of Skip  sentence  =      1
Number of Valid sentence  =      1
Bracketing Recall         =  60.00
Bracketing Precision      =  75.00
Bracketing FMeasure       =  66.67
Complete match            =   0.00
Average crossing          =   0.00
No crossing               = 100.00
2 or less crossing        = 100.00
Tagging accuracy          = 100.00
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "gold").write_text(GOLD)
    (tmp_path / "prm").write_text(PARAMETERS)
    return "--gold", tmp_path / "gold", "-p", tmp_path / "prm"


def test_the_figures_are_evalbs(files):
    result = run("tree-eval", *files, "--sentences", stdin=PARSED)
    assert result.out == EXPECTED
    assert '<stdin>:4: the tree has "c", but the gold tree "b"' in result.err


def test_unlabelled_scores(files):
    files[3].write_text(PARAMETERS.replace("LABELED 1", "LABELED 0"))
    assert "Recall         =  76.92" in output("tree-eval", *files, stdin=PARSED)


def test_the_gold_tag_decides_what_is_punctuation(files):
    files[1].write_text("(TOP (S (NP (NN a) (POS ')) (VP (VB b)) (. !)))\n")
    scores = output("tree-eval", *files, stdin="(TOP (S (NP (NN a) (. ')) (VP (VB b) (NN !))))\n")
    assert "Valid sentence  =      1" in scores
    assert "Complete match            = 100.00" in scores


def test_files_that_do_not_match_are_errors(files):
    first = GOLD.splitlines(keepends=True)[0]
    run("tree-eval", *files[:2], stdin=PARSED).fails("<stdin>:2: ", '"color"', "gold:2")
    run("tree-eval", *files, stdin=first).fails("gold:2: ", "no parse")
    run("tree-eval", *files, stdin=GOLD + first).fails("<stdin>:6: ", "more trees")
    files[3].write_text("LABELED 1\nCUTOFF 40\n")
    run("tree-eval", *files, stdin=GOLD).fails("prm:2: ", "CUTOFF_LEN")


def scored(tmp_path, gold, parsed, parameters="LABELED 1\nDELETE_LABEL TOP\n"):
    """The skipped and the valid sentences, F, and stderr."""
    (tmp_path / "gold").write_text(gold)
    (tmp_path / "prm").write_text(parameters)
    result = run("tree-eval", "--gold", tmp_path / "gold", "-p", tmp_path / "prm", stdin=parsed)
    assert result.status == 0, result.err
    figures = [line.split("=")[1].strip() for line in result.out.splitlines()[5:10]]
    return figures[0], figures[1], figures[4], result.err


A, B, C = (f"(S (NP (N {word})) (VP (V {word}s)))" for word in "abc")


@pytest.mark.parametrize(
    ("parsed", "expected"),
    [
        (f"{A}\n\n{C}\n", ("1", "2", "100.00")),
        (f"\n{B}\n\n", ("2", "1", "100.00")),
        (f"{A}\n\n{C}\n\n\n", ("1", "2", "100.00")),
        (f"{A}\n\n{B}\n\n{C}\n\n", ("0", "3", "100.00")),
        (f"{A} {B} {C}\n", ("0", "3", "100.00")),
        (f"(NP (N a)) (VP (V as))\n\n{C}\n", ("1", "2", "90.91")),
    ],
)
def test_a_blank_line_is_a_failed_parse_and_a_lines_trees_are_one(tmp_path, parsed, expected):
    assert scored(tmp_path, f"{A}\n{B}\n{C}\n", parsed) == (*expected, "")


@pytest.mark.parametrize("gold", [A, f"({A})", f"(TOP {A})", f"(VROOT {A})"])
@pytest.mark.parametrize("root", ["ROOT", "S1"])
def test_roots_with_different_labels_are_not_scored(tmp_path, gold, root):
    *_, score, warning = scored(tmp_path, gold, f"({root} {A})")
    assert score == "100.00"
    assert f'the root "{root}"' in warning


def test_a_root_that_both_files_have_counts_as_in_evalb(tmp_path):
    parsed = "((S (NP (N a)) (NP (V as))))"
    assert scored(tmp_path, f"({A})", parsed) == ("0", "1", "75.00", "")
