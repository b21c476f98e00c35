import csv
import io

from translate.storage import tbx

from support import output, run
from tagpipe.formats.pairs.quoting import join_tokens

PAIRS = (
    '劳埃德 银行 说 ： “ < 好 > ”\tLloyd \'s Bank said : " < good > "\t0-0 1-2\t'
    "B-ORG I-ORG O O O O O O O\tB-ORG I-ORG I-ORG O O O O O O O\n"
    "= 美国电话 电报\t= AT&T\t1-1 2-1\tO B-ORG I-ORG\tO B-ORG\n"
    "美国电话 电报\tAT&T\t0-0 1-0\tB-ORG I-ORG\tB-ORG\n"
)
TEXT = '劳埃德银行说：“<好>”\tLloyd\'s Bank said: "<good>"\n=美国电话电报\t=AT&T\n'


def test_csv_has_counts_and_examples_and_no_formula():
    written = output("ne-extract", "--to", "csv", stdin=PAIRS)
    assert written.startswith("\ufeffChinese,English,Type,Count,Confidence,Chinese example,")
    rows = list(csv.reader(io.StringIO(written)))[1:]
    assert rows[0] == ["美国电话电报", "AT&T", "ORG", "2", "1.00", "'=美国电话电报", "'= AT&T"]
    assert rows[1][:2] == ["劳埃德银行", "Lloyd's Bank"]


def test_translate_toolkit_reads_the_tbx(tmp_path):
    (tmp_path / "text").write_text(TEXT, encoding="utf-8")
    flags = "--to", "tbx", "--langs", "EN_gb,zh-cn", "--text", tmp_path / "text"
    written = output("ne-extract", *flags, stdin=PAIRS)
    units = tbx.tbxfile.parsestring(written.encode()).units
    assert [(unit.source, unit.target) for unit in units] == [
        ("AT&T", "美国电话电报"),
        ("Lloyd's Bank", "劳埃德银行"),
    ]
    assert "Count: 2." in units[0].getnotes()
    contexts = units[1].xmlelement.findall(".//descrip[@type='context']")
    assert "\t".join(context.text for context in contexts[::-1]) == TEXT.split("\n")[0]
    assert '<langSet xml:lang="en-GB">' in written


def test_traditional_text_gets_its_own_tag():
    line = "倫敦 \x07\tLondon\t0-0\tB-LOC O\tB-LOC\n"
    written = output("ne-extract", "--to", "tbx", stdin=line)
    assert '<langSet xml:lang="zh-TW">' in written
    assert tbx.tbxfile.parsestring(written.encode()).units[0].source == "倫敦"


def test_a_stray_translation_of_a_common_name_is_left_out():
    line = "{}\t{}\t0-0\tB-LOC\tB-LOC\n".format
    text = line("中国", "China") * 30 + line("北京", "Beijing") * 30 + line("中国", "Beijing")
    text += line("北京", "BEIJING") + line("北京", "Peking")
    rows = list(csv.reader(io.StringIO(output("ne-extract", "--to", "csv", stdin=text))))
    assert [row[:2] + row[3:4] for row in rows[1:]] == [
        ["北京", "Beijing", "31"],
        ["中国", "China", "30"],
        ["北京", "Peking", "1"],
    ]


def test_faults(tmp_path):
    (tmp_path / "text").write_text("别的\tOther\n", encoding="utf-8")
    flags = "--to", "csv", "--text", tmp_path / "text"
    run("ne-extract", *flags, stdin=PAIRS).fails("text:2: not the text of pair 2")
    run("ne-extract", "--to", "csv", "--langs", "en,fr").fails("must be Chinese", status=2)
    run("ne-extract", "--langs", "en,zh").fails("add --to", status=2)


def test_english_tokens_are_joined():
    tokens = "She said , \" It is n't Tom 's ( or the boys ' ) $ 5 . \"".split()  # noqa: SIM905
    assert join_tokens(tokens) == "She said, \"It isn't Tom's (or the boys') $5.\""


def test_an_acronym_is_no_person():
    line = "{}\t{}\t0-0\tB-PER\tB-PER\n".format
    text = line("QPCR", "QPCR") * 3 + line("非典", "SARS") * 2 + line("麦凯恩", "McCain")
    rows = list(csv.reader(io.StringIO(output("ne-extract", "--to", "csv", stdin=text))))
    assert [row[1:3] for row in rows[1:]] == [["QPCR", "keep"], ["SARS", ""], ["McCain", "PER"]]


def test_an_invisible_character_is_quoted(tmp_path):
    (tmp_path / "text").write_text("在北京\tIn\u200b Beijing\n", encoding="utf-8")
    line = "在 北京\tIn Beijing\t1-1\tO B-LOC\tO B-LOC\n"
    flags = "--to", "csv", "--text", tmp_path / "text"
    assert "In\u200b Beijing" in output("ne-extract", *flags, stdin=line)
