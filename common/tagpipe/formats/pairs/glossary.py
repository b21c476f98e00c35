"""Glossaries of names and of terms for translators' tools: CSV, and TBX-Basic (ISO 30042:2008)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.files.table_writers import spreadsheet_csv
from tagpipe.files.xml import escape_xml

KEEP = "keep"  # the kind of what is never translated
_RIVAL_SHARE = 0.1  # of the usual translation's uses
_KINDS = {"PER": "person", "LOC": "place", "ORG": "organisation"}
_TBX_OPENING = """\
<?xml version="1.0" encoding="UTF-8"?>
<martif type="TBX-Basic" xml:lang="{language}">
  <martifHeader>
    <fileDesc>
      <titleStmt><title>{title}</title></titleStmt>
      <sourceDesc><p>Extracted from a parallel corpus by tagpipe, and not reviewed.</p></sourceDesc>
    </fileDesc>
    <encodingDesc><p type="XCSURI">TBXBasicXCSV02.xcs</p></encodingDesc>
  </martifHeader>
  <text>
    <body>
"""
_TBX_CLOSING = "    </body>\n  </text>\n</martif>\n"


class Wording(NamedTuple):
    """A name or term in one language, and a sentence that holds it."""

    name: str
    example: str


class Term(NamedTuple):
    chinese: Wording
    english: Wording
    kind: str
    uses: int
    confidence: float


class Variant(NamedTuple):
    """One way in which a term is translated."""

    first: Wording
    second: Wording
    uses: int
    record: int  # that of the example


class TermEntry(NamedTuple):
    variants: list[Variant]  # the usual one first
    kind: str  # term, name or keep
    type: str  # a tagger's, such as ORG, or ""
    uses: int
    score: float

    def others(self, side: int) -> list[Wording]:
        """The other variants' wordings on one side, where they differ from the usual one."""
        usual, *others = (variant[:2][side] for variant in self.variants)
        return [wording for wording in others if wording.name != usual.name]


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
    lines = [_TBX_OPENING.format(language=languages[languages.order[0]], title="Names")]
    for number, term in enumerate(terms, 1):
        note = f"Count: {term.uses}. Confidence: {term.confidence:.2f}."
        sides = [(languages[:2][side], [term[:2][side]]) for side in languages.order]
        lines += _tbx_entry(f"name-{number}", term.kind, term.kind, note, sides)
    return "".join([*lines, _TBX_CLOSING])


def term_rows(entries: Iterable[TermEntry]) -> list[tuple[str, str, str, int, float]]:
    """First side, second side, kind, count and score, the best first.

    A translation that rivals the usual one has a row of its own, which scores lower.
    """
    rows = []
    for entry in entries:
        usual, *others = entry.variants
        rivals = [variant for variant in others if variant.uses >= _RIVAL_SHARE * usual.uses]
        uses = entry.uses - sum(rival.uses for rival in rivals)
        rows.append((usual.first.name, usual.second.name, entry.kind, uses, entry.score))
        for first, second, count, _ in rivals:
            kind = "term" if entry.kind == KEEP else entry.kind
            score = entry.score + math.log10(count / entry.uses)
            rows.append((first.name, second.name, kind, count, score))
    return sorted(rows, key=lambda row: -row[-1])


def terms_tsv(entries: Iterable[TermEntry]) -> str:
    return "".join("{}\t{}\t{}\t{}\t{:.2f}\n".format(*row) for row in term_rows(entries))


def terms_csv(entries: Iterable[TermEntry], titles: Sequence[str]) -> str:
    examples = [f"{title} example" for title in titles]
    rows = [[*titles, "Kind", "Type", "Count", "Score", "Also translated as", *examples]]
    for entry in entries:
        first, second = entry.variants[0][:2]
        others = " | ".join(wording.name for side in (0, 1) for wording in entry.others(side))
        facts = entry.kind, entry.type, str(entry.uses), f"{entry.score:.2f}", others
        rows.append([first.name, second.name, *facts, first.example, second.example])
    return spreadsheet_csv(rows)


def variants_csv(entries: Iterable[TermEntry], titles: Sequence[str]) -> str:
    """A row for each translation of the terms that have several."""
    rows = [[*titles, "Count", "Share", "Pair", *(f"{title} example" for title in titles)]]
    for entry in entries:
        total = sum(variant.uses for variant in entry.variants)
        for first, second, uses, record in entry.variants if len(entry.variants) > 1 else ():
            facts = str(uses), f"{uses / total:.2f}", str(record)
            rows.append([first.name, second.name, *facts, first.example, second.example])
    return spreadsheet_csv(rows)


def terms_tbx(entries: Iterable[TermEntry], tags: Sequence[str]) -> str:
    lines = [_TBX_OPENING.format(language=tags[0], title="Terms")]
    for number, entry in enumerate(entries, 1):
        note = f"Count: {entry.uses}. Score: {entry.score:.2f}."
        sides = [(tags[n], [entry.variants[0][:2][n], *entry.others(n)]) for n in (0, 1)]
        lines += _tbx_entry(f"term-{number}", entry.kind, entry.type, note, sides)
    return "".join([*lines, _TBX_CLOSING])


def _tbx_entry(
    key: str, kind: str, entity: str, note: str, sides: Sequence[tuple[str, Sequence[Wording]]]
) -> Iterator[str]:
    """Each side is a language's tag and its wordings, the preferred one first."""
    yield f'      <termEntry id="{key}">\n'
    if entity in _KINDS:
        yield f'        <descrip type="subjectField">{_KINDS[entity]}</descrip>\n'
    yield f"        <note>{'Do not translate. ' if kind == KEEP else ''}{note}</note>\n"
    for language, wordings in sides:
        yield f'        <langSet xml:lang="{language}">\n'
        for rank, (name, example) in enumerate(wordings):
            yield f"          <tig>\n            <term>{escape_xml(name)}</term>\n"
            if kind not in ("term", KEEP):
                yield '            <termNote type="partOfSpeech">properNoun</termNote>\n'
            if len(wordings) > 1:
                status = f"{'admitted' if rank else 'preferred'}Term-admn-sts"
                yield f'            <termNote type="administrativeStatus">{status}</termNote>\n'
            yield f'            <descrip type="context">{escape_xml(example)}</descrip>\n'
            yield "          </tig>\n"
        yield "        </langSet>\n"
    yield "      </termEntry>\n"
