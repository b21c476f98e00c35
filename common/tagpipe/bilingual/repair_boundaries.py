"""The steps that move a name's edges: the segmentation paper's Algorithm 1, and step 6."""

from functools import lru_cache

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.editing import SURELY_HEARD, Draft
from tagpipe.bilingual.entity_tags import EntitySpan, entity_spans, is_word
from tagpipe.translit.phonetics import name_characters
from tagpipe.translit.readings import simplify


def revise_boundaries(draft: Draft) -> None:
    """Algorithm 1: words that are confidently linked to an English entity are one entity too."""
    claims = {i: entity for i, entity in draft.claims().items() if _may_join(draft, i, entity)}
    for start, end, entity in _runs(draft, claims):
        start, end = _with_heard_words(draft, start, end, entity, claims)
        start, end = _with_stray_pieces(draft, start, end, entity, claims)
        if entity.kind != "PER" and end not in claims and _is_loose_suffix(draft, end, entity):
            end += 1
        while end > start and _cannot_end_a_name(draft, end - 1, entity):
            end -= 1
        if start == end or not _may_be_new_name(draft, start, end, entity):
            continue
        # The rest of an entity that the run reaches into stays with it, unless another claims it.
        joins = draft.continues(start) and _is_same(draft, claims.get(start - 1), entity)
        last = end
        while draft.continues(last) and _is_same(draft, claims.get(last), entity):
            last += 1
        named = [draft.tags[i][2:] for i in range(start, end) if draft.is_name(i)]
        old_tags = draft.tags[start : last + 1]
        draft.retag(start, last, named[0] if named else entity.kind, joins)
        if draft.tags[start : last + 1] != old_tags:
            before = " ".join(map("{}/{}".format, draft.words[start:last], old_tags))
            reason = f"linked to the {entity.kind} {draft.english(entity)}"
            draft.log(1, "tag", before, draft.show(start, last), reason)


def _is_same(draft: Draft, claimant: EntitySpan | None, entity: EntitySpan) -> bool:
    """Whether a word is unclaimed, or claimed by this name, perhaps at another of its mentions."""
    return claimant is None or draft.english(claimant) == draft.english(entity)


def _may_join(draft: Draft, i: int, entity: EntitySpan) -> bool:
    """Whether more than a link speaks for word i.

    The aligner hangs a rare name's neighbours on it, as in 赫本 主演. So an ordinary word must
    translate a part of the name that is not transliterated elsewhere.
    """
    word = draft.words[i]
    if draft.is_heard(i, entity):
        return True
    if draft.continues(i) and draft.is_heard(i, draft.claims().get(i - 1, entity)):
        return False  # a stray link must not break another name
    if draft.is_name(i) or not lexicon.is_ordinary_word(word):
        return True
    if lexicon.is_grammatical(word) or draft.is_transliterated(draft.favourite(i, entity)):
        return False
    if entity.kind == "PER":  # only a whole name is ever translated: 茉莉, Jasmine
        is_alone = list(draft.claims().values()).count(entity) == 1
        return is_alone and entity.end - entity.start == 1
    return True


def _cannot_end_a_name(draft: Draft, i: int, entity: EntitySpan) -> bool:
    """A name may hold a verb, as 联合 航空 does, but it ends in a noun."""
    if draft.is_name(i) or draft.is_heard(i, entity):
        return False
    word = draft.words[i]
    if len(word) > 1 and lexicon.suffix_translations(word):  # 组织 is mostly a verb
        return False
    return lexicon.is_verb(word) and not draft.translating(word, range(entity.start, entity.end))


def _may_be_new_name(draft: Draft, start: int, end: int, entity: EntitySpan) -> bool:
    """Where the Chinese tagger saw nothing, a work's title or a lone common noun is no name."""
    if any(map(draft.is_name, range(start, end))):
        return True
    marks = [word for word in draft.words[:start] if word in ("《", "》")]
    if marks[-1:] == ["《"] and entity.kind != "ORG":  # a newspaper is both
        return False
    is_noun = end - start == 1 and lexicon.is_common_word(draft.words[start])
    return not is_noun or draft.is_heard(start, entity) or draft.english(entity).isupper()


def _with_heard_words(
    draft: Draft, start: int, end: int, entity: EntitySpan, claims: dict[int, EntitySpan]
) -> tuple[int, int]:
    """The run and the unclaimed words beside it that surely spell more of the name: 萨拉托 加."""

    def adopts(i: int) -> bool:
        is_free = 0 <= i < len(draft.words) and i not in claims
        heard = draft.heard_in(i, entity, SURELY_HEARD) if is_free else None
        if heard is not None:
            draft.link(i, heard, draft.threshold)
            claims[i] = entity
        return heard is not None

    while adopts(start - 1):
        start -= 1
    while adopts(end):
        end += 1
    return start, end


def _with_stray_pieces(
    draft: Draft, start: int, end: int, entity: EntitySpan, claims: dict[int, EntitySpan]
) -> tuple[int, int]:
    """The run and any piece that broke off its transliteration, such as the 森 of 斯特拉 森."""
    for outside, edge in (start - 1, start), (end, end - 1):
        free = 0 <= outside < len(draft.words) and not (outside in claims or draft.links[outside])
        if free and _is_piece(draft.words[outside]) and _is_foreign(draft.words[edge]):
            draft.link(outside, draft.favourite(edge, entity), draft.threshold)
            claims[outside] = entity
            start, end = min(start, outside), max(end, outside + 1)
    return start, end


def _is_piece(word: str) -> bool:
    if len(word) > 1:
        return _is_foreign(word) and not lexicon.is_common_word(word)
    return _is_foreign(word) and not (lexicon.is_function_word(word) or lexicon.is_verb(word))


@lru_cache(maxsize=1 << 16)
def _is_foreign(word: str) -> bool:
    return name_characters().issuperset(simplify(word))


def _runs(draft: Draft, claims: dict[int, EntitySpan]) -> list[tuple[int, int, EntitySpan]]:
    """Stretches of words that one entity claims, with the small gaps between them."""
    runs: list[tuple[int, int, EntitySpan]] = []
    for i, entity in claims.items():
        if runs and runs[-1][2] == entity and _bridges(draft, runs[-1][1], i, entity):
            runs[-1] = (runs[-1][0], i + 1, entity)
        else:
            runs.append((i, i + 1, entity))
    return runs


def _bridges(draft: Draft, start: int, end: int, entity: EntitySpan) -> bool:
    if start == end or entity.end - entity.start == 1:
        return start == end

    def belongs(i: int) -> bool:
        if draft.words[i] in lexicon.CONNECTORS:
            return True
        free = all(entity.start <= j < entity.end for j in draft.links[i])
        return free and draft.words[i].isalpha() and (draft.is_name(i) or entity.kind != "PER")

    return end - start <= 2 and all(map(belongs, range(start, end)))


def _is_loose_suffix(draft: Draft, i: int, entity: EntitySpan) -> bool:
    """A word such as 岛 that follows a name, and translates no English word outside it."""
    if i == len(draft.words) or not lexicon.suffix_translations(draft.words[i]):
        return False
    if draft.translating(draft.words[i], range(entity.start, entity.end)):
        return True
    # 会 and 所 are mostly no nouns.
    is_noun = len(draft.words[i]) > 1 or lexicon.look_up(draft.words[i]).tag.startswith("n")
    inside = all(entity.start <= j < entity.end for j in draft.links[i])
    return is_noun and inside and draft.tags[i] == "O"


def trim_names(draft: Draft) -> None:
    """Step 6: a word at a name's edge that belongs elsewhere leaves it, as in 美国 军队."""
    claims = draft.claims()
    for start, end, kind in entity_spans(draft.tags):
        if end - start == 1:
            continue
        owners = {claims[i] for i in range(start, end) if i in claims}
        if len(owners) != 1:
            continue
        entity = owners.pop()
        kept = [i for i in range(start, end) if not _is_stranger(draft, i, entity)]
        if any(i in claims for i in kept) and (kept[0], kept[-1] + 1) != (start, end):
            before = draft.show(start, end)
            draft.retag(start, end, None)
            draft.retag(kept[0], kept[-1] + 1, kind)
            reason = f"no part of the {entity.kind} {draft.english(entity)}"
            draft.log(6, "tag", before, draft.show(start, end), reason)


def _is_stranger(draft: Draft, i: int, entity: EntitySpan) -> bool:
    word = draft.words[i]
    if not is_word(word):
        return word not in lexicon.CONNECTORS
    if draft.is_heard(i, entity) or not lexicon.is_ordinary_word(word):
        return False
    is_dotted = not lexicon.CONNECTORS.isdisjoint(draft.words[max(i - 1, 0) : i + 2])  # 乔 · 约翰逊
    if is_dotted or lexicon.suffix_translations(word) or word.endswith("世"):  # 亨利 一世
        return False
    if len(word) == 1 and _is_foreign(word):
        return False
    if len(word) > 1 and _is_spelt_out(draft, entity):
        return True
    outside = [j for j in draft.links[i] if not entity.start <= j < entity.end]
    is_unclaimed = i not in draft.claims() and len(outside) == len(draft.links[i])
    return is_unclaimed and (bool(outside) or lexicon.is_function_word(word))


def _is_spelt_out(draft: Draft, entity: EntitySpan) -> bool:
    """Whether each of its words is surely transliterated somewhere."""
    return all(map(draft.is_transliterated, range(entity.start, entity.end)))
