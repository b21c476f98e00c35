from xml.etree import ElementTree

import pytest
from tagpipe_pipelines.reproduce import mt_report
from tagpipe_pipelines.steps import mt_files

from support import MODELS, SAMPLES, make
from tagpipe.files.source import Source
from tagpipe.formats import moses, niutrans
from tagpipe.formats.pairs.stream import Pair, parse_links
from tagpipe.formats.trees.penn import escape, parse_tree

ODD = "基德曼(AT&T)说<b>|#1{}。", "Kidman (AT&T) said <b> | #1 {}."
PARSERS = [f"{side}_PARSER={MODELS / 'parser.model'}" for side in ("ZH", "EN")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Line 1 has an empty side, and line 2 every reserved sign."""
    folder = tmp_path_factory.mktemp("mt")
    for lang, first, odd in zip(("zh", "en"), ("", "Alone."), ODD, strict=True):
        news = (SAMPLES / "bilingual" / f"news.{lang}").read_text()
        (folder / lang).write_text(f"{first}\n{odd}\n{news}")
    return folder


def prepare(folder, system, *variables):
    files = "ZH=zh", "EN=en", "DEV_ZH=zh", "DEV_EN=en", "TEST_ZH=zh", "OUT=out"
    result = make("-j2", f"{system}-corpus", *files, *PARSERS, *variables, cwd=folder)
    assert result.status == 0, result.err
    return {
        path.name: path.read_text().split("\n")[:-1] for path in (folder / "out" / system).iterdir()
    }


def assert_links_fit(files, source, target):
    sides = files[f"corpus.{source}"], files[f"corpus.{target}"]
    for one, other, links in zip(*sides, files["aligned.grow-diag-final-and"], strict=True):
        firsts, seconds = zip(*parse_links(links), strict=True)
        assert max(firsts) < len(one.split())
        assert max(seconds) < len(other.split())


def test_moses_files_agree_with_each_other(folder):
    chunker = f"MODEL={MODELS / 'chunker-1.model.xz'}"
    files = prepare(folder, "moses", "TREES=zh", "FACTORS=yes", chunker)
    assert files["lines.txt"] == [str(line) for line in range(2, 63)]
    assert_links_fit(files, "zh", "en")
    assert moses.unescape(files["corpus.en"][0]).replace(" ", "") == ODD[1].replace(" ", "")
    assert not set("<|") & set("".join(files["corpus.zh"] + files["corpus.en"]))
    for text, tree in zip(files["corpus.zh"], files["corpus.trees.zh"], strict=True):
        assert (
            "".join(ElementTree.fromstring(tree).itertext()).split() == moses.unescape(text).split()
        )
    factors = [[token.split("|") for token in line.split()] for line in files["corpus.factored.en"]]
    assert [" ".join(word for word, _, _ in line) for line in factors] == files["corpus.en"]
    assert files["test.zh"][2] == files["corpus.zh"][1]
    assert '<np translation="Kidman"' in files["test.marked.zh"][2]


def test_niutrans_files_from_english(folder):
    files = prepare(folder, "niutrans", "SOURCE=en", "TREES=en")
    assert_links_fit(files, "en", "zh")
    assert files["corpus.en"][0].startswith("kidman -LRB- at&t -RRB- said")
    assert not set("#|{}") & set("".join(files["corpus.zh"] + files["corpus.en"]))
    for text, tree in zip(files["corpus.en"], files["corpus.trees.en"], strict=True):
        assert list(map(escape, parse_tree(tree).words())) == text.split()
    assert files["dev.tuning"][:3] == [files["dev.en"][1], "", files["dev.zh"][1]]
    assert "||| 基德曼 ||| $person ||| kidman}" in niutrans.unescape(files["dev.marked.en"][2])
    assert (
        files["dev.syntax.en"][2] == f"{files['dev.marked.en'][2]} |||| {files['dev.trees.en'][2]}"
    )
    assert files["dev.syntax.en"][0].split(" |||| ") == ["alone .", "", files["dev.trees.en"][0]]
    assert files["dev.syntax.tuning"][:3] == [files["dev.syntax.en"][1], "", files["dev.zh"][1]]


@pytest.mark.parametrize(
    ("side", "plain"),
    [
        ("&quot; tea &quot;\nTom &apos;s\n", '" tea "\nTom \'s\n'),
        ("write &amp; for &\n", "write &amp; for &\n"),
    ],
)
def test_text_that_is_escaped_already_is_not_escaped_twice(side, plain, caplog):
    assert "".join(mt_files.plain_lines(Source(side.encode()), None)) == plain
    assert "escape" in caplog.text


def test_wrong_settings_are_named(folder):
    for target, variable, cause in (
        ("moses-corpus", "SOURCE=fr", "SOURCE is zh or en"),
        ("moses-corpus", "DEV_ZH=zh", "DEV_EN is not set"),
        ("niutrans-corpus", "FACTORS=yes", "no factors"),
        ("reproduce-mt", "NIUTRANS=.", "no bin/NiuTrans.Decoder"),
    ):
        assert cause in make(target, "ZH=zh", "EN=en", variable, cwd=folder).err


def test_no_training_pair_of_the_experiment_shares_a_side_with_a_held_out_one():
    pairs = [Pair([f"{line % 2100}"], [f"w{line}"], line=line) for line in range(1, 2201)]
    train, dev, test = (mt_report.split(pairs, part, None) for part in ("train", "dev", "test"))
    assert [pair.line for pair in train] == list(range(2002, 2101))
    assert [pair.line for pair in dev + test] == list(range(1, 2002))
