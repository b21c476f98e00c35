"""The half of name-train that learns from titles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tagpipe.catalogue.corrections import CorrectedRow, token_spans
from tagpipe.catalogue.found import are_products
from tagpipe.catalogue.heads.features import ShopTitles
from tagpipe.catalogue.heads.finder import HeadFinder, spaced_words, word_runs
from tagpipe.catalogue.heads.network import installed_network
from tagpipe.catalogue.heads.training import NamedTitles, ShopSample, train_finder
from tagpipe.catalogue.heads.words import TitleWords
from tagpipe.catalogue.ranker_training import MatchedTitles, agreement_with_matches, train_ranker
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.title_names import TitleNamer, product_matches, product_posteriors
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import DASH
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.recognizer import Recognizer
from tagpipe.kernels.spans import SENTENCE
from tagpipe.notices import log
from tagpipe.text.han import HAN
from tagpipe.text.strings import pick, to_strings
from tagpipe.threads import map_in_order

_MOST_FORMS = 200_000  # of a dictionary, whose words are counted
_LEAST_AGREEMENT = 0.12  # the share of matched titles whose likely head is a match
_FEW_MATCHED = 0.1  # of the titles; too few to tell what kind of list it is
_TELLING_MATCHES = 30  # that a small shop needs for it
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff]"
)  # Thai to Khmer, kana
_LOW_TRUST = 0.4
_FEW_RECURRING = 0.05  # of the pairs of neighbouring words
_UNSURE, _SURE = 0.5, 0.8


def product_forms(dictionary: Dictionary) -> list[str]:
    """The spellings of the list's products. A path is no name itself."""
    forms = np.flatnonzero(
        are_products(dictionary.types)[dictionary.entry_types[dictionary.entry_of]]
    )
    names = to_strings(pick(dictionary.forms, forms[:: len(forms) // _MOST_FORMS + 1]))
    return [name for name in names if ">" not in name and DASH not in name]


def _matched(raw: RawText, recognizer: Recognizer) -> MatchedTitles:
    titles = Titles(raw)
    assert recognizer.dictionary is not None
    matches = product_matches(titles, recognizer.dictionary)
    return MatchedTitles(raw, matches, product_posteriors(titles, recognizer))


def _form_blocks(forms: list[str], flags: TokenFlags) -> Iterator[Titles]:
    return (Titles(RawText.of(forms[n : n + 5000], flags)) for n in range(0, len(forms), 5000))


def _lack_spaces(texts: Sequence[str]) -> bool:
    return sum(_UNSPACED.search(text) is not None for text in texts) > len(texts) / 2


def is_list_of_products(raw: RawText, recognizer: Recognizer, flags: TokenFlags) -> bool:
    """Whether the list's matches are often the titles' heads; a brand's matches never are."""
    assert recognizer.dictionary is not None
    titles = Titles(raw)
    matches = product_matches(titles, recognizer.dictionary)
    size, matched = len(raw.texts), len(np.unique(matches[:, SENTENCE]))
    if titles.is_chinese.mean() > 0.5:
        forms = _form_blocks(product_forms(recognizer.dictionary), flags)
        agreement = agreement_with_matches(_matched(raw, recognizer), forms)
    elif matched < max(_FEW_MATCHED * size, min(_TELLING_MATCHES, size / 3)) or _lack_spaces(
        raw.texts
    ):
        return True
    else:
        # The heads are guessed without the list, which would draw them to its own words.
        sample = ShopSample([raw], RawText.of([], flags))
        heads = sample.guess_heads(installed_network("guess"))
        agreement = heads[np.unique(word_runs(sample.whole.words, matches))].sum()
    return bool(agreement >= _LEAST_AGREEMENT * matched)


def stand_in_names(raw: RawText, dictionary: Dictionary, flags: TokenFlags) -> list[str]:
    """The surest heads, if the list matches none of these titles, as one of departments may not.

    The MEMM needs some names to learn from.
    """
    if len(dictionary.find(raw.sentences)) or not are_products(dictionary.types).any():
        return []
    sample = ShopSample([raw], RawText.of([], flags))
    tokens = sample.whole.words.tokens[sample.guess_heads(installed_network("guess")) > _SURE]
    if len(tokens) < _FEW_MATCHED * len(raw.texts):
        return []
    log.warning(
        f"{dictionary.name}: no entry is in the first {len(raw.texts)} titles, so their names are "
        "found without it, and their categories will be poor; is it in their language?"
    )
    return to_strings(pick(raw.sentences.column(0), tokens))


def train_namer(
    blocks: Sequence[RawText],
    recognizer: Recognizer,
    flags: TokenFlags,
    examples: Sequence[CorrectedRow],
    threads: int = 1,
) -> TitleNamer:
    assert recognizer.dictionary is not None
    forms, named = product_forms(recognizer.dictionary), _named_titles(examples, flags)
    finder = train_finder(ShopSample(blocks, RawText.of(forms, flags)), named)

    chinese = [
        raw for raw in blocks if HAN.search("".join(raw.texts)) and Titles(raw).is_chinese.any()
    ]
    seen = list(map_in_order(lambda raw: _matched(raw, recognizer), chinese, threads))
    corrected = None
    if named and named.titles.is_chinese.any():
        corrected = _matched(named.titles.raw, recognizer), named.names
    chinese_forms = forms if chinese else [form for form in forms if HAN.search(form)]
    ranker = train_ranker(seen, _form_blocks(chinese_forms, flags), corrected, threads)
    return TitleNamer(_doubted(finder, Titles(blocks[0]), recognizer.dictionary), ranker)


def _named_titles(examples: Sequence[CorrectedRow], flags: TokenFlags) -> NamedTitles | None:
    if not examples:
        return None
    numbers = {text: n for n, text in enumerate(dict.fromkeys(e.text for e in examples))}
    titles = Titles(RawText.of([*numbers], flags))
    owners = [numbers[example.text] for example in examples]
    offsets = np.array([(example.start, example.end) for example in examples])
    return NamedTitles(titles, token_spans(titles.raw, owners, offsets))


def _recurring_share(words: TitleWords) -> float:
    """Of the pairs of neighbouring words, those that stand in the block twice or more."""
    seconds = np.flatnonzero(words.place > 0)
    _, counts = np.unique(words.phrase_keys(seconds - 1, seconds), return_counts=True)
    return float(counts[counts > 1].sum() / len(seconds)) if len(seconds) else 1.0


def _doubted(finder: HeadFinder, titles: Titles, dictionary: Dictionary) -> HeadFinder:
    """Say so if the titles defeat the finder, and see that its probabilities are then low."""
    texts, remedy = titles.raw.texts, "correct some rows, and give them as --examples (EXAMPLES=)"
    if _lack_spaces(texts):
        cause = "the titles are in a script without spaces between its words"
        log.warning(f"{cause}, so their names are unreliable; segment them first")
        return replace(finder, trust=_LOW_TRUST)
    if titles.is_chinese.mean() > 0.5:
        return finder
    matches, words = product_matches(titles, dictionary), spaced_words(titles)
    block = ShopTitles(words, finder.shop)
    is_listed = finder.shop.listed_weights(words, block.stretches) > 0  # or ends in a listed word
    is_matched = len(np.unique(words.owners[is_listed])) >= _FEW_MATCHED * len(texts)
    has_pattern = _recurring_share(words) >= _FEW_RECURRING
    if not (finder.shop.language.is_english or is_matched or has_pattern):
        cause = "hardly a phrase recurs in the titles, and few of them hold a listed name"
        log.warning(f"the names are unsure: {cause}; {remedy}")
        return replace(finder, trust=_LOW_TRUST)
    spans, nameless = finder.find(block, matches)
    best = np.zeros(len(texts))
    np.maximum.at(best, spans.rows[:, SENTENCE], spans.probabilities)
    if best.mean() < _UNSURE:
        if nameless.mean() > _UNSURE:
            cause = "most titles seem to name no product"
        else:
            cause = "too few words recur in the same place of the titles, or stand in the list"
        log.warning(f"the names are unsure (mean probability {best.mean():.2f}): {cause}; {remedy}")
    return finder
