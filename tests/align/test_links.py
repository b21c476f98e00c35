"""align-sym and align-eval."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run, shell
from tagpipe.align import symmetrise
from tagpipe.formats.links import SYMMETRISATIONS

FORWARD_A3 = """# Sentence pair (1) source length 2 target length 3 alignment score : 1.2e-05
the eu praises\x20
NULL ({ 1 }) 欧盟 ({ 2 }) 称赞 ({ 3 })\x20
# Sentence pair (2) source length 2 target length 1 alignment score : 0.1
#
NULL ({ }) ({ ({ }) NULL ({ 1 })
"""
REVERSE_A3 = """# Sentence pair (1) source length 3 target length 2 alignment score : 1e-05
欧盟 称赞
NULL ({ }) the ({ }) eu ({ 1 2 }) praises ({ })
# Sentence pair (2) source length 1 target length 2 alignment score : 0.1
({ NULL
NULL ({ 1 }) # ({ 2 })
"""


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        paths = [tmp_path / name for name in ("first", "second")][: len(texts)]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return write


def plain_symmetrise(forward, reverse, method):
    taken, union = forward & reverse, sorted(forward | reverse)
    if not method.startswith("grow"):
        return union if method == "union" else sorted(taken)

    def free(link):
        return sum(all(link[side] != other[side] for other in taken) for side in (0, 1))

    def touches(link):
        distances = [(link[0] - i) ** 2 + (link[1] - j) ** 2 for i, j in taken]
        return min(distances, default=9) <= (2 if "diag" in method else 1)

    for link in union * len(union):
        if free(link) and touches(link):
            taken.add(link)
    for link in [*sorted(forward), *sorted(reverse)] if "final" in method else ():
        if free(link) >= (2 if method.endswith("and") else 1):
            taken.add(link)
    return sorted(taken)


LINKS = st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=12)


@given(st.lists(st.tuples(LINKS, LINKS), max_size=4))
def test_symmetrisation_matches_its_definition(records):
    sides = [[list(record[side]) for record in records] for side in (0, 1)]
    for method in SYMMETRISATIONS:
        assert symmetrise(*sides, method) == [plain_symmetrise(*r, method) for r in records]


@pytest.mark.parametrize(
    ("method", "links"),
    [  # all but "grow", which it lacks, are what fast_align's atools writes
        ("intersection", "0-0 1-1"),
        ("union", "0-0 1-1 1-2 2-3 4-0 5-6 6-6"),
        ("grow", "0-0 1-1 1-2"),
        ("grow-diag", "0-0 1-1 1-2 2-3"),
        ("grow-diag-final", "0-0 1-1 1-2 2-3 4-0 5-6 6-6"),
        ("grow-diag-final-and", "0-0 1-1 1-2 2-3 6-6"),
    ],
)
def test_each_heuristic(files, method, links):
    paths = files("6-6 0-0 1-1 1-2 1-2\n\n", "0-0\t1-1 2-3 4-0 5-6\n\n")
    assert output("align-sym", "--sym", method, *paths) == f"{links}\n\n"


def test_a3_files_give_chinese_first(files):
    paths = files(FORWARD_A3, REVERSE_A3)
    assert output("align-sym", "--sym", "union", *paths) == "0-1 1-1 1-2\n1-0\n"
    assert output("align-sym", "--sym", "intersection", *paths) == "0-1\n1-0\n"


def test_pipes_and_pairs_as_operands():
    command = r"printf '甲 乙\ta\t0-0\n' | align-sym -b - <(echo 0-0 1-0 | gzip)"
    assert shell(command) == (0, b"0-0 1-0\n", "")


@pytest.mark.parametrize(
    ("forward", "reverse", "place", "cause"),
    [
        ("0-0\n1-1\n", "0-0\n", "first:2", "second ends after 1 records"),
        ("0-0\n", "0-0\n\n", "second:2", "first ends after 1 records"),
        ("0-0\n0-x\n", "0-0\n0-0\n", "first:2", "not a link"),
        ("0-0\n甲\ta\n", "0-0\n0-0\n", "first:2", "align-decode"),
        ("0-0\n甲\ta\t0-0\n", "0-0\n0-1\n", "second:2", "0-1 is out of range"),
        ("0-0\n" + "9" * 30 + "-0\n", "0-0\n\n", "first:2", "not a link"),
    ],
)
def test_a_fault_is_named_after_the_good_lines(files, forward, reverse, place, cause):
    result = run("align-sym", *files(forward, reverse))
    result.fails(place, cause)
    assert result.out == "0-0\n"


def test_faults_in_a3_files(files):
    run("align-sym", *files(FORWARD_A3, FORWARD_A3)).fails("first:1", "differ in length")
    for old, new, *parts in (
        ("({ 3 })", "({ 4 })", "first:3", "position 4"),
        ("({ 3 })", "({ 3", "first:3", "cannot read"),
        ("the eu praises \n", "", "first:3", "cannot read"),
        ("#\n", "", "first:4", "cut off"),
    ):
        run("align-sym", *files(FORWARD_A3.replace(old, new), REVERSE_A3)).fails(*parts)


def test_two_files_are_needed(files):
    run("align-sym", *files("")).fails("two files", status=2)
    run("align-sym", "-", "-").fails("two files", status=2)
    assert run("align-sym", *files("", "")) == (0, b"", "")


def scores(*arguments, stdin):
    return dict(map(str.split, output("align-eval", *arguments, stdin=stdin).splitlines()))


def test_scores(files):
    zero, one = files("0-0 1-1 2p2 3?3 1p1\n\n0-1\n", "1-1 2-2 3p3 4p4\n\n1-2\n")
    found = "0-0 2-2 3-3 0-1 0-0\n\n\n"
    expected = {"pairs": "3", "found": "4", "sure": "3", "found_sure": "1", "found_possible": "3"}
    expected |= {"precision": "75.00", "recall": "33.33", "AER": "42.86"}
    assert scores("--gold", zero, stdin=found) == expected
    assert scores("--gold", one, "--one-based", stdin=found) == expected
    assert scores("--gold", zero, stdin="\n\n\n")["AER"] == "100.00"
    run("align-eval", "--gold", zero, "--one-based", stdin=found).fails("first:1", "is 0")


def test_gold_may_be_pairs_whose_text_looks_like_links(files):
    (gold,) = files("1p2 甲\ta\t1-0\n")
    assert scores("--gold", gold, stdin="1-0\n")["AER"] == "0.00"


def test_gold_must_fit(files):
    gold, empty = files("1-1\n", "")
    run("align-eval", "--gold", gold, stdin="甲\ta\t0-0\n").fails("first:1", "out of range")
    run("align-eval", "--gold", gold, stdin="0-0\n0-0\n").fails("<stdin>:2", "ends after 1")
    run("align-eval", "--gold", empty).fails("no links")
