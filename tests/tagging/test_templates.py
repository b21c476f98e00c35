import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagpipe.errors import DataError
from tagpipe.formats.sentences import Sentences
from tagpipe.tagging.templates import parse_templates
from tagpipe.text.strings import cell_keys, to_cells

TEMPLATES = parse_templates(
    [
        "# a comment",
        "U0:%x[-2,0]/%x[1,1]",
        "",
        "U1:%lower.suffix[0,0,2]%prefix[0,0,3]",
        "U2:%shape[+1, 0]|%fold[0,0]",
        "B",
    ]
)


def test_macros_respect_characters_and_pad_as_crfpp_does():
    sentences = Sentences.from_rows([[("𠮷ＡÉé", "N"), ("McD-90北京", "V")]])
    lines = [[TEMPLATES.expand(sentences, token, k) for k in range(4)] for token in range(2)]
    assert lines == [
        ["U0:_B-2/V", "U1:éé𠮷ＡÉ", "U2:AaA-0字|𠮷ae\u0301e\u0301", "B"],
        ["U0:_B-1/_B+1", "U1:北京McD", "U2:_B+1|mcd-90北京", "B"],
    ]
    assert (TEMPLATES.columns, len(TEMPLATES.of_kind("U"))) == (2, 3)


cell = st.text("aB/İ1北𠮷", min_size=1, max_size=5)


@given(st.lists(st.lists(st.tuples(cell, cell), max_size=3), max_size=3))
def test_a_key_is_that_of_the_expanded_line(rows):
    sentences = Sentences.from_rows(rows)
    lines = [TEMPLATES.expand(sentences, t, k) for t in range(sentences.size) for k in range(4)]
    assert TEMPLATES.keys(sentences).ravel().tolist() == cell_keys(to_cells(lines)).tolist()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x0:%x[0,0]", "begin it with U or B"),
        ("U0:%y[0,0]", "unknown macro %y"),
        ("U0:%x[0,-1]", "cannot read the macro"),
        ("U0:100%", "cannot read the macro"),
        ("U0:%prefix[0,0]", "take a length"),
        ("U0:%x[0,0,1]", "take a length"),
        ("U0:%x[101,0]", "too far"),
    ],
)
def test_a_bad_template_names_its_line(line, cause):
    with pytest.raises(DataError, match=f"^t:2: .*{cause}"):
        parse_templates(["B", line], "t")
