"""Small Unix-style NLP commands over one library of numba kernels.

The names in `__all__`, and those of `tagpipe.spark`, are the public interface: docs/python.md.
They are imported at their first use, as numba is slow to import.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

# As python_requires in setup.cfg, which not every installer obeys. The upper limit is numba's.
if not (3, 11) <= sys.version_info[:2] <= (3, 15):
    sys.exit(f"tagpipe: needs Python 3.11 to 3.15, not {sys.version.split()[0]}; install it there")

from tagpipe.errors import DataError, UsageError

if TYPE_CHECKING:
    from tagpipe.api.bilingual import Aligner, EntityPair, RepairedPair, ScoredPair
    from tagpipe.api.columns import ColumnAccuracy, ColumnFiller, Doubt
    from tagpipe.api.entities import EntityFinder, Name, NewEntry, RowCategory, Span
    from tagpipe.api.memories import GlossaryTerm, PairScore, extract_terms, score_pairs
    from tagpipe.api.parsing import ParsedSentence, Parser
    from tagpipe.api.prose import NameRecognizer
    from tagpipe.api.tagging import Chunked, ChunkedSentence, Chunker, Tagger
    from tagpipe.api.text import tokenize
    from tagpipe.text.located import Phrase

__version__ = "0.3.0"
__all__ = [
    "Aligner",
    "Chunked",
    "ChunkedSentence",
    "Chunker",
    "ColumnAccuracy",
    "ColumnFiller",
    "DataError",
    "Doubt",
    "EntityFinder",
    "EntityPair",
    "GlossaryTerm",
    "Name",
    "NameRecognizer",
    "NewEntry",
    "PairScore",
    "ParsedSentence",
    "Parser",
    "Phrase",
    "RepairedPair",
    "RowCategory",
    "ScoredPair",
    "Span",
    "Tagger",
    "UsageError",
    "extract_terms",
    "score_pairs",
    "tokenize",
]
_MODULES = {
    "bilingual": ("Aligner", "EntityPair", "RepairedPair", "ScoredPair"),
    "columns": ("ColumnAccuracy", "ColumnFiller", "Doubt"),
    "entities": ("EntityFinder", "Name", "NewEntry", "RowCategory", "Span"),
    "memories": ("GlossaryTerm", "PairScore", "extract_terms", "score_pairs"),
    "parsing": ("ParsedSentence", "Parser"),
    "prose": ("NameRecognizer",),
    "tagging": ("Chunked", "ChunkedSentence", "Chunker", "Phrase", "Tagger"),
    "text": ("tokenize",),
}

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"tagpipe.api.{module}"), name)
        raise AttributeError(f"module 'tagpipe' has no attribute {name!r}")
