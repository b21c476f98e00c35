import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.formats import moses, niutrans

NAMES = (
    "基德曼\tKidman\tPER\t3\t0.90\n基德曼\tKideman\tPER\t1\t0.80\n"
    "欧盟\tEU\tORG\t2\t1.00\n悉尼\tSydney\tLOC\t1\t0.50\n国际原子能机构\tIAEA\tORG\t1\t1.00\n"
)
HOSTILE = 'A&T <b> "x||y" {z} #1 ||| ||||'
ODD_TEXT = st.lists(
    st.sampled_from([*"#|{}<>&;'[]\r\x0b a", "&amp;", "&num;", "<s>", "amp;", "NULL"])
).map("".join)


@pytest.fixture
def mark(tmp_path):
    def call(text, *flags, names=NAMES):
        (tmp_path / "names.tsv").write_text(names)
        return run("ne-markup", "--names", tmp_path / "names.tsv", *flags, stdin=text)

    return call


def test_moses_gets_each_translation_with_its_share(mark):
    assert mark("基 德曼 称赞 欧盟\n\n", "--to", "moses", "--top", 2).out == (
        '<np translation="Kidman||Kideman" prob="0.675||0.2"> 基 德曼 </np> 称赞 '
        '<np translation="EU" prob="1"> 欧盟 </np>\n\n'
    )


def test_niutrans_gets_inclusive_ends_and_types_that_it_knows(mark):
    assert mark("基 德曼 称赞 欧盟 悉尼\n无\n", "--to", "niutrans", "--lower").out == (
        "基 德曼 称赞 欧盟 悉尼 |||| {0 ||| 1 ||| kidman ||| $person ||| 基 德曼}"
        "{3 ||| 3 ||| eu ||| $ne ||| 欧盟}{4 ||| 4 ||| sydney ||| $loc ||| 悉尼}\n无\n"
    )


def test_english_keeps_its_case_and_gets_segmented_chinese(mark, tmp_path):
    (tmp_path / "rules").write_text("国际 原子能 机构\n")
    found = mark("IAEA and eu\n", "--to", "moses", "--lang", "en", "--rules", tmp_path / "rules")
    assert found.out == '<np translation="国际 原子能 机构" prob="1"> IAEA </np> and eu\n'


def test_rare_and_doubtful_rows_can_be_left_out(mark):
    assert (
        "<np" not in mark("悉尼 欧盟\n", "--to", "moses", "--threshold", 0.6, "--min-count", 3).out
    )


def test_hostile_text_stays_text(mark):
    names, text = f"欧盟\t{HOSTILE}\n", f"{HOSTILE} 欧盟\n"
    line = mark(text, "--to", "moses", names=names).out
    root = ElementTree.fromstring(f"<line>{line}</line>")
    assert (root.text.strip(), [name.get("translation") for name in root]) == (HOSTILE, [HOSTILE])
    assert "|" not in line
    sentence, annotations = mark(text, "--to", "niutrans", names=names).out.split(" |||| ")
    fields = re.fullmatch(r"\{([^{}#]*)\}\n", annotations)[1].split(" ||| ")
    assert not set(sentence) & set("#|{}")
    assert (niutrans.unescape(sentence), fields[:2]) == (text.strip(), ["7", "7"])
    assert niutrans.unescape(fields[2]) == HOSTILE
    assert output("conll-convert", "--from", "niutrans", "--to", "text", stdin=sentence) == text


@given(ODD_TEXT)
def test_escapes_read_back(text):
    assert moses.unescape(moses.escape(text)) == niutrans.unescape(niutrans.escape(text)) == text
    assert not re.search(r"[#|{}]|<s>", niutrans.escape(text))
    assert not re.search(r"[|<>\[\]\0-\x1f]", moses.escape(text))


def test_niutrans_gets_no_more_annotations_than_it_has_room_for(mark):
    result = mark("欧盟 " * 200 + "\n", "--to", "niutrans")
    assert result.out.count("{") == 128
    assert "<stdin>:1: NiuTrans does not take over" in result.err


def test_the_name_list_may_be_reversed_or_the_entities_stream(mark):
    expected = '<np translation="EU" prob="1"> 欧盟 </np>\n'
    for names in "EU\t欧盟\n", "7\t欧盟\tEU\tORG\t1.00\n", "English\tChinese\nEU\t欧盟\n":
        assert mark("欧盟\n", "--to", "moses", names=names).out == expected
    mark("", "--to", "moses", names="欧盟\tEU\n悉尼\n").fails("names.tsv:2: ", "stands alone")
    mark("", "--to", "moses", names="欧盟\tEU\tORG\t1\t7\n").fails("names.tsv:1: ", "confidence")


def test_trees_for_niutrans_have_no_reserved_sign():
    tree = output("tree-transform", "--to", "niutrans", "--lower", stdin="(S (# #) (NN A|B))")
    assert tree == "( (S (&num; &num;) (NN a&vert;b)) )\n"
    decoded = "-lrb- &num; -rrb-\n"
    assert output("conll-convert", "--from", "niutrans", "--to", "text", stdin=decoded) == "( # )\n"
