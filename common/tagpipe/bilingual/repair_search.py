"""The fifth step: a name that starts or ends inside a token is found by its sound and cut out."""

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.editing import Draft, Edit, Sound
from tagpipe.bilingual.entity_tags import kind_of
from tagpipe.translit.readings import HAN, simplify
from tagpipe.translit.translit import Transliterator

_SURE_ALONE, SURE_LINKED = 9.0, 4.0  # log likelihood ratios


def cut_out_names(draft: Draft, model: Transliterator) -> None:
    """对科 贝尔 becomes 对 科贝尔, with 科贝尔 tagged and linked to Kerber."""
    starts = draft.starts()
    inside = [
        (j, sound)
        for j, sounds in draft.sounds.items()
        for sound in sounds
        if sound.score >= SURE_LINKED and (sound.start not in starts or sound.end not in starts)
    ]
    taken: list[range] = []
    for j, sound in sorted(inside, key=lambda item: -item[1].score):
        span = _name_span(draft, j, sound, model) if _is_believed(draft, j, sound) else None
        if span and not any(span.start < other.stop and other.start < span.stop for other in taken):
            taken.append(span)
            _cut_out(draft, j, span, sound)


def _is_believed(draft: Draft, j: int, sound: Sound) -> bool:
    words = range(draft.word_at(sound.start), draft.word_at(sound.end - 1) + 1)
    linked = any(draft.confidences[i].get(j, 0.0) >= draft.threshold / 2 for i in words)
    if sound.score < (SURE_LINKED if linked else _SURE_ALONE):
        return False
    return not any(  # Ali is heard in the characters of Alibaba too
        other.start < sound.end and sound.start < other.end and other.score > sound.score + 2
        for sounds in draft.sounds.values()
        for other in sounds
    )


def _name_span(draft: Draft, j: int, sound: Sound, model: Transliterator) -> range | None:
    """The name's characters, if cutting there would do good and is no other step's work."""
    first, last = draft.word_at(sound.start), draft.word_at(sound.end - 1)
    begin, limit, kind = draft.starts()[first], draft.starts()[last + 1], draft.entity_of[j].kind
    if first == last and sound.exact and limit - begin <= 4 and _is_personal(draft, first, kind):
        return None  # step 3's
    text = "".join(draft.words)
    others = [s for k in draft.sounds if k != j for s in draft.sounds[k] if s.score > SURE_LINKED]

    def is_part(at: int) -> bool:
        """Transliteration is loose: a name's character that no other word explains stays in."""
        free = not any(other.start <= at < other.end for other in others)
        return free and (model.prior(text[at]) > 0 if HAN.match(text[at]) else text[at].isalpha())

    start, end = sound.start, sound.end
    while start > begin and is_part(start - 1):
        start -= 1
    while end < limit:
        if kind != "PER" and lexicon.suffix_translations(text[end:limit]):  # step 4's
            end = limit
        elif is_part(end):
            end += 1
        else:
            break
    if first < last:
        # The 战 of 阿富汗 战争 may sound like the end of Afghanistan, but 战争 is a word.
        edges = (first, start, start > begin), (last, end - 1, end < limit)
        for i, at, is_cut in edges:
            doubtful = not sound.exact and model.prior(text[at]) <= 0
            if is_cut and doubtful and lexicon.is_common_word(draft.words[i]):
                return None
    elif lexicon.look_up(draft.words[first]).frequency:
        # A word of the dictionary is no segmenter's slip. Only a compound comes apart: 香港 政府.
        end = max([end, *(other.end for other in others if other.start == end < limit)])
        if not all(map(_is_common_word, filter(None, (text[begin:start], text[end:limit])))):
            return None
    is_whole = (start, end) == (begin, limit)
    return None if is_whole or (end - start < 2 and kind != "PER") else range(start, end)


def _is_personal(draft: Draft, i: int, kind: str) -> bool:
    return kind_of(draft.tags[i]) == "PER" or (kind == "PER" and _is_surname(draft.words[i][0]))


def _is_surname(text: str) -> bool:
    return simplify(text) in lexicon.word_lists()["surname"]


def _is_common_word(text: str) -> bool:
    return len(text) > 1 and lexicon.is_common_word(text)


def _cut_out(draft: Draft, j: int, span: range, sound: Sound) -> None:
    entity = draft.entity_of[j]
    first, last = draft.word_at(span.start), draft.word_at(span.stop - 1)
    before, count = draft.show(first, last + 1), len(draft.words)
    confidence = max(draft.confidences[i].get(j, 0.0) for i in range(first, last + 1))
    starts, pieces = draft.starts(), []
    if span.stop < starts[last + 1]:
        draft.split(last, span.stop - starts[last], [j], {*draft.links[last]} - {j})
        pieces.append(span.stop)
    if span.start > starts[first]:
        draft.split(first, span.start - starts[first], {*draft.links[first]} - {j}, [j])
        pieces.append(span.start - 1)
    name = draft.word_at(span.start)
    draft.merge(name, draft.word_at(span.stop - 1) + 1)
    draft.link(name, j, max(confidence, round(min(0.99, sound.score / (sound.score + 1)), 2)))
    if not draft.is_name(name):
        draft.retag(name, name + 1, entity.kind)
    for character in pieces:
        _settle_leftover(draft, draft.word_at(character), j)
    shown = draft.show(first, last + 1 + len(draft.words) - count)
    reason = f"{draft.words[name]} sounds like {draft.pair.en[j]} (score {sound.score:.1f})"
    draft.edits.append(Edit(5, "split", before, shown, reason, draft.words[name]))


def _settle_leftover(draft: Draft, i: int, j: int) -> None:
    """What is left of a token stays in the name only if it belongs to another word of a name."""
    start, end = draft.starts()[i : i + 2]
    for k, sounds in draft.sounds.items():
        if k != j and any(
            s.start < end and start < s.end and s.score > SURE_LINKED for s in sounds
        ):
            draft.link(i, k, 0.8)
            return
    is_surname = kind_of(draft.tags[i]) == "PER" and _is_surname(draft.words[i])
    precedes = any(sound.exact and sound.start == end for sound in draft.sounds[j])
    if not (draft.entity_of.keys() & draft.links[i] or (is_surname and precedes)):
        draft.retag(i, i + 1, None)
