# ruff: noqa: E501 (a case is a line)
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import MODELS, SAMPLES, output, run
from tagpipe.align.model import AlignModel
from tagpipe.bilingual.extraction import extract_entities
from tagpipe.bilingual.relink import LinkScorer
from tagpipe.bilingual.repair import STEPS, Repairer
from tagpipe.formats.pairs.stream import Pair, format_pairs, format_rows, parse_row, turn_row

PAPER = SAMPLES / "bilingual" / "paper.tsv"
KIDMAN = "基 德曼 来 了|Kidman came|0-0 1-0 2-1|O B-PER O O|B-PER O|0-0:{} 1-0:0.9"
KANSAS = "堪萨斯州|Kansas|0-0|B-LOC|B-LOC"


def repaired(line, steps=STEPS):
    """Columns 1, 3 and 4."""
    pair = Pair.from_row(parse_row(line.replace("|", "\t")))
    Repairer(steps=steps).repair([pair])
    row = pair.to_row()
    return "|".join([row[0], row[2], row[3]])


def test_the_papers_figures():
    rows = [
        line.split("\t") for line in output("seg-fix", "--steps", "1,2,3,4", PAPER).splitlines()
    ]
    assert rows[0][3] == "B-ORG I-ORG I-ORG O O"
    assert rows[1][:4] == [
        "基德曼 出席 首映式",
        "Kidman attended the premiere",
        "0-0 1-1 2-3",
        "B-PER O O",
    ]
    assert rows[3][0] == "贸易 发展 局 和 职业 训练 局"
    assert rows[3][2] == "0-0 1-1 2-2 3-3 4-4 5-5 6-6"
    assert rows[4][0] == "观众 对科 贝尔 很 满意"  # beyond the four algorithms


@pytest.mark.parametrize(
    ("steps", "line", "wanted"),
    [
        ([1], KIDMAN.format(0.9), "基 德曼 来 了|0-0 1-0 2-1|B-PER I-PER O O"),
        ([2], KIDMAN.format(0.9), "基 德曼 来 了|0-0 1-0 2-1|O B-PER O O"),
        ([1, 2], KIDMAN.format(0.9), "基德曼 来 了|0-0 1-1|B-PER O O"),
        (STEPS, KIDMAN.format(0.2), "基德曼 来 了|0-0 1-1|B-PER O O"),
        (STEPS, KIDMAN.format(0.2).replace("Kidman", "Smith"), "基 德曼 来 了|0-0 1-0 2-1|O B-PER O O"),
        ([1], "马克 · 里奇|Mark Rich|0-0 2-1|O O B-PER|B-PER I-PER", "马克 · 里奇|0-0 2-1|B-PER I-PER I-PER"),
        ([1], "美国 纽约|New York , US|0-3 1-0 1-1|B-LOC I-LOC|B-LOC I-LOC O B-LOC", "美国 纽约|0-3 1-0 1-1|B-LOC B-LOC"),
        ([1], "奥运会|Olympics|0-0|O|B-MISC", "奥运会|0-0|O"),
        ([1], "北京|Beijing|0-0|O|S-GPE", "北京|0-0|B-LOC"),
        ([1, 2], "斯特拉 森 来|Strathearn came|0-0 2-1|O O O|B-PER O", "斯特拉森 来|0-0 1-1|B-PER O"),
        ([1], "赫本 主演|Hepburn|0-0 1-0|B-PER O|B-PER", "赫本 主演|0-0 1-0|B-PER O"),
        ([1], "据称 提庇留|Tiberius|0-0 1-0|O O|B-PER", "据称 提庇留|0-0 1-0|O B-PER"),
        ([1], "让 克里斯|Chris|1-0|O B-PER|B-PER", "让 克里斯|1-0|O B-PER"),
        ([1], "联合 航空 宣布|United Airlines|0-0 1-1 2-1|O O O|B-ORG I-ORG", "联合 航空 宣布|0-0 1-1 2-1|B-ORG I-ORG O"),
        ([1], "政府|Government|0-0|O|B-ORG", "政府|0-0|O"),
        ([1], "《 龙凤配 》|Sabrina|1-0|O O O|B-PER", "《 龙凤配 》|1-0|O O O"),
        ([1], "萨拉托 加|Saratoga|0-0|O O|B-LOC", "萨拉托 加|0-0 1-0|B-LOC I-LOC"),
        ([6], "美国 军队|US troops|0-0 1-1|B-ORG I-ORG|B-LOC O", "美国 军队|0-0 1-1|B-ORG O"),
        ([6], "猎头公司 卡塔拉诺|Catalano|0-0 1-0|B-ORG I-ORG|B-ORG", "猎头公司 卡塔拉诺|0-0 1-0|O B-ORG"),
        ([6], "乔 · 约翰逊|Jo Johnson|0-0 2-1|B-PER I-PER I-PER|O B-PER", "乔 · 约翰逊|0-0 2-1|B-PER I-PER I-PER"),
        ([6], "美国 军队|US Army|0-0 1-1|B-ORG I-ORG|B-ORG I-ORG", "美国 军队|0-0 1-1|B-ORG I-ORG"),
        ([2], "基 和 德曼|Kidman|0-0 2-0|B-PER O B-PER|B-PER", "基 和 德曼|0-0 2-0|B-PER O B-PER"),
        ([2], "G ü nter|Günter|0-0 1-0 2-0|B-PER I-PER I-PER|B-PER", "Günter|0-0|B-PER"),
        ([2], "New York|NY|0-0 1-0|B-LOC I-LOC|B-LOC", "New York|0-0 1-0|B-LOC I-LOC"),
        ([3], "山本太一 说|Taichi Yamamoto said|0-1 1-2|B-PER O|B-PER I-PER O", "山本 太一 说|0-1 1-0 2-2|B-PER I-PER O"),
        ([3], "王小明|Wang Xiao Ming|0-0|B-PER|B-PER I-PER I-PER", "王 小 明|0-0 1-1 2-2|B-PER I-PER I-PER"),
        ([3], "金正日|Kim|0-0|B-PER|B-PER", "金 正日|0-0|B-PER I-PER"),
        (STEPS, "香港|Hong Kong|0-0 0-1|B-LOC|B-LOC I-LOC", "香港|0-0 0-1|B-LOC"),
        (STEPS, "Americans|America|0-0|B-LOC|B-LOC", "Americans|0-0|B-LOC"),
        ([4], KANSAS, "堪萨斯 州|0-0|B-LOC I-LOC"),
        (STEPS, KANSAS, "堪萨斯州|0-0|B-LOC"),
        ([4], "纽约市|New York|0-0 0-1|B-LOC|B-LOC I-LOC", "纽约 市|0-0 0-1|B-LOC I-LOC"),
        (["4a"], "發展局|Development Council|0-0|B-ORG|B-ORG I-ORG", "發展 局|0-0 1-1|B-ORG I-ORG"),
        ([4], "黑龙江|Heilongjiang|0-0|B-LOC|B-LOC", "黑龙江|0-0|B-LOC"),
        ([4], "旧金山|San Francisco|0-0 0-1|B-LOC|B-LOC I-LOC", "旧金山|0-0 0-1|B-LOC"),
        ([4], "王岐山|Wang|0-0|B-PER|B-PER", "王岐山|0-0|B-PER"),
        ([5], "对科 贝尔|to Kerber|0-0 1-1|O B-PER|O B-PER", "对 科贝尔|0-0 1-1|O B-PER"),
        ([5], "布兰德 利于 周一|Brandley on Monday|0-0 1-1 2-2|B-PER I-PER O|B-PER O O", "布兰德利 于 周一|0-0 1-1 2-2|B-PER O O"),
        ([5], "俄罗斯|Russia|0-0|B-LOC|B-LOC", "俄罗斯|0-0|B-LOC"),
        ([5], "阿富汗 战争|Afghanistan war|0-0 1-1|B-LOC O|B-LOC O", "阿富汗 战争|0-0 1-1|B-LOC O"),
    ],
)  # fmt: skip
def test_each_step(steps, line, wanted):
    assert repaired(line, steps) == wanted


def test_the_log_and_the_summary(tmp_path):
    result = run("seg-fix", "--log", tmp_path / "log", PAPER, PAPER)
    log = [line.split("\t") for line in (tmp_path / "log").read_text(encoding="utf-8").splitlines()]
    assert ["7", "2", "merge", "基/B-PER 德曼/I-PER", "基德曼/B-PER", "all linked to Kidman"] in log
    assert [row[1] for row in log] == list("1123445" * 2)
    assert "changed 10 of 10 pairs: 4 retagged (step 1), 2 merged (step 2)" in result.err


@pytest.mark.parametrize("tool", ["seg-fix", "ne-extract", "ne-tag"])
@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("基德曼\tKidman\t1-0", "out of range"),
        ("基 德曼\tKidman\t0-0\tB-PER\tB-PER", "1 tags for the first side's 2 tokens"),
    ],
)
def test_bad_input_names_its_line(tool, line, fault):
    run(tool, stdin=f"他\the\t0-0\tO\tO\n{line}\n").fails("<stdin>:2", fault)


def test_english_first_keeps_its_order_and_gives_the_same_rules(tmp_path):
    def turned(text):
        return format_rows(turn_row(parse_row(line)) for line in text.splitlines()).decode()

    text = PAPER.read_text(encoding="utf-8")
    usual = output("seg-fix", "--rules", tmp_path / "usual", stdin=text)
    assert output("seg-fix", "--rules", tmp_path / "turned", stdin=turned(text)) == turned(usual)
    assert (tmp_path / "turned").read_bytes() == (tmp_path / "usual").read_bytes()
    assert output("ne-extract", stdin=turned(usual)) == output("ne-extract", stdin=usual)


def test_a_failed_run_keeps_the_old_rules(tmp_path):
    rules = tmp_path / "rules"
    rules.write_text("old")
    run("seg-fix", "--rules", rules, stdin="他\the\t5-5\n").fails("out of range")
    run("seg-fix", "--rules", rules, rules).fails("would overwrite", status=2)
    run("seg-fix", "--steps", "1,7").fails("1,7", status=2)
    assert rules.read_text() == "old"


CHINESE = "基 德曼 对科 贝尔 王小明 发展局 堪萨斯州 江苏省 · 的 森 岛 山本太一 G ü nter 𠮷 ， 《 》 a\xa0b 香港政府"
ENGLISH = "Kidman Kerber Wang Xiaoming Development Council Kansas Jiangsu Yamamoto Günter of , 42 Hong Kong"
TAGS = ["O", "B-PER", "I-PER", "B-LOC", "I-LOC", "B-ORG", "I-ORG", "B-MISC", "I-MISC"]
SCORER = LinkScorer(AlignModel.load(MODELS / "align.model"), relink=True)


@st.composite
def pairs(draw):
    odd = st.text(
        st.characters(exclude_characters=" \t\n\r\0\u3000", codec="utf-8"), min_size=1, max_size=3
    )
    zh = draw(st.lists(st.sampled_from(CHINESE.split(" ")) | odd, max_size=8))
    en = draw(st.lists(st.sampled_from(ENGLISH.split()), max_size=6))
    cells = [(i, j) for i in range(len(zh)) for j in range(len(en))]
    links = draw(st.lists(st.sampled_from(cells), unique=True, max_size=10)) if cells else []
    tags = [[draw(st.sampled_from(TAGS)) for _ in side] for side in (zh, en)]
    scores = {link: draw(st.sampled_from([0.1, 0.9])) for link in links if draw(st.booleans())}
    return Pair.from_row(Pair(zh, en, links, *tags, scores).to_row())


def places(words):
    starts = list(accumulate(map(len, words), initial=0))
    return [set(range(starts[i], starts[i + 1])) for i in range(len(words))]


@settings(max_examples=600)
@given(pairs(), st.sets(st.sampled_from([*STEPS, "4"])), st.booleans())
def test_no_character_changes_and_links_and_tags_stay_with_their_words(old, steps, score):
    if score:
        SCORER.score([old])
    new = Pair.from_row(old.to_row())
    (edits,) = Repairer(steps=steps).repair([new])
    assert "".join(new.zh) == "".join(old.zh)
    assert all(new.zh)
    assert (new.en, new.en_tags) == (old.en, old.en_tags)
    assert Pair.from_row(parse_row(format_pairs([new]).decode()[:-1])) == new  # in range, and IOB2
    assert edits or new.to_row() == old.to_row()
    assert all(0 <= entity.confidence <= 1 for entity in extract_entities(new, 0))
    old_places, new_places = places(old.zh), places(new.zh)
    names = {j for j, tag in enumerate(old.en_tags) if tag[2:] in ("PER", "LOC", "ORG")}
    for i, j in old.links:  # no link is lost, though a name's may move to the name's characters
        assert any(k == j and (old_places[i] & new_places[n] or j in names) for n, k in new.links)
    for n, j in new.links:
        assert j in names or any(k == j and old_places[i] & new_places[n] for i, k in old.links)
    if not steps & {"1", "5", "6"}:
        for n, characters in enumerate(new_places):
            before = {old.zh_tags[i] == "O" for i, own in enumerate(old_places) if own & characters}
            assert before == {new.zh_tags[n] == "O"}


@settings(max_examples=5)
@given(st.lists(pairs(), min_size=20, max_size=20))
def test_the_tools_keep_every_line(some):
    text = format_pairs(some)
    for command in ("ne-tag",), ("ne-align-score", "-a", MODELS / "align.model"), ("seg-fix",):
        text = output(*command, stdin=text).encode()
    rows = [line.split("\t") for line in text.decode().split("\n")[:-1]]
    unmarked = [row[0].replace(" ", "").lstrip("\ufeff") for row in rows]
    assert unmarked == ["".join(pair.zh).lstrip("\ufeff") for pair in some]
