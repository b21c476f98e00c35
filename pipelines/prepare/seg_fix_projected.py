"""Chinese labels from projected names, with a tagger's second opinion.

Links are noisy, so a name is taught only where that tagger does not rule it out. Where the two
disagree, the characters are labelled ?, and training sums over their labels.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from tagpipe.bilingual.chinese_words import chinese_table, unit_offsets
from tagpipe.bilingual.entity_tags import KINDS, EntitySpan, is_word, span_tags
from tagpipe.bilingual.span_chances import NameTagger, word_chances
from tagpipe.formats.labelled.span_tags import tagged_spans
from tagpipe.formats.pairs.stream import Pair
from tagpipe.ragged import bounds_of
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import to_cells

from .seg_fix_news import OTHER

_LIKELY = 0.5  # the tagger's probability from which a character is not taught as outside
_MOST_CHARACTERS = 20  # of a name


def checked_tags(pairs: Sequence[Pair], tagger: NameTagger) -> Iterator[list[str]]:
    """A tag for each character of each pair; none if a name was lost on the way."""
    tokens = [token for pair in pairs for token in pair.zh]
    table, _ = chinese_table(Column.of(to_cells(tokens)), bounds_of([len(p.zh) for p in pairs]))
    sizes = [end - start for token in tokens for start, end in unit_offsets(token)]
    named = np.repeat(word_chances(tagger.chances(table), table.size).sum(axis=1), sizes)
    first = 0
    for pair in pairs:
        bounds = [*accumulate(map(len, pair.zh), initial=0)]
        chances, first = named[first : first + bounds[-1]], first + bounds[-1]
        is_doubtful, names = chances > _LIKELY, []
        projected = [*tagged_spans(pair.zh_tags)]
        for start, end, kind in projected:
            end = next((at for at in range(start + 1, end) if pair.zh[at] in "（("), end)
            name = EntitySpan(bounds[start], bounds[end], kind)
            if kind in KINDS and _is_sound(pair.zh[start:end], name, chances):
                names.append(name)
            else:  # what translates `Chinese` or `Olympics` is no name
                is_doubtful[name.start : name.end] = kind != OTHER
        tags = zip(span_tags(names, bounds[-1]), is_doubtful, strict=True)
        is_whole = len(projected) == len([*tagged_spans(pair.en_tags)])
        yield ["?" if tag == "O" and doubt else tag for tag, doubt in tags] if is_whole else []


def _is_sound(tokens: Sequence[str], name: EntitySpan, chances: np.ndarray) -> bool:
    """It has no punctuation at an edge, and is no piece of what the tagger takes for a name."""
    if not (is_word(tokens[0]) and is_word(tokens[-1])) or name.end - name.start > _MOST_CHARACTERS:
        return False
    beside = [chances[at] for at in (name.start - 1, name.end) if 0 <= at < len(chances)]
    return bool(max(beside, default=0) < _LIKELY)
