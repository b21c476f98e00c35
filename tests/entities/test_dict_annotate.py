import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.entities.dictionary import Dictionary
from tagpipe.files.source import Source
from tagpipe.formats.sentences import Sentences


@pytest.fixture
def labels(tmp_path):
    def annotate(entries, text, *flags, name="names.tsv"):
        (tmp_path / name).write_bytes(entries if isinstance(entries, bytes) else entries.encode())
        lines = output("dict-annotate", "-d", tmp_path / name, *flags, stdin=text).split("\n")
        assert [line.split("\t")[0] for line in lines if line] == text.split(" ")
        return " ".join(line.split("\t")[-1] for line in lines if line)

    return annotate


@pytest.mark.parametrize(
    ("entries", "text", "expected"),
    [
        ("New York\tX\nt-shirt\tY", "new york t - shirt", "B-X I-X B-Y I-Y I-Y"),
        ("热水袋\tX", "买 热水 袋 了", "O B-X I-X O"),
        ("热 水 袋\tX", "热水袋 热水袋子", "B-X O"),
        ("AT&T\tX\nit's\tY", "AT&amp;T it &apos;s &amp", "B-X B-Y I-Y O"),
        ("istanbul\tX\nSTRASSE\tY", "İstanbul in Straße", "B-X O B-Y"),
        ("ABC1\tX\ncafé\tY", "ＡＢＣ１ cafe\u0301 cafe", "B-X B-Y O"),
        ("a b c d\tX\nb c\tY", "a b c x", "O B-Y I-Y O"),
        ("a\tX\na b\tY\nb c\tZ", "a b c a", "B-Y I-Y O B-X"),
        ("a b\tX", "\xa0 a \xa0 b \xa0", "O B-X I-X I-X O"),
        ("\ufeffmug", "mug", "B-ENTITY"),
        ("mug\tX\nMug\tY", "Mug", "B-X"),
        ('1,2-DMH\tX\n"quoted"\tY', '1,2-DMH " quoted " quoted', "B-X B-Y I-Y I-Y O"),
        ("mug\tPRODUCT\nParis\tLOC", "mug Paris", "B-PRODUCT B-LOC"),
        ("東京\tX\n中华人民共和国\tY".encode("gbk"), "東京", "B-X"),
    ],
)
def test_matches(labels, entries, text, expected):
    assert labels(entries, text) == expected


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.csv", 'name,type\r\n"tea, green",X\r\n,\r\n\r\nmug,Y\r\n'),
        ("a.csv", "Our list;\nEntry;Category\ntea, green;X\nmug;Y"),
        ("a.csv", "sep=;\ntea, green;X\nmug;Y\n"),
        ("a.csv", 'id,label,term\n1,X,"tea, green"\n2,Y,mug\n'),
        ("a.csv", '"tea,\ngreen", X\nmug, Y\n'),
        ("a.csv", '"tea, green",X\rmug,Y\r'),
        ("a.csv", ',"tea, green",X\n,mug,Y\n'),
        ("a.txt", '"tea, green"\tX\nmug\tY\n'.encode("utf-16")),
        ("pipe", 'name,type\n"tea, green",X\nmug,Y\n'),
        ("a.tsv.gz", gzip.compress(b"entry\ttype\n tea,  green \t X \t0.5\n\nmug\tY\n")),
    ],
)
def test_a_dictionary_as_people_save_it(labels, name, data):
    assert labels(data, "tea , green mug name type", name=name) == "B-X I-X I-X B-Y O O"


def test_a_column_of_prices_is_no_type(labels):
    assert labels("name,price\nmug,3\njar,3\n", "mug", name="a.csv") == "B-ENTITY"


def test_a_plain_list_keeps_its_commas(labels):
    assert labels("1,2-DMH\n3,4-DAP\n", "1,2-DMH 1", name="a.txt") == "B-ENTITY O"


def test_flags(labels, tmp_path):
    (tmp_path / "maybe").write_text("red mug\nlid cap\ncap top\n")
    maybe = "--maybe", tmp_path / "maybe"
    assert labels("mug\tX", "red mug and lid cap top", *maybe) == "? B-X O ? ? ?"
    assert labels("Mug", "mug Mug Ｍug", "--keep-case", "--type", "X") == "O B-X B-X"
    assert labels("mug", "Mug ｍug", "--keep-width", "--scheme", "paper") == "LR II"


def test_an_idle_dictionary_gets_a_warning_and_full_output(tmp_path):
    (tmp_path / "names").write_text("mug\n")
    result = run("dict-annotate", "-d", tmp_path / "names", stdin="a\tN\nb\tV\n")
    assert result[:2] == (0, b"a\tN\tO\nb\tV\tO\n\n")
    assert result.err.count("\n") == 1
    assert "none of its 1 entries matched" in result.err


@pytest.mark.parametrize(
    ("data", "cause"),
    [('mug,X\n"jar,Y\npot,Z\n', "a.csv:2: a quote"), ("name,type\na,b,X\n", "a.csv:2: 3 cells")],
)
def test_a_broken_csv_names_its_line(tmp_path, data, cause):
    (tmp_path / "a.csv").write_text(data)
    run("dict-annotate", "-d", tmp_path / "a.csv", stdin="mug\n").fails(cause)


words = st.lists(st.text("ab北", min_size=1, max_size=3), max_size=8)


@given(st.lists(words.filter(bool), max_size=6), st.lists(words, max_size=3))
def test_leftmost_longest_against_brute_force(entries, sentences):
    known = {"".join(entry) for entry in entries}
    expected, offset = [], 0
    for tokens in sentences:
        start = 0
        while start < len(tokens):
            ends = [
                e for e in range(start + 1, len(tokens) + 1) if "".join(tokens[start:e]) in known
            ]
            expected += [[offset + start, offset + end] for end in ends[-1:]]
            start = max(ends, default=start + 1)
        offset += len(tokens)
    dictionary = Dictionary([Source("\n".join(map(" ".join, entries)).encode())])
    assert dictionary.match(Sentences.from_words(sentences))[:, 1:3].tolist() == expected
