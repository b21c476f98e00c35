import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import run
from tagpipe.chunks.phrases import FLOOR, ChunkCounts
from tagpipe.formats.sentences import Sentences

CHUNKS = (
    "The\tB-S\ngoods\tI-S\nleft\tO\n\nthe\tB-C\ngoods\tI-C\ntrain\tI-C\n\nAT&T\tB-S\n#\tI-S\n\n"
)


@pytest.fixture
def mark(tmp_path):
    (tmp_path / "chunks").write_text(CHUNKS)
    return lambda table, *flags: run(
        "phrase-mark", "--chunks", tmp_path / "chunks", *flags, stdin=table
    )


def test_moses_gets_a_probability_and_keeps_its_other_fields(mark):
    result = mark(
        "the goods ||| 货物 ||| 0.5 1e-05 1 0.2 ||| 1-0 ||| 2 2 1 ||| |||\n"
        "货物 ||| the|DT goods|NNS [X] ||| 1 1 1 1 ||| 0-1\n"
        "AT&amp;T # ||| 一 ||| 1 1 1 1\n"
        "the [X][X] [X] ||| [X][X] [X] ||| 1 1 1 1\n"
    )
    assert result.out == (
        "the goods ||| 货物 ||| 0.5 1e-05 1 0.2 0.5 ||| 1-0 ||| 2 2 1 ||| |||\n"
        "货物 ||| the|DT goods|NNS [X] ||| 1 1 1 1 0.5 ||| 0-1\n"
        "AT&amp;T # ||| 一 ||| 1 1 1 1 1\n"
        "the [X][X] [X] ||| [X][X] [X] ||| 1 1 1 1 0.01\n"
    )
    assert "num-features=5" in result.err


def test_niutrans_gets_logarithms(mark):
    table = "货 ||| the goods ||| X ||| 0 0 0 0 1 0\n一 ||| at&t &num; ||| X ||| -1 -2 0 0 1 0\n"
    result = mark(table + "走 ||| goods left ||| X ||| 0 0 0 0 1 0\n", "--crossing")
    added = [line.split()[-2:] for line in result.out.splitlines()]
    expected = [[0.5, 1], [1, 1], [FLOOR, FLOOR]]
    assert [[math.exp(float(x)) for x in row] for row in added] == [
        pytest.approx(row, 1e-4) for row in expected
    ]
    assert 'param="tablefeatnum" value="8"' in result.err


def test_a_bad_table_is_named_by_line(mark):
    good = "a ||| 一 ||| 1 1 1 1\n"
    mark(good + "a ||| 一\n").fails("<stdin>:2: ", "is no rule")
    mark(good + "a ||| 一 ||| 1 1\n").fails("<stdin>:2: ", "2 scores, but line 1 has 4")
    assert "no phrase is a chunk" in mark(good, "-q").err


@given(
    st.lists(
        st.lists(
            st.tuples(st.sampled_from(["a", "b", "ab"]), st.sampled_from(["O", "B-S", "I-S"])),
            min_size=1,
            max_size=6,
        ),
        min_size=1,
        max_size=4,
    )
)
def test_the_shares_are_those_of_counting(sentences):
    seen = {}
    for rows in sentences:
        words, labels = zip(*rows, strict=True)
        opens = [
            i
            for i, x in enumerate(labels)
            if x == "B-S" or (x == "I-S" and ("O", *labels)[i] == "O")
        ]
        chunks = [
            (i, next(j for j in range(i + 1, len(rows) + 1) if (*labels, "O")[j] != "I-S"))
            for i in opens
        ]
        for i in range(len(rows)):
            for j in range(i + 1, len(rows) + 1):
                crosses = any(a < i < b < j or i < a < j < b for a, b in chunks)
                seen.setdefault(" ".join(words[i:j]), []).append(((i, j) in chunks, not crosses))
    shares = ChunkCounts([Sentences.from_rows(sentences)], 6, crossing=True).shares(list(seen))
    for found, uses in zip(shares.tolist(), seen.values(), strict=True):
        assert found == pytest.approx(
            [max(sum(use) / len(uses), FLOOR) for use in zip(*uses, strict=True)]
        )
