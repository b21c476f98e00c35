"""French and Italian elisions as tokens of their own: `l' école`, `qu' il` and `dell' acqua`."""

import re

from tagpipe.text.english import cut_english

ELIDING_LANGUAGES = ("fr", "it", "ca")

_ELIDED = (
    "[cdjlmnstvç]|qu|jusqu|lorsqu|puisqu|quoiqu|"
    "un|all|dall|dell|nell|sull|coll|degl|dagl|negl|gl|quest|quell|quant|anch|dov|com|cos|senz|"
    "tutt|nessun|ciascun|qualcun|qualcos|alcun|bell|buon|mezz|(?:ven|tren|quaran|cinquan)t"
)
# Before a vowel, an h, or a number as in `l'8 marzo`.
_ELISION = re.compile(
    rf"((?:{_ELIDED})['’])([aeiouyhàáâäèéêëìíîïòóôöùúûüœæ\d].*)", re.IGNORECASE | re.DOTALL
)
_ROMANCE_WORDS = frozenset(
    """à au aux avec ce ces cette dans de des du elle est et il la le les nous ne ou par pas pour
    que qui sont sur un une vous è che con da dei del della delle di gli nel nella sono una
    """.split()  # noqa: SIM905
)
_ENGLISH_WORDS = frozenset(
    """an and are at be by for from had has have is it not of that the this to was were will with
    """.split()  # noqa: SIM905
)
_LOANS = ("d'oeuvre", "d'oeuvres", "d'etat", "d'etre", "d'art", "d'affaires")


def cut_eliding(text: str) -> list[str]:
    """For text that is known to be French, Italian or Catalan."""
    return [part for token in cut_english(text) for part in _parts(token)]


def cut_spaced(text: str) -> list[str]:
    """For text in any language with spaces. English keeps its `L'Oréal` and `coup d'état`."""
    tokens = cut_english(text)
    if ("'" not in text and "’" not in text) or not any(map(_ELISION.match, tokens)):
        return tokens
    words = [token.lower() for token in tokens]
    romance = sum(word in _ROMANCE_WORDS for word in words)
    english = sum(word in _ENGLISH_WORDS for word in words)
    if romance > english or (not english and any(map(_is_plain_elision, tokens))):
        return [part for token in tokens for part in _parts(token)]
    return tokens


def _is_plain_elision(token: str) -> bool:
    """Whether it could be neither a name nor an English word."""
    found = _ELISION.match(token)
    return bool(found and found[2][0].islower()) and token.lower().replace("’", "'") not in _LOANS


def _parts(token: str) -> list[str]:
    parts = []
    while found := _ELISION.match(token):
        parts.append(found[1])
        token = found[2]
    return [*parts, token]
