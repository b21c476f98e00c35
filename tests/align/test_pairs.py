"""The pairs stream."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.block import read_pair_blocks
from tagpipe.formats.pairs.stream import Pair, format_pairs, format_rows, read_pairs, read_rows


def read(text):
    return list(read_pairs([Source(text.encode())]))


def test_all_six_columns():
    line = "基 德曼 来\tKidman came\t0-0 1-0 2-1\tB-PER I-PER O\tB-PER O\t1-0:0.93\n"
    tags = ["B-PER", "I-PER", "O"], ["B-PER", "O"]
    links = [(0, 0), (1, 0), (2, 1)]
    assert read(line) == [
        Pair(["基", "德曼", "来"], ["Kidman", "came"], links, *tags, {(1, 0): 0.93}, 1)
    ]
    assert format_pairs(read(line)).decode() == line


@pytest.mark.parametrize(
    ("line", "zh", "en"),
    [
        ("你 好 ||| hello", ["你", "好"], ["hello"]),
        ("你 好 |||", ["你", "好"], []),
        ("|||  hello", [], ["hello"]),
        ("|||", [], []),
        ("", [], []),
        ("\thello", [], ["hello"]),
        ("你 ||| 好\t", ["你", "|||", "好"], []),
        ("你 ||| 好\ta ||| b", ["你", "|||", "好"], ["a", "|||", "b"]),
        ("\u3000他\u3000来 \t a\xa0b  c ", ["他", "来"], ["a\xa0b", "c"]),
        ("甲\u2028乙\x85\ta\rb\x1c", ["甲\u2028乙\x85"], ["a\rb\x1c"]),
        ("DNA\tDNA ( 脱氧 ) test kit", ["DNA"], ["DNA", "(", "脱氧", ")", "test", "kit"]),
        ("1\t一", ["1"], ["一"]),
    ],
)
def test_sides(line, zh, en):
    assert read(f"{line}\n") == [Pair(zh, en, line=1)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hello||| 你好", "touches a token"),
        ("你 ||| ||| b", "more than one"),
        ("你好", "only one side"),
        ("a\xa0b  c\td\t3-0", "3-0 is out of range: the first side has 2"),
        ("你\ta\t0-0 0-1", "0-1 is out of range: the second side has 1"),
        ("你\t\t0-0", "out of range"),
        ("你\ta\t0:0", "not a link"),
        ("你\ta\t-1-0", "not a link"),
        ("你\ta\t０-０", "not a link"),
        ("你 好\ta\t\tO", "1 tags for the first side's 2 tokens"),
        ("你\ta\t\t\tO O", "2 tags for the second side's 1 tokens"),
        ("你\ta\t\tPER", "not an entity tag"),
        ("你\ta\t\t\t\t0-0:nan", "confidence"),
        ("你\ta\t\t\t\t0-0:1.5", "confidence"),
        ("你\ta\t\t\t\t0-1:0.5", "out of range"),
        ("你\ta\t\t\t\t\tb", "7 columns"),
    ],
)
def test_a_bad_line_is_named_after_the_good_ones(line, cause):
    blocks = read_rows([Source(f"好\tgood\n{line}\n".encode())])
    assert next(blocks).rows == [["好", "good", "", "", "", ""]]
    with pytest.raises(DataError, match=f"^<text>:2: .*{cause}"):
        next(blocks)


def test_english_first_is_read_as_chinese_first_and_written_back(caplog):
    line = "Kidman came\t基 德曼 来\t0-0 0-1 1-2\tB-PER O\tB-PER I-PER O\t0-1:0.93\n"
    turned = "基 德曼 来\tKidman came\t0-0 1-0 2-1\tB-PER I-PER O\tB-PER O\t1-0:0.93\n"
    assert read(line) == read(turned)
    (block,) = read_rows([Source(line.encode())])
    assert format_rows(block.rows).decode() == line
    assert format_rows(block.rows, as_read=False).decode() == turned
    (arrays,) = read_pair_blocks(Source(line.encode()))
    assert (arrays.data.decode(), arrays.with_pairs({}).decode()) == (turned, line)
    assert not caplog.text


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("between", ["\t", " ||| "])
@pytest.mark.parametrize("step", [1, -1])
def test_one_odd_pair_is_a_warning_and_turns_nothing(place, between, step, caplog):
    pairs = [("我 爱 茶", "I love tea"), ("他 爱 书", "He loves books")]
    pairs.insert(place, ("OK", "好的"))
    found = read("".join(between.join(pair[::step]) + "\n" for pair in pairs))
    assert [(" ".join(pair.zh), " ".join(pair.en)) for pair in found] == pairs
    assert [record.message.split(" ")[0] for record in caplog.records] == [f"<text>:{place + 1}:"]


def test_other_schemes_become_iob2():
    (pair,) = read("甲\ta b c d e f g h\t\t\tI-A I-A E-A I-A S-A O I-A I-B\n")
    assert pair.en_tags == ["B-A", "I-A", "I-A", "B-A", "B-A", "O", "B-A", "B-B"]


PIECES = ["你", "a", " ", "\u3000", "\t", "\t", "|||", "0-0", "1-0:0.5", "O", "B-X", "\xa0", "\n"]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_refused_or_survives_writing(text):
    try:
        pairs = read(text + "\n")
    except DataError:
        return
    assert len(pairs) == text.count("\n") + 1
    assert read(format_pairs(pairs).decode()) == pairs
