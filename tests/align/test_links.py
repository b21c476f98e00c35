"""align-sym and align-eval."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run, shell
from tagpipe.align.symmetrisation import symmetrise
from tagpipe.formats.pairs.links import SYMMETRISATIONS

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


def a3(*records):
    return "".join(f"# Sentence pair ({n}) source length\n{e}\n{f}\n" for n, e, f in records)


def test_a3_records_meet_by_their_numbers(files):
    straight, crossed = "NULL ({ }) a ({ 1 }) b ({ 2 })", "NULL ({ }) a ({ 2 }) b ({ 1 })"
    one, two, three = (1, "x y", straight), (2, "x y", crossed), (3, "x y", straight)
    merged = "0-0 1-1\n0-1 1-0\n0-0 1-1\n"
    assert output("align-sym", *files(a3(one, three, two), a3(two, one, three))) == merged
    assert output("align-sym", *files(*[a3(one, two, one)] * 2)) == merged  # two runs, joined
    result = run("align-sym", *files(a3(one, three), a3(one, three)))
    assert (result.out, "none from 2 on" in result.err) == ("0-0 1-1\n\n0-0 1-1\n", True)
    run("align-sym", *files(a3(two), a3(three))).fails("pair 2 meets pair 3")


def test_a_pair_that_giza_cut_short_is_a_warning(files):
    forward = a3((1, "yes", "NULL ({ }) 好 ({ 1 })"))
    result = run(
        "align-sym", *files(forward, a3((1, "好", "NULL ({ }) yes ({ 1 })" + " a ({ })" * 9)))
    )
    result.fails("first:1", "cut this pair short", status=0)
    assert result.out == "0-0\n"
    short = a3((1, "好", "NULL ({ }) yes ({ 1 }) a ({ })"))
    run("align-sym", *files(forward, short)).fails("differ in length")


def test_gold_in_the_naacl_format(files):
    gold, bad = files("0003 1 2\n0001 1 1 S\n0001 2 2 P 0.5\n0001 0 3 S\n", "1 1 1 S\n1 2 X\n")
    found = scores("--gold", gold, stdin="0-0 1-1\n\n0-1\n")
    assert (found["pairs"], found["sure"], found["AER"]) == ("3", "2", "0.00")
    run("align-eval", "--gold", bad, stdin="0-0\n").fails("second:2", "two positions")


def test_gold_without_a_position_0_gets_a_hint(files):
    (gold,) = files("1-1 2-3\n" * 3)
    run("align-eval", "--gold", gold, stdin="0-0 1-2\n" * 3).fails("--one-based", status=0)
    assert run("align-eval", "--gold", gold, "--one-based", stdin="0-0 1-2\n" * 3).err == ""


def test_a_wide_space_may_be_a_token_and_a_link_may_have_a_probability(files):
    (gold,) = files("0-0 2-1\n")
    for found in "山 \u3000 川\tmountain river\t0-0\n", "0-0:0.93\n":
        assert scores("--gold", gold, stdin=found)["recall"] == "50.00"
