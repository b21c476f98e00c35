"""A glossary from linked pairs in any two languages.

`term_corpus` reads them, and `term_words` describes each side's words. `term_phrases` finds the
candidates and their translations, `term_ranking` scores them, and `term_editing` words the entries.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tagpipe.align.term_corpus import CorpusSide
from tagpipe.align.term_editing import ANCHOR, OTHER, DraftEntry, TermEditor, TermUse
from tagpipe.align.term_languages import UNKNOWN
from tagpipe.align.term_phrases import LinkedSides
from tagpipe.align.term_ranking import rank_terms
from tagpipe.align.term_words import SideWords
from tagpipe.files.source import Source
from tagpipe.formats.pairs.glossary import TermEntry, Variant, Wording
from tagpipe.formats.pairs.quoting import join_tokens, quote_pairs
from tagpipe.text.languages import primary_language

LEAST_COUNT = 2


class TermGlossary(NamedTuple):
    entries: list[TermEntry]
    languages: list[str]  # the tags as given, or else as recognised, or else UNKNOWN


def extract_terms(
    corpus: Sequence[CorpusSide],
    tags: Sequence[str] = (),
    least_count: int = LEAST_COUNT,
    top: int | None = None,
    text: Source | None = None,
    with_examples: bool = True,
) -> TermGlossary:
    """`tags` name the sides' languages, and `text` has the pairs before tokenising."""
    tags = list(tags or (UNKNOWN, UNKNOWN))
    if not len(corpus[0].links):
        return TermGlossary([], tags)
    words = [SideWords(corpus[side], primary_language(tags[side].lower())) for side in (0, 1)]
    turned = _fitness_as_anchor(words[1]) > _fitness_as_anchor(words[0])
    sides = LinkedSides(words[1], words[0]) if turned else LinkedSides(words[0], words[1])
    drafts = list(TermEditor(sides, rank_terms(sides, least_count)).drafts(top))
    order = (OTHER, ANCHOR) if turned else (ANCHOR, OTHER)
    entries = _written(drafts, corpus, order, text, with_examples)
    found = [words[side].language if tags[side] == UNKNOWN else tags[side] for side in (0, 1)]
    return TermGlossary(entries, found)


def _fitness_as_anchor(side: SideWords) -> tuple[bool, bool]:
    """Terms are sought on the side whose phrases are best known."""
    return side.language == "en", side.language not in ("zh", "ja")


def _written(
    drafts: Sequence[DraftEntry],
    corpus: Sequence[CorpusSide],
    order: Sequence[int],
    text: Source | None,
    with_examples: bool,
) -> list[TermEntry]:
    """`order` says of each of the corpus's sides whether it is the anchor or the other."""
    pairs = sorted({use.pair for draft in drafts for use, _ in draft.variants}) if text else []
    quoted = quote_pairs(text, {n + 1: [side.sentence(n) for side in corpus] for n in pairs})

    def wording(use: TermUse, side: int) -> Wording:
        start, end = use.starts[order[side]], use.ends[order[side]]
        if quotation := text and quoted[use.pair + 1][side]:
            first = int(corpus[side].starts[use.pair])
            return Wording(quotation.words(start - first, end - first), quotation.text)
        example = join_tokens(corpus[side].sentence(use.pair)) if with_examples else ""
        return Wording(join_tokens(corpus[side].words(start, end)), example)

    entries = []
    for translations, kind, entity, uses, score in drafts:
        variants = [Variant(wording(u, 0), wording(u, 1), n, u.pair + 1) for u, n in translations]
        entries.append(TermEntry(variants, kind, entity, uses, score))
    return entries
