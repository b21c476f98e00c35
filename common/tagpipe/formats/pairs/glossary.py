"""A glossary of names for translators' tools: CSV, and TBX-Basic (ISO 30042:2008)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tagpipe.files.table_writers import spreadsheet_csv
from tagpipe.files.xml import escape_xml

_KINDS = {"PER": "person", "LOC": "place", "ORG": "organisation"}
_TBX_OPENING = """\
<?xml version="1.0" encoding="UTF-8"?>
<martif type="TBX-Basic" xml:lang="{language}">
  <martifHeader>
    <fileDesc>
      <titleStmt><title>Names</title></titleStmt>
      <sourceDesc><p>Extracted from a parallel corpus by tagpipe, and not reviewed.</p></sourceDesc>
    </fileDesc>
    <encodingDesc><p type="XCSURI">TBXBasicXCSV02.xcs</p></encodingDesc>
  </martifHeader>
  <text>
    <body>
"""
_TBX_LANGUAGE = """\
        <langSet xml:lang="{language}">
          <tig>
            <term>{name}</term>
            <termNote type="partOfSpeech">properNoun</termNote>
            <descrip type="context">{example}</descrip>
          </tig>
        </langSet>
"""
_TBX_CLOSING = "    </body>\n  </text>\n</martif>\n"


class Wording(NamedTuple):
    """A name in one language, and a sentence that holds it."""

    name: str
    example: str


class Term(NamedTuple):
    chinese: Wording
    english: Wording
    kind: str
    uses: int
    confidence: float


class Languages(NamedTuple):
    """The two sides' language tags, and which side is the source."""

    chinese: str
    english: str
    english_first: bool = False

    @property
    def order(self) -> tuple[int, int]:
        return (1, 0) if self.english_first else (0, 1)


def glossary_csv(terms: Iterable[Term], languages: Languages) -> str:
    titles = [("Chinese", "English")[side] for side in languages.order]
    rows = [[*titles, "Type", "Count", "Confidence", *(f"{title} example" for title in titles)]]
    for term in terms:
        names, examples = zip(*(term[:2][side] for side in languages.order), strict=True)
        rows.append([*names, term.kind, str(term.uses), f"{term.confidence:.2f}", *examples])
    return spreadsheet_csv(rows)


def glossary_tbx(terms: Iterable[Term], languages: Languages) -> str:
    opening = _TBX_OPENING.format(language=languages[languages.order[0]])
    entries = (_tbx_entry(number, term, languages) for number, term in enumerate(terms, 1))
    return opening + "".join(line for entry in entries for line in entry) + _TBX_CLOSING


def _tbx_entry(number: int, term: Term, languages: Languages) -> Iterator[str]:
    yield f'      <termEntry id="name-{number}">\n'
    yield f'        <descrip type="subjectField">{_KINDS[term.kind]}</descrip>\n'
    yield f"        <note>Count: {term.uses}. Confidence: {term.confidence:.2f}.</note>\n"
    for side in languages.order:
        name, example = map(escape_xml, term[:2][side])
        yield _TBX_LANGUAGE.format(language=languages[side], name=name, example=example)
    yield "      </termEntry>\n"
