from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from support import MODELS, SAMPLES, output, run
from tagpipe.bilingual.rule_trials import RuleTrials
from tagpipe.bilingual.rules import SegmentationRules, changed_stretches
from tagpipe.files.source import Source

SAVED = MODELS / "rules-1.tsv"


def applied(text, *flags):
    return output("seg-apply", "--rules", SAVED, *flags, stdin=text)


def test_the_rules_repeat_the_repair(tmp_path):
    paper = SAMPLES / "bilingual" / "paper.tsv"
    repaired = output("seg-fix", "--rules", tmp_path / "rules", paper)
    before, after = (
        "".join(line.split("\t")[0] + "\n" for line in text.splitlines())
        for text in (paper.read_text(encoding="utf-8"), repaired)
    )
    assert output("seg-apply", "--rules", tmp_path / "rules", stdin=before) == after != before
    assert applied(before) == applied(after) == after


def test_raw_and_segmented_lines():
    assert applied("王小明在发展局工作。\n\n基 德 曼 在发展局 工作\n") == (
        "王 小明 在 发展 局 工作 。\n\n基德曼 在发展局 工作\n"
    )
    assert applied("他在工作\n", "--from", "text") == "他在工作\n"
    assert applied("他在 发展局工作\n", "--from", "raw") == "他 在 发展 局 工作\n"


def test_a_name_breaks_into_a_slip_but_not_into_a_word_or_a_longer_name():
    assert applied("他 和科 贝尔 比赛\n") == "他 和 科贝尔 比赛\n"
    assert applied("外科 贝尔 医生\n科 贝尔斯基 来\n") == "外科 贝尔 医生\n科 贝尔斯基 来\n"


def test_a_rule_that_the_corpus_contradicts_is_dropped():
    proposed = Counter({("中国人",): 1, ("基德曼",): 1})
    corpus = [["中国人"], ["中国", "人"], ["中国", "人"], ["基德曼"], ["基德曼"], ["基", "德曼"]]
    trials = RuleTrials(proposed)
    trials.read(corpus)
    assert trials.kept() == {("基德曼",): 2}


def test_stretches():
    old, new = ["他", "对科", "贝尔", "和", "发展局"], ["他", "对", "科贝尔", "和", "发展", "局"]
    assert list(changed_stretches(old, new)) == [("对", "科贝尔"), ("发展", "局")]


def test_files_that_are_not_rules(tmp_path):
    (tmp_path / "new").write_text("# tagpipe segmentation rules, format 2\n")
    run("seg-apply", "--rules", tmp_path / "new").fails("new:1", "upgrade")
    run("seg-apply", "--rules", SAMPLES / "bilingual" / "paper.tsv").fails("paper.tsv:1", "count")


WORDS = st.lists(st.text("科贝尔对#a", min_size=1, max_size=3), max_size=5)


@given(st.lists(WORDS), WORDS)
def test_no_rule_changes_a_character(rules, words):
    text = "".join(" ".join(rule) + "\n" for rule in rules)
    cut = SegmentationRules.read(Source(text.encode())).apply(words)
    assert "".join(cut) == "".join(words)
    assert all(cut)
