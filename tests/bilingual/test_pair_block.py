"""The arrays hold what the shared reader reads, and refuse what it refuses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagpipe.bilingual.entity_tags import entity_spans, name_tokens
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.block import PairBlock, read_pair_blocks
from tagpipe.formats.pairs.stream import Fault, Pair, format_rows, read_rows
from tagpipe.kernels.pair_block import code_points
from tagpipe.text.strings import to_strings

TAGS = ["O", "O", "B-PER", "I-PER", "E-PER", "S-GPE", "I-LOC", "B-MISC"]
COLUMNS = [
    ["北京", "一", "𠮷é", "a\xa0b"],
    ["Beijing", "Ö", "|||"],
    ["0-0", "1-1", "0-1"],
    TAGS,
    TAGS,
    ["0-0:0.5", "1-0:1", "0-1:1e-3", "1-1:1.0"],
]
DAMAGE = [" ", "\t", "\u3000", "9", "-", ":", ".", "x", "北京", "1234567"]


@st.composite
def lines(draw):
    columns = [
        " ".join(draw(st.sampled_from(items)) for _ in range(2))
        if number < 2 or draw(st.integers(0, 3))
        else ""
        for number, items in enumerate(COLUMNS)
    ]
    line = "\t".join(columns[: draw(st.sampled_from([1, 2, 3, 5, 6, 6, 6, 6]))])
    if draw(st.booleans()):
        at = draw(st.integers(0, len(line)))
        line = line[:at] + draw(st.sampled_from(["", *DAMAGE])) + line[at + draw(st.booleans()) :]
    return line + "\n"


def outcome(pieces):
    data = b""
    try:
        for piece in pieces:
            data += piece
    except DataError as error:
        return data, str(error)
    return data, None


@settings(max_examples=600)
@given(st.lists(lines(), min_size=1, max_size=3))
def test_the_same_lines_and_errors_as_the_shared_reader(some):
    source = Source("".join(some).encode())
    data, error = outcome(block.data for block in read_pair_blocks(source))
    rows = (format_rows(block.rows, as_read=False) for block in read_rows([source]))
    assert (data, error) == outcome(rows)
    block = PairBlock(data)
    pairs = block.pairs(range(len(block)))
    links = [[line, *link] for line, pair in enumerate(pairs) for link in pair.links]
    assert block.positions(block.links).tolist() == links
    words = [word for pair in pairs for word in pair.zh]
    assert to_strings(block.zh.words) == words
    assert "".join(map(chr, code_points(block.zh.words)[0])) == "".join(words)
    spans = [(n, span) for n, pair in enumerate(pairs) for span in entity_spans(pair.en_tags)]
    wanted = [
        (block.en.firsts[line] + j, number)
        for number, (line, span) in enumerate(spans)
        for j in range(span.start, span.end)
    ]
    assert list(zip(*name_tokens(block.en), strict=True)) == wanted


def test_writing_links():
    block = PairBlock("甲\ta\t0-0\n甲 乙\ta b\t0-0\t\tO B-PER\t0-0:1\n".encode())
    links = np.array([[0, 0], [1, 2], [2, 1], [2, 2]], np.int32)
    written = block.with_links(np.array([False, True]), links, links[1:], np.array([0.5, 0.07, 1]))
    assert written.decode() == (
        "甲\ta\t0-0\n甲 乙\ta b\t0-1 1-0 1-1\t\tO B-PER\t0-1:0.5 1-0:0.07 1-1:1\n"
    )


@pytest.mark.parametrize("pair", [Pair(["甲"], ["a"], [(1, 0)]), Pair(["甲 乙"], ["a"])])
def test_pairs_from_python_are_checked_before_a_kernel_sees_them(pair):
    with pytest.raises(Fault):
        PairBlock.from_pairs([pair])
