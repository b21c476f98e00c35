import gzip
import itertools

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
        ("a.tsv.gz", gzip.compress(b"entry\ttype\n tea,  green \t X \t0.5\n\nmug\tY\n", mtime=0)),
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
    run("dict-annotate", "-q", "-d", tmp_path / "a.csv", stdin="mug\n").fails(cause)


words = st.lists(st.text("ab北", min_size=1, max_size=3), max_size=8)


def gaps(tokens):
    """Where two Latin letters stand on either side of a space."""
    ends = itertools.accumulate(map(len, tokens))
    pairs = zip(ends, tokens, tokens[1:], strict=False)
    return {end for end, left, right in pairs if (left[-1] + right[0]).isascii()}


@given(st.lists(words.filter(bool), max_size=6), st.lists(words, max_size=3))
def test_leftmost_longest_against_brute_force(entries, sentences):
    def is_entry(span, in_characters):
        alike = (entry for entry in entries if "".join(entry) == "".join(span))
        return any(in_characters or gaps(span) <= gaps(entry) for entry in alike)

    expected, offset = [], 0
    for tokens in sentences:
        start, in_characters = 0, all(len(token) == 1 for token in tokens)
        while start < len(tokens):
            stops = range(start + 1, len(tokens) + 1)
            ends = [end for end in stops if is_entry(tokens[start:end], in_characters)]
            expected += [[offset + start, offset + end] for end in ends[-1:]]
            start = max(ends, default=start + 1)
        offset += len(tokens)
    dictionary = Dictionary([Source("\n".join(map(" ".join, entries)).encode())])
    assert dictionary.match(Sentences.from_words(sentences))[:, 1:3].tolist() == expected


@pytest.mark.parametrize(
    ("entries", "text", "flags", "expected"),
    [
        ("ASA", "sold as a ASA", "", "O O O B"),
        ("15 kg\ncarpet", "1 5 kg car pet 15kg", "", "O O O O O B"),
        ("carpet", "car pet", "--any-spacing", "B I"),
        ("lunch box\n500ml", "lunchbox 500 ml", "", "B B I"),
        ("USB线\nDon't Starve", "U S B 线", "", "B I I I"),
        ("Don't Starve", "Do n't Starve", "", "B I I"),
        ("Levi's\nH&M", "Levi&#39;s H &amp; M", "", "B B I I"),
        ("water bottle", "water bottles", "", "O O"),
        ("Knives\nbattery\ncookie\nbox", "knife batteries cookies boxes", "--loose", "B B B B"),
        ("shorts\nglass", "short glasses gla", "--loose", "O B O"),
        ("DES\nAC", "de ACs", "--loose", "O B"),
        ("creme brulee", "Crème Brûlée", "--loose", "B I"),
        ("t-shirt", "T Shirt tshirts T - Shirts T-Shirt", "--loose", "B I B B I I B"),
        ("Norvik\nAlda Inc.", "Norvik's Norvik 's Alda Inc", "--loose", "B B O B I"),
        ("手机壳\nU盘", "手 機 殼 64GU 盘", "--loose", "B I I B I"),
        ("Bird Ladders & Perches", "bird ladders , bird perches", "", "B I O B I"),
        ("Chair & Sofa Cushions", "chair , chair cushions", "", "O O B I"),
        ("Chair & Sofa Cushions", "chair cushions", "--whole-entries", "O O"),
        ("signs and symptoms\nfever", "signs", "", "O"),
        ("Black & Decker", "black Black & Decker", "", "O B I I"),
        ("Home > Kitchen > Mugs", "kitchen mugs", "", "O B"),
        ("家电>电水壶/热水瓶", "电水壶 家电 热水瓶", "", "B O B"),
    ],
)
def test_what_counts_as_a_match(labels, entries, text, flags, expected):
    assert " ".join(tag[0] for tag in labels(entries, text, *flags.split()).split()) == expected


def test_an_entry_with_just_the_texts_gaps_is_preferred(labels):
    assert labels("car pet\tX\ncarpet\tY", "carpet car pet") == "B-Y B-X I-X"


def test_two_types_get_a_warning(tmp_path):
    (tmp_path / "names").write_text("apple\tBRAND\npear\tFRUIT\nApple\tFRUIT\n")
    result = run("dict-annotate", "-d", tmp_path / "names", stdin="an apple\n")
    assert '"Apple" has two types, BRAND and FRUIT' in result.err
    assert "apple\tB-BRAND" in result.out
