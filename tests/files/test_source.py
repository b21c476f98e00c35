import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import run
from tagpipe.errors import DataError
from tagpipe.files.encodings import guess_legacy
from tagpipe.files.source import Reading, Source
from tagpipe.formats.sentences import read_sentences


def lines(data, **reading):
    return [text for _, text in Source(data, Reading(**reading)).lines()]


def sentences(data, layout=None, **reading):
    blocks = read_sentences([Source(data.encode(), Reading(**reading))], layout)
    return [
        list(zip(*columns, strict=True))
        for block in blocks
        for columns in zip(*(block.strings(c) for c in range(block.width)), strict=True)
    ]


def test_only_lf_ends_a_line():
    assert lines("a\u2028b\x85c\rd\r\ne".encode()) == ["a\u2028b\x85c\rd", "e"]


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("東京", "gbk"),
        ("北京", "gbk"),
        ("我在北京工作，他來了。", "gbk"),
        ("巴扳箍和\ncafé crème", "gbk"),
        ("LED灯\tB-X", "gbk"),
        ("我在台北工作，他來了。", "big5"),
        ("許功蓋", "big5"),
        ("café", "cp1252"),
        ("Müller’s “Größe” – 5 € façade, ação", "cp1252"),
        ("他来了\n我在北京", "utf-16-le"),
        ("plain", "utf-16-be"),
        ("𠮷", "utf-32"),
        ("LOCALIZAÇÃO\nSHOT® Crème «brûlée» è Ångström", "cp1252"),
        ("스테인리스 머그컵\n무선 청소기", "cp949"),
        ("ステンレスのマグカップ", "euc_jp"),
        ("ステンレスのマグカップ", "cp932"),
        ("ステンレスのマグカップ\n東京", "iso2022_jp"),
        ("東京都\n大阪府\n株式会社\n北海道\n電気製品", "euc_jp"),
        ("Zażółć gęślą jaźń", "cp1250"),
        ("Zażółć gęślą jaźń, świeże mąki", "iso8859-2"),
        ("Příliš žluťoučký kůň úpěl", "cp1250"),
        ("Árvíztűrő tükörfúrógép, első erdő", "cp1250"),
    ],
)
def test_encodings_are_recognised(text, codec):
    assert lines(f"{text}\n".encode(codec)) == text.split("\n")


@pytest.mark.parametrize(
    ("words", "codec"),
    [
        ("서울 부산 사과 학교 컴퓨터 대한민국 김철수 운동화", "cp949"),
        ("ありがとう カメラ 東京タワー お茶 株式会社", "euc_jp"),
        ("ありがとう カメラ 東京タワー お茶 株式会社", "cp932"),
        ("Łódź książka Gdańsk Dvořák člověk Győr", "cp1250"),
        ("Москва молоко привет", "cp1251"),
    ],
)
def test_one_foreign_word_is_read_or_its_encoding_is_named(words, codec):
    for word in words.split():
        data = word.encode(codec) + b"\n"
        guess = guess_legacy(data)
        assert data.decode(guess.codec) == word + "\n"


def test_an_encoding_may_show_late(caplog):
    data = b"ascii\n" * 100 + "我在北京工作\n".encode("gbk") * 20
    assert lines(data, block_bytes=64)[-1] == "我在北京工作"
    assert len(caplog.records) <= 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("北京很大\nok\n".encode() + b"caf\xe9\n", ":3: byte 0xE9 is not valid UTF-8; mend"),
        (
            b"ok\n" + "Съешь же ещё этих мягких французских булок\n".encode("cp1251") * 9,
            ":2: .*try --enc",
        ),
        ("a\nb\n".encode("utf-16")[:-1], "not valid UTF-16"),
        (b"PK\x03\x04\x14\0\0\0\x08\0", ":1: a NUL byte"),
    ],
)
def test_doubt_is_an_error(data, message):
    with pytest.raises(DataError, match=message):
        lines(data)


def test_a_given_encoding_is_a_fallback_for_side_files():
    assert lines("да".encode("cp1251"), encoding="cp1251") == ["да"]
    assert lines("да".encode(), encoding="cp1251", encoding_is_fallback=True) == ["да"]


def test_joined_files_lose_their_marks_but_a_word_stays():
    assert lines("\ufeffa\n\ufeffb\n\ufeff\tO\n".encode()) == ["a", "b", "\ufeff\tO"]
    assert lines(gzip.compress(b"a\n") + gzip.compress(b"b\n")) == ["a", "b"]


@given(
    st.lists(st.text("ab é北\t", max_size=9), max_size=9), st.integers(4, 30), st.integers(1, 20)
)
def test_blocks_and_the_limit_fall_anywhere(texts, block_bytes, limit):
    data = "".join(f"{text}\r\n" for text in texts).encode()
    long = [n for n, text in enumerate(texts, 1) if len(text.encode()) > limit]
    if long:
        with pytest.raises(DataError, match=f":{long[0]}: a line of over"):
            lines(data, block_bytes=block_bytes, max_line_bytes=limit)
    else:
        assert lines(data, block_bytes=block_bytes, max_line_bytes=limit) == texts


@given(
    st.binary(max_size=40) | st.text(max_size=40).map(lambda t: t.encode("utf-16-le", "replace"))
)
def test_any_bytes_give_sentences_or_a_clear_error(data):
    try:
        blocks = list(read_sentences([Source(data)]))
    except DataError as error:
        message = str(error)
    else:
        message = "<text>: " + " ".join(w for b in blocks for s in b.strings() for w in s)
    assert message.startswith("<text>:")
    assert "\n" not in message


def test_what_a_token_is():
    assert sentences("\u3000a\xa0b  c\td\u3000e \n", "text") == [
        [("a\xa0b",), ("c",), ("d",), ("e",)]
    ]
    assert sentences("\u3000\tO\nNew York \t B-X\t\n#  O\n") == [
        [("\u3000", "O"), ("New York", "B-X"), ("#", "O")]
    ]


@pytest.mark.parametrize(
    ("text", "records"),
    [
        ("a b\nc d\n", 2),
        ("a b\nc d\n\ne f\n", 2),
        ("a b c\nd e\n\nf g\n", 4),
        ("a\n\n\nb\n", 4),
        ("a b\n\n", 1),
        ("\na\tb\nc\td\n", 2),
    ],
)
def test_the_layout_is_told_from_the_opening(text, records):
    assert len(sentences(text)) == records


cell = st.text("ab#北\xa0", min_size=1, max_size=3)


@given(
    st.lists(st.lists(st.tuples(cell, cell), max_size=4), max_size=5),
    st.sampled_from(["\t", "  "]),
    st.integers(4, 40),
)
def test_conll_reads_back_in_any_blocks(records, gap, block_bytes):
    text = "".join("".join(gap.join(row) + "\n" for row in rows) + "\n" for rows in records)
    assert sentences(text, "conll", block_bytes=block_bytes) == records
    first_words = [rows[0][0] for rows in records if rows]
    if first_words and not first_words[0].startswith("#"):  # which would then be a comment
        with pytest.raises(DataError, match=f":{text.count(chr(10)) + 1}: 3 columns"):
            sentences(text + "a b c\n", "conll", block_bytes=block_bytes)


def test_forms_that_would_be_misread_are_named(tmp_path):
    assert "end in CR alone" in run("conll-convert", stdin="a\tO\rb\tO\rc\tO\r\r").err
    assert (
        run("conll-convert", stdin="a\rb c\r\n").err
        == run("conll-convert", stdin="a\r\r\n").err
        == ""
    )
    (tmp_path / "rules").write_text("基德曼;1\n")
    run("seg-apply", "--rules", tmp_path / "rules").fails("rules:1: ", "not as CSV")
