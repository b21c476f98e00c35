"""The segmentation paper's Algorithms 2 to 4. Each merges or splits a draft's words in place."""

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.editing import HEARD, Draft
from tagpipe.bilingual.entity_tags import EntitySpan, kind_of
from tagpipe.translit.readings import HAN, find_reading, letters, simplify

_LONGEST_NAME = 16  # characters that a merge may give; more means that the links are wrong


def merge_words(draft: Draft) -> None:
    """Algorithm 2: neighbouring entity words that are linked to one English word become one."""
    claims = draft.claims()
    runs: list[tuple[int, int, int]] = []  # start, end, English word
    for i, entity in claims.items():
        if (i - 1 in claims or i + 1 in claims) and draft.is_name(i):
            j = draft.favourite(i, entity)
            runs.append((runs.pop()[0] if runs and runs[-1][1:] == (i, j) else i, i + 1, j))
    for start, end, j in reversed(runs):
        if end - start > 1 and _can_merge(draft.words[start:end], draft.pair.en[j]):
            before = draft.show(start, end)
            draft.merge(start, end)
            draft.link(start, j, 0.0)
            _retype(draft, start, draft.entity_of[j].kind)
            reason = f"all linked to {draft.pair.en[j]}"
            draft.log(2, "merge", before, draft.show(start, start + 1), reason)


def _can_merge(words: list[str], english: str) -> bool:
    joined = "".join(words)
    if sum(not HAN.search(word) for word in words) > 1:  # G ü nter, but not New York for NY
        return letters(joined) == letters(english)
    return len(joined) <= _LONGEST_NAME and not (len(set(words)) == 1 and len(words[0]) > 1)


def _retype(draft: Draft, i: int, kind: str) -> None:
    """Give the whole entity around word i this type."""
    if kind_of(draft.tags[i]) != kind:
        start, end = i, i + 1
        while start and draft.tags[start][0] == "I":
            start -= 1
        while end < len(draft.tags) and draft.tags[end][0] == "I":
            end += 1
        draft.retag(start, end, kind)


def split_readings(draft: Draft) -> None:
    """Algorithm 3: a word is cut where a part of it reads as an English word: 林 则徐."""
    exact = [sound for sounds in draft.sounds.values() for sound in sounds if sound.exact]
    if not exact:
        return
    text = "".join(draft.words)
    read = {text[sound.start : sound.end] for sound in exact}
    for i, entity in reversed(draft.claims().items()):
        word = draft.words[i]
        if not [part for part in read if part in word and part != word] or not draft.is_name(i):
            continue
        parts = _read_parts(draft, i, entity)
        if entity.kind != "PER":  # only a person's name has words of one character; 香港 is whole
            parts = [part for part in parts if part[1] - part[0] > 1]
        if not parts or parts[0][:2] == (0, len(word)):
            continue
        cuts = sorted({edge for part in parts for edge in part[:2]} - {0, len(word)})
        edges = [0, *cuts, len(word)]
        owners = {start: j for start, _, j in parts}
        if any(_parts_letters(word, cut, owners, parts) for cut in cuts):
            continue
        before, rest = draft.show(i, i + 1), {*draft.links[i]} - {*owners.values()}
        confidence = min(1.0, round(sum(draft.confidences[i].values()), 2))
        links = [{owners[start]} if start in owners else rest for start in edges[:-1]]
        if len(owners) == len(links):  # no piece is left for the other links
            links[-1] = links[-1] | rest
        for piece in range(len(cuts), 0, -1):
            draft.split(i, edges[piece], set().union(*links[:piece]), links[piece])
        for piece, start in enumerate(edges[:-1]):
            if start in owners:
                draft.link(i + piece, owners[start], confidence)
        reason = ", ".join(f"{word[a:b]} reads as {draft.pair.en[j]}" for a, b, j in parts)
        draft.log(3, "split", before, draft.show(i, i + len(cuts) + 1), reason)


def _read_parts(draft: Draft, i: int, entity: EntitySpan) -> list[tuple[int, int, int]]:
    """(start, end, English word) for parts of word i: its links first, then their neighbours."""
    word, linked = draft.words[i], draft.partners(i, entity)
    others = [j for j in range(entity.start, entity.end) if j not in linked]
    parts: list[tuple[int, int, int]] = []
    for j in sorted(linked, key=lambda j: -len(draft.pair.en[j])) + others:
        english = draft.pair.en[j]
        if len(english) > 1 and (parts or j in linked) and (found := find_reading(word, english)):
            parts.append((*found, j))
            word = word[: found[0]] + " " * (found[1] - found[0]) + word[found[1] :]
    return sorted(parts)


def _parts_letters(
    word: str, cut: int, owners: dict[int, int], parts: list[tuple[int, int, int]]
) -> bool:
    """Whether the cut would leave a stub of a Latin word, as in America|ns."""
    between_words = cut in owners and any(end == cut for _, end, _ in parts)
    return not between_words and not HAN.search(word[cut - 1 : cut + 1])


def split_suffixes(draft: Draft, untranslated: bool = True) -> None:
    """Algorithm 4: the suffix of a place or an organisation becomes a word: 发展 局.

    With `untranslated`, so does a suffix for which the English has no word.
    """
    for i, entity in reversed(draft.claims().items()):
        length = lexicon.suffix_length(draft.words[i])
        if not length or kind_of(draft.tags[i]) not in ("LOC", "ORG"):
            continue
        stem, suffix = draft.words[i][:-length], draft.words[i][-length:]
        partners = draft.partners(i, entity)
        meant = draft.translating(suffix, partners)
        if len(meant) == len(partners) or _is_pronounced(draft, i, partners):
            continue  # nothing would be left for the stem, or the 江 of Heilongjiang
        if not meant:  # the aligner may have left it out
            linked = set().union(*draft.links)
            free = [j for j in range(entity.start, entity.end) if j not in linked]
            meant = draft.translating(suffix, free)
        if not meant and not (untranslated and _stands_alone(stem, draft.words[i])):
            continue
        before = draft.show(i, i + 1)
        confidence = min(1.0, round(sum(draft.confidences[i].values()), 2))
        draft.split(i, len(stem), {*draft.links[i], *partners} - {*meant[:1]}, meant[:1])
        reason = f"the suffix {suffix} has no English word"
        if meant:
            draft.link(i + 1, meant[0], confidence)
            reason = f"the suffix {suffix} is {draft.pair.en[meant[0]]}"
        draft.log(4, "split", before, draft.show(i, i + 2), reason)


def _is_pronounced(draft: Draft, i: int, partners: list[int]) -> bool:
    """Whether the word's last character is part of a transliteration."""
    end = draft.starts()[i + 1]
    sounds = (sound for j in partners for sound in draft.sounds.get(j, ()))
    return any(sound.start < end <= sound.end and sound.score > HEARD for sound in sounds)


def _stands_alone(stem: str, word: str) -> bool:
    """纽约 is a word without 市, but 旧金 is none without 山."""
    if simplify(word) in lexicon.word_lists()["whole"]:
        return False
    return not lexicon.look_up(word).frequency or lexicon.look_up(stem).frequency > 0
