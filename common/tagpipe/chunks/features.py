"""The templates of the tagger and of the chunker, written with the names of context.py.

`tag-1/verb.stem` joins the tag of the word before to the stem of the nearest verb. `suffix3:word`
applies a macro, and a template that begins with B is one of transitions.
"""

import re
from typing import NamedTuple

from tagpipe.tagging.templates import Templates, parse_templates

TAGGER = """
form word word-1 word+1 word-2 word+2 word-1/word word/word+1 word-1/word+1 word/word+2 stem
suffix1:word suffix2:word suffix3:word suffix4:word suffix3:word-1 suffix3:word+1
prefix1:form prefix2:word prefix3:word prefix4:word suffix2:word-1/word word/suffix3:word+1
shape:form shape:form-1/shape:form shape:form/shape:form+1 shape:form/suffix2:word
stem-1/word stem-2/word stem-3/word sense sense+1
"""

# The chunking paper's Table 5, a line for each of its rows.
PAPER = """
form-2 form-1 form form+1 form+2 tag-2 tag-1 tag tag+1 tag+2
tag-1/tag tag/tag+1
tag-1/tag+1 tag/tag+2
form-1/tag form+1/tag
tag-1/tag/form-2 tag-1/tag/form-1 tag-1/tag/form tag-1/tag/form+1
tag+1/tag+2/tag-1 tag+1/tag+2/tag
"""

SEMANTIC = " phrase "
NETWORK = "form tag "  # put first, as the network reads columns 0 and 1

_WINDOW = """
word-2 word-1 word word+1 word+2 word-1/word word/word+1
tag-2 tag-1 tag tag+1 tag+2 tag-1/tag tag/tag+1 tag-2/tag-1/tag tag-1/tag/tag+1 tag/tag+1/tag+2
word-1/tag word+1/tag word/tag-1 word/tag+1 shape:form-1/shape:form/shape:form+1 suffix3:word Btag
"""
_GROUPS = """
edge/kind edge/head.word edge/head.sense/left.word edge/left.word/kind edge/right.word/kind
edge/left.kind/kind/right.kind edge/left.left.kind/left.kind/kind
edge/kind/right.kind/right.right.kind edge/left.left.left.kind/left.left.kind/left.kind/kind
edge/kind/right.kind/right.right.kind/right.right.right.kind
word/right.word word/right.sense word/left.word word/left.sense
word/right.kind/right.right.kind word/left.kind/left.left.kind
"""
_GOVERNORS = """
edge/verb.stem/since_verb verb.stem/prep.word/tag verb.stem/word verb.stem/head.word
verb.kind/since_verb/prep.tag/edge/kind verb.stem/next_prep.word/since_verb
verb.stem/right.kind/since_verb/edge word/since_verb/verb.kind prep.word/head.word/edge
next_prep.tag/next_prep.governed/since_verb/edge prep.governed/prep.tag/since_verb/edge/kind
head.governed/edge/right.kind
"""
_CLAUSES = """
opener.kind/closer.kind/edge/kind opener.word/closer.kind/edge
next_verb.kind/until_verb/edge/kind next_verb.stem/until_verb/edge
finite_before/finite_after/edge/kind/left.kind verb.verb.kind/verb.kind/closer.kind/kind
next_verb.right.kind/next_verb.kind/until_verb/tag
"""
DEFAULT = _WINDOW + _GROUPS + _GOVERNORS + _CLAUSES

_CELL = re.compile(r"(?:([a-z]+)([0-9]*):)?([a-z_.]+)([-+][0-9])?")


class FeatureSet(NamedTuple):
    columns: list[str]
    templates: Templates


def compile_features(text: str) -> FeatureSet:
    """CRF++ templates with plain transitions added, and the columns that they number."""
    columns: dict[str, int] = {}

    def macro(cell: re.Match[str]) -> str:
        name, length, column, row = cell.groups()
        place = [row or "0", str(columns.setdefault(column, len(columns)))]
        return f"%{name or 'x'}[{','.join([*place, length] if length else place)}]"

    lines = [
        f"{'B' if item[0] == 'B' else 'U'}{item}={_CELL.sub(macro, item.removeprefix('B'))}"
        for item in text.split()
    ]
    return FeatureSet(list(columns), parse_templates([*lines, "B"], "<chunk features>"))
