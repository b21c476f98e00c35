"""term-extract and make glossary."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from translate.storage import tbx

from support import SAMPLES, make, output, run
from tagpipe.api.memories import extract_terms
from tagpipe.errors import DataError
from tagpipe.formats.pairs.quoting import Quotation
from tagpipe.text.tokenize import split_english

MEMORY = SAMPLES / "glossary/pumps.tmx"


def rows(text):
    return [line.split("\t") for line in text.splitlines()]


def terms(lines, *flags):
    return [row[:4] for row in rows(output("term-extract", *flags, stdin="\n".join(lines)))]


def table(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("glossary")
    result = make("-s", "glossary", f"PAIRS={MEMORY}", "OUT=.", cwd=folder)
    assert result.status == 0, result.err
    return folder


def test_terms_are_whole_and_pooled_and_not_general(made):
    found = rows((made / "terms.tsv").read_text())
    entries = [row[:4] for row in found]
    assert ["safety valve", "soupape de sécurité", "term", "5"] in entries  # one is plural
    assert ["suction pipe", "tuyau d'aspiration", "term", "5"] in entries
    assert ["FlowLink", "FlowLink", "keep", "3"] in entries
    assert ["Germany", "Allemagne", "name", "3"] in entries
    assert {row[0].lower() for row in found}.isdisjoint({"safety", "valve", "the", "year", "check"})
    scores = [float(row[4]) for row in found]
    assert scores == sorted(scores, reverse=True)


def test_the_translators_files(made):
    entry = next(row for row in table(made / "glossary.csv") if row[0] == "tank")
    assert (entry[1], entry[6]) == ("réservoir", "cuve")
    assert f"<seg>{entry[8]}</seg>" in MEMORY.read_text()
    assert [row[:2] for row in table(made / "variants.csv")[1:]] == [
        ["tank", "réservoir"],
        ["tank", "cuve"],
    ]
    written = (made / "glossary.tbx").read_bytes()
    units = {unit.source: unit for unit in tbx.tbxfile.parsestring(written).units}
    assert units["impeller"].target == "roue"
    assert "Do not translate" in units["FlowLink"].getnotes()
    assert b'xml:lang="fr-FR"' in written
    doubtful = rows((made / "doubtful-pairs.tsv").read_text())[1:]
    assert {"83", "84", "85", "87", "88"} <= {row[0] for row in doubtful}
    assert len(doubtful) + len(rows((made / "clean-pairs.tsv").read_text())) == 88


def test_python_gives_the_same_terms(made):
    pairs = rows(output("pairs-convert", MEMORY))
    expected = [row[:4] for row in rows((made / "terms.tsv").read_text())]
    assert [[*term[:3], str(term.uses)] for term in extract_terms(pairs)] == expected
    with pytest.raises(DataError, match="out of range"):
        extract_terms([("a", "b")], [[(0, 1)]])


def test_an_edited_glossary_is_kept_and_a_lost_one_made_again(made):
    (made / "glossary.csv").write_text("mine")
    (made / "glossary.tbx").unlink()
    assert make("-s", "glossary", f"PAIRS={MEMORY}", "OUT=.", cwd=made).status == 0
    assert (made / "edited-1-glossary.csv").read_text() == "mine"
    assert (made / "glossary.tbx").exists()


def test_the_order_of_the_sides_only_turns_the_entries():
    pairs = rows(output("pairs-convert", MEMORY))
    turned = [(b, a, *rest) for a, b, *rest in extract_terms([pair[::-1] for pair in pairs])]
    assert turned == extract_terms(pairs)


def test_chinese_is_joined_and_names_keep_their_types(tmp_path):
    lines = [
        "在 武汉 更换 安全 阀\tin Wuhan fit safety valves\t0-0 1-1 2-2 3-3 4-4\t\tO B-LOC O O O",
        "武汉 的 安全阀\tsafety valve of Wuhan\t0-3 2-0 2-1\t\tO O O B-LOC",
        *(f"{word} QPCR\twith QPCR\t0-0 1-1\t\tO B-PER" for word in "用以与跟"),
    ]
    terms(lines, "--langs", "zh,en", "--csv", tmp_path / "csv")
    found = [row[:4] for row in table(tmp_path / "csv")]
    assert ["安全阀", "safety valve", "term", ""] in found
    assert ["武汉", "Wuhan", "name", "LOC"] in found
    assert ["QPCR", "QPCR", "keep", ""] in found


def test_two_languages_without_english():
    lines = [
        "Das Sicherheitsventil ist offen\tLa soupape de sécurité est ouverte\t0-0 1-1 1-3 2-4 3-5",
        "Die Sicherheitsventile sind zu\tLes soupapes de sécurité sont closes\t0-0 1-1 1-3 2-4 3-5",
    ]
    expected = [["Sicherheitsventil", "soupape de sécurité", "term", "2"]]
    assert terms(lines, "--langs", "de,fr") == expected


@pytest.mark.parametrize(
    "text", ["", "\n", "a\tb\t0-0\n", ".\t,\t0-0\n" * 3, "x y\tx y\t0-0\n" * 3]
)
def test_a_corpus_without_terms(text, tmp_path):
    assert output("term-extract", "--tbx", tmp_path / "tbx", stdin=text) == ""


def test_faults():
    assert "no pair has links" in run("term-extract", stdin="a\tb\n").err
    run("term-extract", stdin="a\tb\t0-0\na\tb\t0-1\n").fails("<stdin>:2", "out of range")


@given(st.text("ab. '\u200b\xad\ufeff\xa0é中", max_size=12))
def test_tokens_are_found_in_their_text(text):
    tokens = split_english(text)
    quotation = Quotation.find(tokens, text)
    assert [quotation.words(n, n + 1) for n in range(len(tokens))] == tokens
    assert Quotation.find(tokens, text + " more") is None
