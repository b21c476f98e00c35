import html
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run, shell
from tagpipe.text import chinese
from tagpipe.text.located import locate_sentences
from tagpipe.text.plain import plain_text, visible
from tagpipe.text.scripts import mostly_unsegmented, read_as_simplified, simplified
from tagpipe.text.tokenize import choose_tokenizer, split_chinese, split_english, split_fine

TOKENIZERS = [
    choose_tokenizer("en"),
    choose_tokenizer("zh"),
    choose_tokenizer("zh", hmm=False, words=["北京", "a北", "京·臺"]),
    choose_tokenizer("en", fine=True),
    choose_tokenizer("en", chars=True),
    choose_tokenizer(None),
]
PIECES = [
    *"abnA1５'’\".-_,/:@&;#!?。！“”（） \t\n\r\xa0\u3000北京臺灣著·é\u0301\xad\u200b\u200d\ufe0f\0",
    *("&amp;", "&#39;", "&nbsp;", "&eacute;", "&#x1F600;", "&#0;", "&shy;", "amp;", "&x;"),
    *("👩", "🏽", "🇨", "\u20e3", "𠮷", "İ", "http://", "Mr. ", ". The ", "n't"),
]
texts = st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.text(max_size=12)


@given(texts, st.sampled_from(TOKENIZERS), st.booleans())
def test_offsets_slice_the_original_text(text, tokenizer, split):
    assert [text[a:b] for a, b in tokenizer.offsets(text)] == tokenizer(text)
    done = 0
    for sentence in locate_sentences(text, tokenizer, split):
        assert text[sentence.start : sentence.end] == sentence.text
        for token, (start, end) in zip(sentence.tokens, sentence.offsets, strict=True):
            assert done <= start < end
            assert token.split() == [text[start:end]]
            assert not plain_text(text[done:start]).text.strip()
            done = end
        whole = sentence.phrase("X", 0, len(sentence.tokens))
        assert whole == ("X", sentence.start, sentence.end, sentence.text)
    assert not plain_text(text[done:]).text.strip()


@given(st.text("ab'.-_ ’n1,/:@&北臺é\u0301\t", max_size=20), st.sampled_from(TOKENIZERS))
def test_only_white_space_is_lost(text, tokenizer):
    assert "".join(tokenizer(text)) == "".join(text.split())


@given(st.text("ab &'\"<>.1北", max_size=15), st.sampled_from(TOKENIZERS))
def test_escaped_text_is_cut_where_plain_text_is(text, tokenizer):
    assert [html.unescape(token) for token in tokenizer(html.escape(text))] == tokenizer(text)


@given(texts)
def test_folding_to_simplified_keeps_the_length(text):
    assert len(simplified(text)) == len(read_as_simplified(text)) == len(text)


@pytest.mark.parametrize(
    ("flags", "raw", "tokens"),
    [
        (
            (),
            "Mr. Li's U.S. firm can't pay $1,000.50 (well-known).",
            "Mr. Li 's U.S. firm ca n't pay $ 1,000.50 ( well-known ) .",
        ),
        (
            (),
            'See http://a.b/c?d=1, or "mail" me@x.org...',
            'See http://a.b/c?d=1 , or " mail " me@x.org ...',
        ),
        ((), "a\u2028b\x85c\rd\xa0e", "a b c d e"),
        ((), "Eq. 2 of Wu et al., a Ph.D. fig.", "Eq. 2 of Wu et al. , a Ph.D. fig ."),
        ((), "公司今天发布了新产品。", "公司 今天 发布 了 新 产品 。"),
        ((), "公司今天 发布 了 新 产品 。", "公司今天 发布 了 新 产品 。"),
        ((), "见https://a.org/b/c。", "见 https://a.org/b/c 。"),
        (
            (),
            "He didn't see 张三丰 or the 请勿在此停车 sign",
            "He did n't see 张三丰 or the 请勿 在 此 停车 sign",
        ),
        ((), "東京へ行きます", "東京へ行きます"),
        (("--fine", "--lower"), "Men's T-Shirt/3.5mm LED灯泡", "men's t - shirt / 3.5mm led 灯 泡"),
        (("--lang", "zh"), "\u3000我在 北京\t工作，café ＡＢＣ", "我 在 北京 工作 ， café ＡＢＣ"),
        (("--lang", "zh", "--chars"), "𠮷A3 号", "𠮷 A 3 号"),
    ],
)
def test_tokenizers(flags, raw, tokens):
    assert run("text-tokenize", *flags, stdin=raw) == (0, f"{tokens}\n".encode(), "")


def test_escapes_stay_whole():
    assert split_fine("H&amp;M Levi&#39;s caf&eacute;&nbsp;x &amp;#39; R&D;") == [
        "H",
        "&amp;",
        "M",
        "Levi&#39;s",
        "caf&eacute;",
        "x",
        "&amp;#39;",
        "R",
        "&",
        "D",
        ";",
    ]
    assert split_english("&quot;won&apos;t") == ["&quot;", "wo", "n&apos;t"]
    assert [visible(token) for token in ("n&apos;t", "soft\xadware", "&Amp;")] == [
        "n't",
        "software",
        "&",
    ]


@pytest.mark.parametrize("tokenizer", TOKENIZERS)
def test_emoji_stay_whole_and_invisible_characters_are_no_tokens(tokenizer):
    emoji = [
        "👨\u200d👩\u200d👧",
        "👍🏽",
        "🇨🇳",
        "🇺🇸",
        "1\ufe0f\u20e3",
        "❤\ufe0f",
        "🏳\ufe0f\u200d🌈",
    ]
    assert tokenizer("".join(emoji) + " \xad \u200d \ufe0f \u200e") == emoji


def test_words_keep_their_marks_and_soft_hyphens():
    words = ["soft\xadware", "non\u2011stop", "हिन्दी", "كَتَبَ", "می\u200cروم"]
    assert split_english(" ".join(words)) == words


@pytest.mark.parametrize(
    "whole",
    [
        *(
            "23,876",
            "1,234.5%",
            "５．２",
            "１２，３４５",
            "10:30",
            "2020-01-02",
            "010-12345678",
            "3/4",
        ),
        *("https://example.org/a?x=1", "www.a.cn", "a.org/b", "a.b@example.org", "192.168.0.1"),
        *("COVID-19", "U.S.", "AT&T", "O'Neil", "Node.js", "C++", "Pokémon", "……", "——", "T恤"),
    ],
)
def test_chinese_keeps_whole(whole):
    assert split_chinese(f"我们的{whole}，可以。") == ["我们", "的", whole, "，", "可以", "。"]


def test_chinese_cuts_ranges_and_lists():
    assert " ".join(split_chinese("第1,2章要3-5天")) == "第 1 , 2 章要 3 - 5 天"


def test_traditional_is_cut_like_simplified_and_keeps_its_characters():
    assert " ".join(split_chinese("他看著臺灣的經濟發展。")) == "他 看著 臺灣 的 經濟 發展 。"
    assert " ".join(split_chinese("他看着台湾的经济发展。")) == "他 看着 台湾 的 经济 发展 。"
    assert read_as_simplified("乾县的土著说什么") == "乾县的土著说什么"


def test_a_user_dictionary(tmp_path):
    (tmp_path / "words").write_text("云原生\n和服\n奥黛丽·赫本\n维生素B\n")
    text = "雲原生的产品和服务\n奥黛丽·赫本的维生素B和维生素B12\n"
    assert output("text-tokenize", "-d", tmp_path / "words", stdin=text) == (
        "雲原生 的 产品 和 服务\n奥黛丽·赫本 的 维生素B 和 维生素 B12\n"
    )
    assert "云原生" in choose_tokenizer("zh", words=["云原生"])("云原生的")
    assert "云原生" not in split_chinese("云原生的")


def test_jieba_is_given_a_window_at_a_time(monkeypatch):
    """Its time is quadratic in a run of unknown characters."""
    whole, lengths = "我们今天在北京讨论经济发展问题" * 200, []
    expected, cut = list(chinese.load_jieba().cut(whole)), chinese.Segmenter._cut
    monkeypatch.setattr(
        chinese.Segmenter, "_cut", lambda self, text: lengths.append(len(text)) or cut(self, text)
    )
    assert split_chinese(whole) == expected
    assert "".join(split_chinese("鑫" * 3000)) == "鑫" * 3000
    assert max(lengths) <= 600


def test_raw_chinese_is_told_from_segmented():
    raw = ["他对这个设计很满意 他也喜欢这个颜色", "大家明天上午进行投票 。", "很好，谢谢， 再见 了"]
    segmented = ["中华人民共和国 成立", "布宜诺斯艾利斯 。", "他 来 了", "no Chinese"]
    assert all(map(chinese.is_unsegmented, raw))
    assert not any(map(chinese.is_unsegmented, segmented))
    assert mostly_unsegmented(raw)
    assert not mostly_unsegmented(["我们 今天 在 中华人民共和国 讨论 问题"])
    assert "--lang zh" in run("text-tokenize", "--lang", "en", stdin=raw[0]).err


def test_jieba_keeps_its_index_in_the_users_own_cache(tmp_path):
    """The hyphen keeps the line from the Rust port, which has no index."""
    result = shell(
        "echo 我在-北京 | text-tokenize --lang zh", TAGPIPE_CACHE=tmp_path / "mine", TMPDIR=tmp_path
    )
    assert result == (0, "我 在 - 北京\n".encode(), "")
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("jieba.cache")] == [
        "mine"
    ]


def test_jsonl_gives_each_sentences_record_offsets_and_other_cells():
    table = 'id,body\r\n7," It  rose.\r\nİt fell."\r\n8,\r\n'
    flags = "--sentences", "--to", "jsonl", "--column", "body", "--lower", "--first-record", 5
    found = [json.loads(line) for line in output("text-tokenize", *flags, stdin=table).splitlines()]
    assert [(one["record"], one["start"], one["text"], one["meta"]) for one in found] == [
        (5, 1, "It  rose.", {"id": "7"}),
        (5, 12, "İt fell.", {"id": "7"}),
        (6, 0, "", {"id": "8"}),
    ]
    assert found[0]["tokens"] == ["it", "rose", "."]
    assert found[1]["offsets"] == [[12, 14], [15, 19], [19, 20]]


def test_wrapped_text():
    line = "the firm sold the unit. Then its profit rose by more than a half and"
    text = f"{line}\n{line}\nit fell.\n\n\nIt rose.\n"
    assert "--paragraphs" in run("text-tokenize", "--sentences", stdin=text).err
    result = run("text-tokenize", "--sentences", "--paragraphs", stdin=text)
    assert [len(line.split()) for line in result.out.splitlines()] == [6, 16, 13, 3]
    assert result.err == ""


@given(
    st.text(
        st.sampled_from("的我们是中国人北京大学a1B ，。:/é３Ｔ恤〇+#&%.-_㐀鿖")
        | st.characters(min_codepoint=0x4E00, max_codepoint=0x9FD5),
        max_size=12,
    ),
    st.booleans(),
)
def test_jiebas_port_is_used_only_where_its_words_are_the_same(text, hmm):
    expected = chinese.load_jieba().lcut(text, HMM=hmm)
    assert " ".join(chinese.Segmenter(hmm)._cut(text)).split() == " ".join(expected).split()


@pytest.mark.parametrize(
    ("lang", "text", "tokens"),
    [
        (None, "l’école de l'île", "l’ école de l' île"),
        (None, "L'Italie et jusqu'à aujourd'hui", "L' Italie et jusqu' à aujourd'hui"),
        (None, "un'ora dell'anno", "un' ora dell' anno"),
        (None, "L'Oréal Hors d'oeuvre Tray", "L'Oréal Hors d'oeuvre Tray"),
        (None, "It's the maitre d'hotel of La Paz", "It 's the maitre d'hotel of La Paz"),
        ("fr", "Côte d'Ivoire", "Côte d' Ivoire"),
        ("en", "l'école", "l'école"),
    ],
)
def test_french_and_italian_elisions_are_tokens(lang, text, tokens):
    assert choose_tokenizer(lang)(text) == tokens.split()
