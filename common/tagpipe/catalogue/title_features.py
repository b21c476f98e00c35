"""What the ranker sees of each candidate name. Built-in weights see no word itself."""

from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.phrase_tables import LISTED, USAGE, PhraseTable
from tagpipe.catalogue.title_scorer import CandidateFeatures
from tagpipe.catalogue.title_words import (
    CHINESE_PHRASE_TRAITS,
    TRAITS,
    WORD_TRAITS,
    chinese_traits,
)
from tagpipe.catalogue.titles import Titles
from tagpipe.kernels.arrays import Ints2, Keys2
from tagpipe.kernels.hashing import build_table, combine_all, look_up_all
from tagpipe.kernels.spans import START, STOP
from tagpipe.ragged import long_bounds_of
from tagpipe.tagging.tagger import Spans
from tagpipe.text.chinese import load_jieba
from tagpipe.text.scripts import simplified
from tagpipe.text.strings import KeyNumbering

_LEAST_POSTERIOR = 1e-3


class TitleEvidence(NamedTuple):
    """What is known of a block of titles, beyond its own words."""

    listed: PhraseTable
    usage: PhraseTable
    matches: Ints2  # the dictionary's, leftmost-longest
    posteriors: Spans  # the MEMM's


def describe(
    titles: Titles, spans: Ints2, evidence: TitleEvidence, is_chinese: bool
) -> CandidateFeatures:
    features = CandidateFeatures(_word_templates(titles, spans))
    _add_words(features, titles, spans, evidence)
    _add_phrases(features, titles, spans, evidence)
    _add_position(features, titles, spans)
    _add_rivals(features, titles, spans, evidence)
    _add_memm(features, titles, spans, evidence)
    if is_chinese:
        _add_jieba(features, titles, spans)
    return features


def _padded(values: np.ndarray) -> np.ndarray:
    """With a last row of zeros, which the token -1 finds."""
    return np.concatenate((values, np.zeros((1, *values.shape[1:]), values.dtype)))


def span_places(spans: Ints2) -> np.ndarray:
    """A key for where each span stands."""
    return (spans[:, START].astype(np.int64) << 32 | spans[:, STOP]).astype(np.uint64)


def _word_templates(titles: Titles, spans: Ints2) -> Keys2:
    """[candidate, template]: the words in and around it, as in the dictionary paper's reranker."""
    starts, stops, words = spans[:, START], spans[:, STOP], _padded(titles.word_keys)
    before = words[np.where(starts > titles.title_start[starts], starts - 1, -1)]
    after = words[np.where(stops < titles.title_end[starts], stops, -1)]
    first, last = words[starts], words[stops - 1]
    columns = before, first, last, after, combine_all(last, after), titles.keys(starts, stops)
    keys: Keys2 = np.column_stack(columns) + (
        np.arange(len(columns), dtype=np.uint64) << np.uint64(56)
    )
    return keys


def _add_words(
    features: CandidateFeatures, titles: Titles, spans: Ints2, evidence: TitleEvidence
) -> None:
    """The first and last word, and the tokens on either side."""
    starts, stops = spans[:, START], spans[:, STOP]
    counted = evidence.listed[titles.word_keys], evidence.usage[titles.word_keys]
    is_word = titles.is_word[:, None]
    table = _padded(np.hstack((titles.traits, *(values * is_word for values in counted))))
    names, words_from = [*TRAITS, *LISTED, *USAGE], TRAITS.index(WORD_TRAITS[0])

    def neighbour(word: np.ndarray, token: np.ndarray, exists: np.ndarray) -> np.ndarray:
        return np.where(word >= 0, word, np.where(exists, token, -1))

    after = neighbour(titles.next_word[stops - 1], stops, stops < titles.title_end[starts])
    before = neighbour(
        titles.previous_word[starts], starts - 1, starts > titles.title_start[starts]
    )
    first = np.where(stops - starts > 1, starts, -1)
    features.add_table("last word", names[words_from:], table[:, words_from:], stops - 1)
    features.add_table("first word", names[words_from:], table[:, words_from:], first)
    features.add_table("token after", names, table, after)
    features.add_table("token before", names, table, before)


def _add_phrases(
    features: CandidateFeatures, titles: Titles, spans: Ints2, evidence: TitleEvidence
) -> None:
    """The candidate itself, and the phrases that are a word longer or that cross its edges."""
    starts, stops = spans[:, START], spans[:, STOP]
    after, before = titles.next_word[stops - 1], titles.previous_word[starts]
    next_to_last = titles.previous_word[stops - 1]

    def keys(firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        exists = (firsts >= 0) & (lasts >= firsts)
        return titles.keys(np.where(exists, firsts, 0), np.where(exists, lasts + 1, 0))

    phrases = {
        "it": keys(starts, stops - 1),
        "it and the next word": keys(starts, after),
        "it and the word before": keys(before, stops - 1),
        "its last word and the next": keys(stops - 1, after),
        "its last word and the one before": keys(next_to_last, stops - 1),
    }
    usage = {subject: evidence.usage[own] for subject, own in phrases.items()}
    for subject, own in phrases.items():
        features.add_table(subject, LISTED, evidence.listed[own])
        features.add_table(subject, USAGE[:6], usage[subject][:, :6])
    features.add_table("it", USAGE[6:], usage["it"][:, 6:])

    def share(longer: str) -> np.ndarray:
        """Of the candidate's occurrences, those inside the longer phrase."""
        counts = usage[longer][:, 0]
        return np.asarray(np.exp(3 * np.minimum(counts - usage["it"][:, 0], 0)) * (counts > 0))

    in_title = KeyNumbering().number(combine_all(spans[:, 0].astype(np.uint64), phrases["it"]))
    features.add(
        {
            "share with the next word": share("it and the next word"),
            "share with the word before": share("it and the word before"),
            "repeats in the title": np.log(np.bincount(in_title)[in_title]),
        }
    )


def _add_position(features: CandidateFeatures, titles: Titles, spans: Ints2) -> None:
    starts, lasts = spans[:, START], spans[:, STOP] - 1
    words = titles.sum_before(titles.is_word)
    length = words[lasts] - words[starts] + 1
    stretch_start, stretch_end = (titles.stretch_bounds[titles.stretch + n] for n in (0, 1))
    is_hyphen = np.append(titles.trait("hyphen"), 0)

    def inside(values: np.ndarray) -> np.ndarray:
        return np.asarray((running := titles.sum_before(values))[lasts] - running[starts])

    def earlier(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(titles.sum_before(values)[starts], 1))

    same_word = KeyNumbering().number(
        combine_all(titles.raw.owners.astype(np.uint64), titles.word_keys)
    )
    links = titles.trait("for") + titles.trait("with") + titles.trait("other link")
    opened_by = np.where(stretch_start > titles.title_start, stretch_start - 1, -1)[starts]
    features.add(
        {
            **{f"{n} words": length == n for n in range(1, 5)},
            "words past four": np.maximum(length - 4, 0),
            "opens the title": words[starts] == 0,
            "words before": np.log1p(words[starts]),
            "words after": np.log1p(titles.title_end[lasts] - lasts - 1),
            "ends the title": titles.title_end[lasts] == lasts + 1,
            "words in the title": np.log(titles.title_end - titles.title_start)[starts],
            "ends its stretch": titles.closes_stretch[lasts],
            "opens its stretch": titles.opens_stretch[starts],
            "words left in its stretch": np.log(stretch_end[lasts] - lasts),
            "in the first stretch": stretch_start[starts] == titles.title_start[starts],
            "breaks before": np.log1p(titles.sum_before(titles.is_break)[starts]),
            "for came before": earlier(titles.trait("for")),
            "with came before": earlier(titles.trait("with")),
            "a comma came before": earlier(titles.trait("comma")),
            "its stretch follows a link": np.append(links, 0)[opened_by],
            "its stretch follows a bracket": np.append(titles.trait("bracket"), 0)[opened_by],
            "a hyphen follows": is_hyphen[lasts + 1],
            "a hyphen precedes": is_hyphen[starts - 1],
            "hyphens inside": inside(titles.trait("hyphen")),
            "digits inside": inside(titles.trait("has digit")),
            **{f"{name} inside": inside(titles.trait(name)) for name in WORD_TRAITS[:5]},
            "ordinary words inside": inside(titles.trait("ordinary word")) / length,
            "its last word repeats": np.log(np.bincount(same_word)[same_word])[lasts],
            "the title is cut off": titles.per_title(titles.raw.is_cut)[spans[:, 0]],
        }
    )


def _add_rivals(
    features: CandidateFeatures, titles: Titles, spans: Ints2, evidence: TitleEvidence
) -> None:
    """Other words that could end the name. `Fan` loses in `Fan Rod` and in `Rod for Fan`."""
    starts, lasts = spans[:, START], spans[:, STOP] - 1
    # A word's headship: how much it is like a name's last word, by the list and by word classes.
    at_end = evidence.listed[titles.word_keys][:, LISTED.index("share at an entry's end")]
    classes = titles.trait("noun for a thing") + titles.trait("goods") + titles.trait("accessory")
    describes = titles.trait("colour") + titles.trait("material") + titles.trait("measure") > 0
    headship = np.minimum((at_end + classes) / 3, 1) * (titles.is_word & ~describes)
    ends_match = np.bincount(evidence.matches[:, STOP] - 1, minlength=titles.size) * ~describes

    stretch_start, stretch_end = (titles.stretch_bounds[titles.stretch + n] for n in (0, 1))
    is_linked = titles.sum_before(titles.trait("for") + titles.trait("with")) > 0
    columns: dict[str, np.ndarray] = {}
    kinds = {"heads": headship**2, "matches": ends_match, "accessories": titles.trait("accessory")}
    for kind, values in kinds.items():
        running = np.append(0, np.cumsum(values, dtype=np.float64))
        rivals = {
            "later in its stretch": running[stretch_end[lasts]] - running[lasts + 1],
            "earlier in its stretch": running[starts] - running[stretch_start[starts]],
            "in earlier stretches": (running[stretch_start] - running[titles.title_start])[starts],
            "in later stretches": (running[titles.title_end] - running[stretch_end])[lasts],
            "before for or with": titles.per_title(values * ~is_linked)[spans[:, 0]]
            * is_linked[starts],
        }
        columns |= {f"{kind} {place}": np.tanh(2 * sums) for place, sums in rivals.items()}
    is_last = titles.closes_stretch[lasts]
    closing = headship[stretch_end[lasts] - 1]
    following = np.append(headship, 0)[titles.next_word[lasts]]
    columns["a later head ends its stretch"] = closing * ~is_last
    columns["its own head ends its stretch"] = closing * is_last
    columns["the next word is more of a head"] = np.maximum(following - headship[lasts], 0)
    features.add(columns)


def _add_memm(
    features: CandidateFeatures, titles: Titles, spans: Ints2, evidence: TitleEvidence
) -> None:
    """The MEMM's posteriors, and the dictionary's matches as if they were certain."""
    certain = Spans(evidence.matches, np.ones(len(evidence.matches)))
    for subject, found in ("the MEMM", evidence.posteriors), ("a match", certain):
        shares = edge_shares(found, spans, titles.size)
        if found is not certain:
            shares = np.log1p(shares / _LEAST_POSTERIOR) / 5
        features.add_table(subject, EDGES, shares)
    closed = np.bincount(evidence.matches[:, STOP] - 1, minlength=titles.size)
    features.add({"matches before": np.log1p(titles.sum_before(closed)[spans[:, START]])})


EDGES = ("is it", "ends with it", "starts with it", "crosses its end", "crosses its start")


def edge_shares(found: Spans, spans: Ints2, size: int) -> np.ndarray:
    """[span, EDGES]: the summed probability of the found spans that stand so to each span."""
    opening, closing = (
        np.bincount(found.rows[:, edge], found.probabilities, size + 1) for edge in (START, STOP)
    )
    crossing = np.maximum(np.cumsum(opening - closing) - opening, 0)  # [the edge before a token]
    same = look_up_all(build_table(span_places(spans)), span_places(found.rows))
    own = np.bincount(same + 1, found.probabilities, len(spans) + 1)[1:]
    starts, stops = spans[:, START], spans[:, STOP]
    return np.column_stack(
        (own, closing[stops], opening[starts], crossing[stops], crossing[starts])
    )


def _add_jieba(features: CandidateFeatures, titles: Titles, spans: Ints2) -> None:
    """Whether the candidate's edges are those of jieba's words, and what jieba knows of them."""
    raw, cut = titles.raw, load_jieba().cut
    texts = {owner: simplified(raw.texts[owner]) for owner in np.unique(spans[:, 0]).tolist()}
    words = [word for text in texts.values() for word in cut(text, HMM=False)]
    edges = long_bounds_of([*map(len, words)])  # in all the texts, end to end
    text_starts = np.zeros(len(raw.texts), np.int64)
    text_starts[[*texts]] = long_bounds_of([*map(len, texts.values())])[:-1]
    starts, ends = (text_starts[spans[:, 0]] + offsets for offsets in raw.offsets(spans))
    first, last = (np.searchsorted(edges, place, "right") - 1 for place in (starts, ends - 1))
    features.add(
        {
            "starts a jieba word": edges[first] == starts,
            "ends a jieba word": edges[last + 1] == ends,
            **{f"{n} jieba words": np.minimum(last - first + 1, 3) == n for n in (1, 2, 3)},
        }
    )
    joined, traits = "".join(texts.values()), _padded(chinese_traits(words))
    own = [joined[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    features.add_table("as a word", CHINESE_PHRASE_TRAITS, chinese_traits(own))
    features.add_table("its first jieba word", CHINESE_PHRASE_TRAITS, traits, first)
    features.add_table("its last jieba word", CHINESE_PHRASE_TRAITS, traits, last)
