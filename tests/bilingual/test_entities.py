import numpy as np
import pytest
from tagpipe_pipelines.steps.seg_fix_pairs import is_raw

from support import MODELS, SAMPLES, make, output, run, shell
from tagpipe.bilingual.span_chances import LOC, label_chances, likeliest_names
from tagpipe.files.source import Source

FOLDER = SAMPLES / "bilingual"
FILES = "corpus.zh", "corpus.en", "aligned.grow-diag-final-and"


def tags(line, *flags):
    return output("ne-tag", *flags, stdin=line + "\n").rstrip("\n").split("\t")[3:]


def test_without_models_it_guesses_and_says_so():
    line = "卡塔拉诺 总统 访问 了 北京 和 世界银行\t"
    line += "Catalano , the Italian President , saw Beijing and the World Bank"
    result = run("ne-tag", stdin=f"{line}\n{line}\n")
    assert result.err.count("\n") == 1
    assert "jieba's tags" in result.err
    assert "capitalisation" in result.err
    assert tags(line) == ["B-PER O O O B-LOC O B-ORG", "B-PER O O O O O O B-LOC O O B-ORG I-ORG"]
    assert tags("專家 在 倫敦\tExperts met Mr. Smith on Monday") == ["O O B-LOC", "O O O B-PER O O"]


def test_another_recognisers_tags_are_kept():
    line = "他 在 北京\tHe is in Beijing\t2-3\tO O S-GPE\tO O O S-GPE\t2-3:0.5\n"
    assert run("ne-tag", stdin=line)[1:] == (line.encode(), "")
    assert tags("他 在 北京\tHe is in Beijing\t\t\tB-PER O O O") == ["O O B-LOC", "B-PER O O O"]


def test_taggers_from_crf_train(tmp_path):
    (tmp_path / "template").write_text("U0:%x[0,0]\nB\n")
    for side, text in (("zh", "我 O|吃 O|苹 B-ORG|果 I-ORG||"), ("en", "i O|eat O|apple B-ORG||")):
        conll = text.replace(" ", "\t").replace("|", "\n") * 20
        output("crf-train", "-t", tmp_path / "template", "-o", tmp_path / side, stdin=conll)
    flags = "--zh-model", tmp_path / "zh", "--en-model", tmp_path / "en"
    assert tags("我 吃 蘋果\ti eat apple", *flags) == ["O O B-ORG", "O O B-ORG"]
    assert tags("我 吃苹 果\ti eat apple\t\tO O O", *flags)[0] == "O B-ORG I-ORG"
    assert tags("我 吃 苹果\ti eat apple\t\tO O O", *flags, "--keep")[0] == "O O O"
    assert run("ne-tag", *flags, stdin="\n\ti\n").out == "\t\t\t\t\n\ti\t\t\tO\n"
    run("ne-tag", "--en-model", MODELS / "crf-1.model").fails("crf-1.model", "no label for PER")


def test_english_without_capitals_gets_the_names_that_the_chinese_shows():
    result = run("ne-tag", stdin="基德曼 访问 北京\tkidman visits beijing\t0-0 1-1 2-2\n")
    assert result.out.split("\t")[4] == "B-PER O B-LOC\n"
    assert "has no capitals" in result.err


def test_span_probabilities_from_a_taggers_labels():
    labels = ["O", "B-PER", "I-PER", "I-LOC", "B-MISC"]
    rows = [[0.2, 0.8, 0, 0, 0], [0.5, 0, 0.5, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 1, 0]]
    chances = label_chances(np.array(rows), labels)
    totals = {(start, end): by_kind.sum() for start, end, by_kind in zip(*chances, strict=True)}
    assert totals == pytest.approx({(0, 1): 0.4, (0, 2): 0.4, (1, 2): 0.1, (3, 4): 1.0})
    assert list(zip(*likeliest_names(chances, 0.5), strict=True)) == [(3, 4, LOC)]


@pytest.mark.neural
def test_a_published_tagger():
    line = "他 来 了\tYesterday Tim Cook of Apple flew to New Zealand to talk Spanish .\n\n"
    result = shell(f"printf '{line}' | ne-tag --en-model dslim/bert-base-NER | cut -f 5")
    assert result.out == "O B-PER I-PER O B-ORG O O B-LOC I-LOC O O O O\n\n"
    encoder = "sentence-transformers/all-MiniLM-L6-v2"
    run("ne-tag", "--en-model", encoder).fails("not a token-classification model")


def test_an_overlong_side_is_flagged():
    result = run("ne-tag", "--max-tokens", 2, stdin="他 在 北京\tthere\t\t\tO\n")
    assert result.out.split("\t")[3] == "O O O"
    assert "<stdin>:1: 3 tokens" in result.err


def test_extraction():
    lines = (
        "他 来 了\the came\t0-0\tO O O\tO O\n"
        "法兰克 （ Frank ） 在 BBC World 电台\tFrank at BBC World Radio\t0-0 2-0 5-2 6-3 7-4\t"
        "B-PER O B-PER O O B-ORG I-ORG I-ORG\tB-PER O B-ORG I-ORG I-ORG\n"
        "法兰克 和 北京\tFrank and Paris\t0-0 2-2\tB-PER O B-LOC\tB-PER O B-LOC\t0-0:0.8 2-2:0.1\n"
    )
    assert output("ne-extract", stdin=lines) == (
        "2\t法兰克\tFrank\tPER\t1.00\n2\tBBC World电台\tBBC World Radio\tORG\t1.00\n"
        "3\t法兰克\tFrank\tPER\t0.80\n"
    )
    assert output("ne-extract", "--count", "--threshold", 0, stdin=lines) == (
        "法兰克\tFrank\tPER\t2\t0.90\nBBC World电台\tBBC World Radio\tORG\t1\t1.00\n"
        "北京\tParis\tLOC\t1\t0.10\n"
    )


@pytest.fixture
def no_corpora(tmp_path):
    """A cache with the compiled kernels of the real one, but none of its corpora."""
    from tagpipe.folders import cache_home

    cache = tmp_path / "cache"
    cache.mkdir()
    for name in "kernels", "jieba":
        if (cache_home() / name).exists():
            (cache / name).symlink_to(cache_home() / name)
    return cache


def test_the_pipeline_from_raw_text(tmp_path, no_corpora):
    for side, extra in ("zh", "\n甲 & <乙>\n"), ("en", "Nothing.\nA & <B>\n"):
        text = (FOLDER / f"news.{side}").read_text(encoding="utf-8") + extra
        (tmp_path / f"my $raw.{side}").write_text(text, encoding="utf-8")
    command = "tagpipe make seg-fix ZH='my $raw.zh' EN='my $raw.en' OUT='the out'"
    result = shell(command, cwd=tmp_path, TAGPIPE_CACHE=no_corpora)
    assert result.status == 0, result.err
    out = tmp_path / "the out"
    zh, en, links = ((out / name).read_text(encoding="utf-8").split("\n")[:-1] for name in FILES)
    assert len(zh) == len(en) == len(links) == 62
    assert zh[0].startswith("基德曼 在 悉尼")
    assert zh[11].startswith("观众 对 科贝尔 的")
    assert (zh[60], links[60], en[61]) == ("", "", "A & < B >")
    assert "12\t科贝尔\tKerber\tPER" in (out / "entities.tsv").read_text(encoding="utf-8")
    assert "卡塔拉诺\tCatalano\tPER\t3" in (out / "names.tsv").read_text(encoding="utf-8")
    assert output("seg-apply", "--rules", out / "rules.tsv", stdin="卡塔 拉诺\n") == "卡塔拉诺\n"


def test_the_pipeline_from_a_memory(tmp_path, no_corpora):
    result = shell(
        f"tagpipe make seg-fix PAIRS='{FOLDER}/memory.tmx' OUT=out",
        cwd=tmp_path,
        TAGPIPE_CACHE=no_corpora,
    )
    assert result.status == 0, result.err
    assert (tmp_path / "out/corpus.zh").read_text(encoding="utf-8").startswith("基德曼 在 悉尼")
    table = (tmp_path / "out/glossary.csv").read_text(encoding="utf-8-sig")
    assert table.startswith("English,Chinese,")
    assert "\nSydney,悉尼,LOC,1," in table
    assert "the new film in Sydney.,基德曼在悉尼出席了新电影的首映式。\n" in table
    assert 'xml:lang="en-GB"' in (tmp_path / "out/glossary.tbx").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "raw"),
    [
        ("他昨天到了北京。\tHe reached Beijing.\n", True),
        ("1\tHe reached Beijing.\t他昨天到了北京。\n", True),
        ("He reached Beijing. ||| 他昨天到了北京。\n", True),
        ("他 昨天 到 了 北京 。\tHe reached Beijing .\n", False),
        ("国际原子能机构\tIAEA\t0-0\n", False),
    ],
)
def test_the_pipeline_tells_a_raw_table_from_tokenised_pairs(text, raw):
    assert is_raw(Source(text.encode())) == raw


def test_the_pipeline_names_the_line_of_a_fault(tmp_path):
    (tmp_path / "zh").write_text("他来了。\n她走了。\n", encoding="utf-8")
    (tmp_path / "en").write_text("He came.\n")
    (tmp_path / "en2").write_text("He came.\nShe left.\n")
    for zh, en, fault in ("zh", "en", "zh:2: "), ("en2", "zh", "zh:1: the sides are swapped"):
        result = make("seg-fix", f"ZH={zh}", f"EN={en}", "OUT=out", cwd=tmp_path)
        assert result.status
        assert fault in result.err
        assert not (tmp_path / "out" / "corpus.zh").exists()
    assert "EN is not set" in make("seg-fix", "ZH=zh", cwd=tmp_path).err
