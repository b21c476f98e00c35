from hypothesis import given
from hypothesis import strategies as st

from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.text.tokenize import split_fine

PIECES = [*"aÉ9_.'’-,² \n\u3000\x1c杯😀\u200b", "&amp;", "e\u0301", "U.S", "ß"]
TEXTS = st.lists(st.lists(st.sampled_from(PIECES), max_size=9).map("".join), max_size=5)


@given(TEXTS.filter(lambda texts: not any("9" in text and "杯" in text for text in texts)))
def test_the_tokens_are_those_of_the_regular_expression(texts):
    raw = RawText.of(texts, TokenFlags())
    expected = [(n, *own) for n, text in enumerate(texts) for own in split_fine.offsets(text)]
    assert list(zip(raw.owners, raw.starts, raw.ends, strict=True)) == expected
    words = [word.replace("–", "-") for own in raw.sentences.strings() for word in own]
    assert words == [texts[n][start:end] for n, start, end in expected]


def test_a_spaced_hyphen_is_a_dash_and_a_unit_leaves_its_chinese_word():
    raw = RawText.of(["T-Shirt - red-", "64GU盘"], TokenFlags())
    assert raw.sentences.strings() == [["T", "-", "Shirt", "–", "red", "–"], ["64G", "U", "盘"]]
