"""Shops' category trees, memories and annotation files, as other programs write them."""

import io
import json

import pytest
import xlsxwriter

from support import output, run
from tagpipe.files.source import Source
from tagpipe.files.table_writers import write_workbook
from tagpipe.formats.dictionary import read_entries
from tagpipe.formats.dictionary_columns import ChosenColumns
from tagpipe.text.strings import to_strings

TREE = [("Home", "Home"), ("Home > Mugs", "Home"), ("Home > Mugs > Lids", "Home")]


def entries(data, column=None):
    data = data.encode() if isinstance(data, str) else data
    blocks = read_entries(Source(data), ChosenColumns(column))
    return [row for b in blocks for row in zip(*map(to_strings, b[:2]), strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "1\tHome\t\t\n2\tHome\tMugs\t\n3\tHome\tMugs\tLids\n",
        "id,Level 1,Level 2,Level 3\n1,Home,,\n2,Home,Mugs,\n3,Home,Mugs,Lids\n",
        "Home\t\t\n\tMugs\t\n\t\tLids\n",
        '{"Home": {"Mugs": ["Lids"]}}',
        '[{"name": "Home", "children": [{"name": "Mugs", "children": [{"name": "Lids"}]}]}]',
        "Home\nHome/Mugs\nHome/Mugs/Lids\n",
    ],
)
def test_a_tree_gives_its_paths(text):
    assert entries(text) == TREE


def test_a_workbook_may_have_a_level_in_each_column():
    rows = [[n, *path.split(" > ")] for n, (path, _) in enumerate(TREE)]
    write_workbook(stream := io.BytesIO(), rows)
    assert entries(stream.getvalue()) == TREE


@pytest.mark.parametrize(
    ("column", "cell", "paths"),
    [
        ("Categories", r"A > B, C > D\, E", ["A > B", "C > D, E"]),
        ("cat", "Default Category/A/B,Default Category/C", ["A > B", "C"]),
        ("cat", "A > B|A > C", ["A > B", "A > C"]),
        ("Category", "Food, Drink > Tea, Coffee", ["Food, Drink > Tea, Coffee"]),
        ("brand", "AC/DC", ["AC/DC"]),
    ],
)
def test_a_cell_may_hold_several_paths(column, cell, paths):
    assert [entry for entry, _ in entries(f'id,{column}\n1,"{cell}"\n', column)] == paths


@pytest.mark.parametrize(
    "text",
    [
        '{"lunch box": "P", "Norvik": "BRAND"}',
        '{\n "P": ["lunch box"],\n "BRAND": ["Norvik"]\n}',
        '{"terms": [{"name": "lunch box", "type": "P"}, {"name": "Norvik", "type": "BRAND"}]}',
        "lunch box\tP\t\nNorvik\tBRAND\tours\n",
        "<martif><termEntry><descrip type='subjectField'>P</descrip><term>lunch box</term>"
        "</termEntry><termEntry><term>Norvik</term><descrip type='subjectField'>BRAND</descrip>"
        "</termEntry></martif>",
    ],
)
def test_entries_and_types(text):
    assert entries(text) == [("lunch box", "P"), ("Norvik", "BRAND")]


def test_mac_roman_is_recognised():
    names = ["Crêpe Pan", "Sauté Pan", "Purée Sieve"]
    assert [entry for entry, _ in entries("\r".join(names).encode("mac_roman"))] == names


def tmx(*units):
    sides = '<tuv xml:lang="{}"><seg>{}</seg></tuv>'.format
    body = "".join(f"<tu>{''.join(map(sides, unit, unit.values()))}</tu>" for unit in units)
    return f'<tmx><header srclang="en"/><body>{body}</body></tmx>'


PO = """msgid ""
msgstr "Language: de\\n"

msgid "a, "
"b"
msgstr "c\\nd"

#, fuzzy
msgid "e"
msgstr "guess"

msgid "f"
msgid_plural "fs"
msgstr[0] "g"
msgstr[1] "gs"

#~ msgid "old"
#~ msgstr "alt"
"""
SHOP = "Field,Locale,Default content,Translated content\nt,de,a,b\nt,fr,a,c\n"
BOTH = {"en": "a", "zh-Hans-CN": "软", "zh-Hant-TW": "軟"}


@pytest.mark.parametrize(
    ("text", "langs", "pairs"),
    [
        (PO, None, "a, b|c d;e|;f|g;fs|gs"),
        (PO, "de,en", "c d|a, b;|e;g|f;gs|fs"),
        (SHOP, None, "a|b"),
        (SHOP, "fr,en", "c|a"),
        ("English,French\na b,c\n", "fr,en", "c|a b"),
        ("source_text,target_text\na,b\n", None, "a|b"),
        ("Key,English,Wolof\n1,a b,c\n", None, "a b|c"),
        ("id,source,en,Deutsch\n1,web,a,b\n", None, "a|b"),
        ('{"id": 1, "translation": {"de": "b", "en": "a"}}\n', "en,de", "a|b"),
        ('[["a", "b"], ["c", "d"]]', None, "a|b;c|d"),
        (tmx({"en": "a", "en-GB": "x", "de": "b"}), None, "a|b"),
        (tmx(BOTH, {"en": "b", "zh-CN": "网"}), "en,zh-TW", "a|軟;b|"),
        (tmx(BOTH, {"en": "b", "zh-HK": "網"}), "en,zh-Hant", "a|軟;b|網"),
        (
            tmx({"en": "a", "pt-PT": "b", "pt-BR": "c"}, {"en": "d", "pt-PT": "e"}),
            "en,pt-BR",
            "a|c;d|",
        ),
        (tmx({"en": '&lt;g id="1">a&lt;/g>.', "de": "b &lt;b>"}), None, "a.|b <b>"),
        (tmx({"en": "a", "de": "b"}).replace("<tu>", '<tu srclang="de">'), None, "b|a"),
        (tmx({"en": "a", "de": "b"}).replace("<seg>", "").replace("</seg>", ""), None, "a|b"),
        (
            '<xliff srcLang="en" trgLang="de"><unit><segment state="initial"><source>a</source>'
            "<target>a</target></segment><segment><source>b</source><target>b</target></segment>"
            '</unit><unit translate="no"><segment><source>c</source><target>c</target></segment>'
            "</unit></xliff>",
            None,
            "a|;b|b;c|",
        ),
        (
            '<xliff><trans-unit><seg-source><mrk mtype="seg" mid="1">a</mrk><mrk mtype="seg" '
            'mid="2">b</mrk></seg-source><target><mrk mtype="seg" mid="1">c</mrk></target>'
            "</trans-unit></xliff>",
            None,
            "a|c;b|",
        ),
    ],
)
def test_the_right_two_sides_are_read(text, langs, pairs):
    done = run("pairs-convert", "--raw", *(["--langs", langs] if langs else []), stdin=text)
    assert done.status == 0
    assert ";".join(done.data.decode().replace("\t", "|").splitlines()) == pairs


def test_brat_is_read_with_its_text(tmp_path):
    (tmp_path / "a.ann").write_text("T1\tPER 5 8\tAnn\nR1\tOf Arg1:T1 Arg2:T1\n")
    run("conll-convert", tmp_path / "a.ann").fails("brat", "NAME.txt")
    (tmp_path / "a.txt").write_bytes(b"Hi.\r\nAnn ran")
    done = run("conll-convert", tmp_path / "a.ann")
    assert done.data.decode() == "Hi\tO\n.\tO\n\nAnn\tB-PER\nran\tO\n\n"
    assert "notes are not read (1)" in done.err


def task(text, /, **value):
    return {"data": {"text": text}, "annotations": [{"result": [{"value": value}]}]}


PATH = "/p[2]/text()[1]"
IN_HTML = {"start": PATH, "end": PATH, "startOffset": 2, "endOffset": 6, "hypertextlabels": ["L"]}


@pytest.mark.parametrize(
    "record",
    [
        {"tokenized_text": ["Lyon", "&", "Lyon"], "ner": [[2, 2, "L"]]},
        task("Lyon\r\n&\r\nLyon", start=7, end=11, text="Lyon", labels=["L"]),
        task("Lyon\r\n&\r\nLyon", start=7, end=11, labels=["L"]),
        task("<p>Lyon</p><p>&amp; Lyon</p>", text="Lyon", **IN_HTML),
        {"html": "<p>Lyon</p><p>&amp; Lyon</p>", "label": [IN_HTML]},
    ],
)
def test_spans_land_on_their_words(record):
    assert output("conll-convert", stdin=json.dumps([record])) == "Lyon\tO\n&\tO\nLyon\tB-L\n\n"


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        ('<p class="a">Soft</p><style>p{}</style><li>In <b>Peru</b>.<br/>Go', "Soft;In Peru .;Go"),
        ("if a<b and c>d <unk>", "if a < b and c > d < unk >"),
        (
            "A 12 fl. oz. Steel Mug. It is 5 lb. The end.",
            "A 12 fl . oz . Steel Mug .;It is 5 lb .;The end .",
        ),
        ("See Eng. & Sci. block", "See Eng . & Sci . block"),
    ],
)
def test_sentences_in_a_shop_s_text(text, sentences):
    assert output("text-tokenize", "--sentences", stdin=text).splitlines() == sentences.split(";")


def test_a_table_with_a_column_of_names_is_no_tree():
    rows = "department,aisle,name\n" + "".join(
        f"A,{'BC'[n % 2]},{x}\n" for n, x in enumerate("uvwxyz")
    )
    assert entries(rows)[0] == ("u", "A")


def test_a_memory_s_sheets_are_read_alike_and_a_note_is_no_fault(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("About").write("A1", "Ours")
        for pair in ["a", "b", "check this"], ["c", "d"]:
            sheet = book.add_worksheet()
            sheet.write_row("B2", ["English", "German"])
            sheet.write_row("B3", pair)
    done = run("pairs-convert", "--columns", "English,3", tmp_path / "a.xlsx")
    assert done.data == b"a\tb\nc\td\n"
    assert 'not read: "About"' in done.err


def test_a_language_that_is_left_out_is_named_and_other_json_is_refused():
    assert '"en, fr, de"' in run("pairs-convert", stdin="en,fr,de\na,b,c\n").err
    run("pairs-convert", stdin='{"hello": "Hallo", "bye": "Ade"}').fails("one JSON object")
    run("align-lexicon", stdin='{"en": "a", "de": "b"}').fails("JSON", "pairs-convert")
