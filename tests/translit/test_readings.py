import pytest

from tagpipe.translit.readings import SYSTEMS, find_reading, letters, readings, simplify


@pytest.mark.parametrize(
    ("chinese", "english"),
    [
        ("李", "Li Lee Yi Rhee"),
        ("陈", "Chen Chan Tan"),
        ("陳", "Chen Chan"),
        ("山本", "Yamamoto"),
        ("佐藤", "Sato"),
        ("黑澤", "Kurosawa"),
        ("高雄", "Gaoxiong Gaosyong Kaohsiung"),
        ("振英", "Zhenying Chun-ying"),
        ("在寅", "Jae-in"),
        ("朴", "Piao Park Pak"),
        ("吕", "Lü Lu Lv Lyu Lui"),
        ("重庆", "Chongqing"),
        ("西安", "Xi'an"),
    ],
)
def test_a_name_reads_in_each_of_its_spellings(chinese, english):
    for word in english.split():
        assert find_reading(chinese, word) == (0, len(chinese)), word


def test_a_reading_is_made_of_whole_syllables_of_one_system():
    assert find_reading("王小明", "Xiaoming") == (1, 3)
    assert find_reading("张", "an") is None
    assert find_reading("王小明", "Gxiao") is None
    assert find_reading("山本", "Yamaben") is None
    assert find_reading("李", "42") is None


def test_surname_readings_come_first():
    first = [options[0] for options in readings("单曾仇解区朴單區")]
    assert first == ["shan", "zeng", "qiu", "xie", "ou", "piao", "shan", "ou"]
    assert "dan" in readings("单")[0]


def test_each_character_has_its_own_readings():
    assert readings("张A3号𠮷ＡＢ１") == [["zhang"], ["a"], [], ["hao"], ["ji"], ["a"], ["b"], []]
    assert all(len(readings("a\U0010ffff\u0301李", system)) == 4 for system in SYSTEMS)
    with pytest.raises(ValueError, match="choose from pinyin"):
        readings("李", "klingon")


def test_tongyong_follows_from_pinyin():
    found = [options[0] for options in readings("志秋徐风文水子", "tongyong")]
    assert found == ["jhih", "ciou", "syu", "fong", "wun", "shuei", "zih"]


def test_folding():
    assert simplify("陳後週著A") == "陈后周著A"
    assert [letters(word) for word in ("Báñez", "İstanbul", "Løkke")] == [
        "banez",
        "istanbul",
        "lokke",
    ]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("长沙", "chang sha"),
        ("長沙", "chang sha"),
        ("长子", "zhang zi"),
        ("银行", "yin hang"),
        ("重要", "zhong yao"),
        ("重庆", "chong qing"),
        ("快乐", "kuai le"),
        ("去A银行", "qu a yin hang"),
    ],
)
def test_a_polyphone_reads_as_its_word_does(word, expected):
    assert [options[0] for options in readings(word)] == expected.split()


def test_a_word_rules_out_readings_but_not_that_of_names():
    assert find_reading("重庆", "Zhongqing") is None
    assert find_reading("重民", "Zhongmin") == (0, 2)
    assert find_reading("曾经国", "Zeng") == (0, 1)
    assert readings("长沙", "cantonese") == readings("长", "cantonese") + readings(
        "沙", "cantonese"
    )


def test_private_characters_are_not_taken_for_stand_ins():
    readings("长沙")
    assert readings("\U00100000") == [[]]
