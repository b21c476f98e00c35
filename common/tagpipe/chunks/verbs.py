"""What stands in for PropBank: verbs with their prepositions, and light verbs with their nouns."""

from typing import NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.installed import table_path
from tagpipe.files.source import Source
from tagpipe.files.tables import read_table

_COLUMNS = (("verb",), ("words", "word", "preposition"), ("kind",))


class VerbPatterns(NamedTuple):
    prepositions: set[tuple[str, str]]  # (verb, preposition): its object is a complement
    nouns: set[tuple[str, str]]  # (light verb, noun)


def read_verb_patterns(source: Source | None = None) -> VerbPatterns:
    """Rows of verb, words and kind; without a source, the project's model-written table."""
    source = source or Source(table_path("verb-patterns.tsv"))
    patterns = VerbPatterns(set(), set())
    for line, (verb, words, kind) in read_table(source, _COLUMNS):
        if not (verb and words) or kind.lower() not in ("", "preposition", "noun"):
            message = "a row needs a verb, its words, and the kind preposition or noun"
            raise DataError(message, source.name, line)
        chosen = patterns.nouns if kind.lower() == "noun" else patterns.prepositions
        chosen.update((verb.lower(), word) for word in words.lower().replace(",", " ").split())
    return patterns
