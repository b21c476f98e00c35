import pytest

from tagpipe.text.sentences import sentence_offsets, sentence_starts


@pytest.mark.parametrize(
    "marked",
    [
        "The firm sold it. |Profit rose! |Did shares fall? |No.",
        "Dr. Wu met J. K. Smith at 5 p.m. on Jan. 3 in the U.S. Senate.",
        "See Fig. 3 by Wu et al. for more, e.g. Table 2. |It costs $3.50. |5 were sold.",
        "He lives in the U.S. |They don't.",
        'He said, "Go. |Now." |Then he left. |"Why?" she asked. |"Why not?" Ann asked.',
        "It rose.[1] |It fell (a lot.) |Well... maybe. |So... |It goes.",
        "1. Open it. |2. Close it.",
        "It was great! 😀 |we loved it. |the end.|The next",
        "Go to www.a.org/b.The?c=1 now. |ASP.Net is old.",
        "He said &quot;no.&quot; |Tom &amp; Ann left.",
        "A heading\n|Some text that\nwraps\n\n|next part\r\n|- one\n|- two",
        "公司成立了。|利润上升！|真的吗？？|是的……也许吧。",
        "他说：“走吧。|快点！”|大家都走了。|“好。”他说。",
        '他来了。|"走吧。"|大家走了。',
        "我读了《谁动了奶酪？》和（真的！）别的书。|约翰.史密斯增长了3.5%!|好",
        "他高喊“加油！”跑了过去。|It rose. |好。”",
    ],
)
def test_raw_text(marked):
    text = marked.replace("|", "")
    sentences = [text[start:end] for start, end in sentence_offsets(text)]
    assert sentences == [sentence.strip() for sentence in marked.split("|")]


@pytest.mark.parametrize(
    "marked",
    [
        "It rose . | It fell ! | Why ?",
        "He said , `` Go . Now . '' | Then he left .",
        "It rose . | &quot; Go . &quot;",
        "`` Why ? '' Ann asked .",
        "Mr . Li of Yahoo ! Inc . ( U.S.A . ) Ltd . ``",
        "1 . Open it . . .",
        "他 来 了 。 | 她 走 了 ！",
        "“ 好 。 ” 他 说 。",
        "",
    ],
)
def test_a_line_of_tokens(marked):
    lengths = [len(sentence.split()) for sentence in marked.split("|")]
    starts = [sum(lengths[:count]) for count in range(len(lengths))]
    assert sentence_starts(marked.replace("|", "").split()) == starts
