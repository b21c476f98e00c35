"""Finding English names by their capitals alone, in a whole block at once."""

import numpy as np

from tagpipe.bilingual.english_words import EnglishWords
from tagpipe.bilingual.span_chances import LOC, ORG, PER, Names
from tagpipe.kernels.arrays import Flags
from tagpipe.ragged import sums_between

Places = tuple[np.ndarray, np.ndarray]  # starts and ends


def runs_of(marks: Flags, words: EnglishWords) -> Places:
    """The longest stretches of marked tokens within a sentence."""
    starts, lasts = (np.flatnonzero(marks & ~words.beside(by, marks)) for by in (-1, 1))
    return starts, lasts + 1


def runs_of_capitals(words: EnglishWords) -> Places:
    """Each run, also without its first word or its title, and also joined to the next."""
    starts, ends = runs_of(words.capitals, words)
    may_drop = words.opens | words.is_a("title", "people", "date")
    seconds = np.flatnonzero(words.capitals & words.beside(-1, words.capitals & may_drop))
    gaps = starts[1:] - ends[:-1]
    joins = (gaps <= 2) & (words.lines[starts[1:]] == words.lines[starts[:-1]])
    joins &= sums_between(words.has("joining"), ends[:-1], ends[:-1] + np.minimum(gaps, 2)) == gaps
    return (
        np.concatenate((starts, seconds, starts[:-1][joins])),
        np.concatenate((ends, ends[np.searchsorted(ends, seconds, "right")], ends[1:][joins])),
    )


def guess_english(words: EnglishWords, heard: Flags) -> Names:
    """Names, with their types, by rules. `heard` words are transliterated in the Chinese."""
    capitals = words.has("initial capital") & ~words.is_a("function", "date")
    is_type = words.is_a("location", "organisation")
    may_join = np.where(words.has("of"), words.beside(-1, is_type), words.is_a("particle"))
    bridges = may_join & words.beside(-1, capitals) & words.beside(1, capitals)  # Bank of China
    starts, ends = runs_of(capitals | bridges, words)
    last, is_alone = ends - 1, ends - starts == 1
    has_place, has_location, has_organisation = (
        sums_between(words.is_a(name), starts, ends) > 0
        for name in ("place", "location", "organisation")
    )
    after_title = words.near.last(words.is_a("title"))[last] + 1
    is_titled = (after_title > starts) & ~is_type[last]  # President Obama, not Kings Road

    is_doubtful = has_location | ((words.opens & ~heard)[starts] & ~has_place)
    is_name = ~words.is_a("function", "date", "title", "people", "thing")[last]
    is_name &= ~(is_alone & ~words.has("all capitals")[starts] & is_doubtful)
    is_listed = has_organisation | has_place | has_location
    is_name &= is_listed | ~(is_alone & words.has("one letter")[starts])
    kinds = np.select(
        [is_titled, has_organisation, is_listed, words.has("all capitals")[last]],
        [PER, ORG, LOC, ORG],
        PER,
    )
    kept = np.where(is_titled, after_title < ends, is_name)
    return Names(np.where(is_titled, after_title, starts)[kept], ends[kept], kinds[kept])


def as_translated(words: EnglishWords, names: Names) -> Names:
    """Names with the edges that Chinese gives them.

    Pope Francis is Francis, as 教皇 is no part of the name; but Henry takes its VIII, as 八世 is.
    A code such as SARS-CoV is no person.
    """
    starts, ends, kinds = names
    is_title, is_person = words.is_a("title"), kinds == PER
    has_numeral = is_person & words.beside(1, words.has("numeral"))[ends - 1]
    starts = np.maximum(starts, np.append(0, ends + has_numeral)[:-1])
    kept = starts < ends
    starts, ends, kinds, is_person, has_numeral = (
        array[kept] for array in (starts, ends, kinds, is_person, has_numeral)
    )
    untitled = words.near.next(~is_title)[starts]
    untitled = np.where(untitled < 0, ends - 1, np.minimum(untitled, ends - 1))
    starts = np.where(is_person, untitled, starts)
    is_no_person = is_person & words.has("code")[starts]
    kept = (ends - starts > 1) | ~(is_title[starts] | is_no_person)
    return Names(starts[kept], (ends + has_numeral)[kept], kinds[kept])
