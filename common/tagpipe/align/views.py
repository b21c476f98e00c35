"""How the words of two sides back off: the *views* in which their links are counted.

A view cuts the words of each side into units (see `words.cut_words`). The columns have one unit
for each word, and so have the rows of the first view, whose units are the words' *keys*.
"""

from typing import NamedTuple


class WordView(NamedTuple):
    row_cut: str
    column_cut: str
    prior: float  # α: a unit with this many links leaves half of its share to the later views
    share: float  # λ: the most that it takes of what the earlier views left


# By whether the rows, and the columns, are in Han, kana or Hangul; from fine to coarse.
VIEWS = {
    (True, False): (
        WordView("word", "stem5", 10.0, 0.7),
        WordView("characters", "stem5", 5.0, 1.0),
    ),
    (True, True): (
        WordView("word", "word", 10.0, 0.5),
        WordView("characters", "word", 5.0, 0.6),
        WordView("characters", "stem1", 5.0, 1.0),
    ),
    (False, False): (
        WordView("stem5", "stem5", 10.0, 0.7),
        WordView("grams4", "stem4", 5.0, 1.0),
    ),
}
