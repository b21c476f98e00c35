"""What crf-tag writes: crf_test's layouts, and spans."""

from dataclasses import dataclass

import numpy as np

from tagpipe.errors import UsageError
from tagpipe.formats.labelled.jsonl import format_jsonl
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.crf_marginals import format_marginals
from tagpipe.kernels.spans import find_spans
from tagpipe.kernels.writing import format_ranked
from tagpipe.tagging.crf import Crf
from tagpipe.tagging.selection import Selection, write_spans
from tagpipe.text.strings import to_cells


@dataclass(frozen=True)
class CrfWriter:
    """Tags blocks of sentences. `verbosity` and `nbest` are crf_test's -v and -n."""

    crf: Crf
    verbosity: int = 0
    nbest: int = 0
    selection: Selection | None = None
    form: str = "conll"
    scheme: str | None = None

    def __post_init__(self) -> None:
        if (self.verbosity or self.nbest) and (self.selection or self.form != "conll"):
            raise UsageError("-v and -n write crf_test's columns; drop --posteriors and --to")
        if self.form == "spans" and not self.selection:
            raise UsageError("--to spans goes with --posteriors")
        if (self.selection or self.scheme) and not self.crf.types:
            raise UsageError("--posteriors and --scheme need a model with labels such as B-X")
        if self.verbosity and not self.crf.states.spells(self.scheme):
            raise UsageError("this model has no probabilities for that scheme; drop -v or --scheme")

    def __call__(self, sentences: Sentences) -> bytes | str:
        crf = self.crf
        if self.selection:
            spans = crf.posteriors(sentences, self.selection.threshold)
            spans = self.selection.apply(spans, sentences.size)
            return write_spans(sentences, spans, crf.types, self.form, self.scheme or "iob2")
        if self.verbosity or self.nbest:
            return self._with_probabilities(sentences)
        states = crf.best_states(sentences)
        names, labels = crf.states.name(states, sentences.bounds, self.scheme)
        if self.form == "conll":
            return sentences.to_conll(names, labels)
        rows = find_spans(crf.span_labels[states], sentences.bounds, False)
        return format_jsonl(sentences, [names[label] for label in labels.tolist()], rows, crf.types)

    def _with_probabilities(self, sentences: Sentences) -> bytes:
        paths = self.crf.ranked_paths(sentences, max(self.nbest, 1))
        paths = paths._replace(sentences=paths.sentences.astype(np.int32))
        if not self.verbosity:
            lengths = np.append(0, np.diff(sentences.bounds)[paths.sentences])
            bounds = np.cumsum(lengths, dtype=np.int32)
            names, labels = self.crf.states.name(paths.states, bounds, self.scheme)
            return format_ranked(sentences.tokens, to_cells(names), labels, *paths[1:]).tobytes()
        names, marginals = self.crf.label_marginals(sentences, self.scheme)
        label_of = np.array([*map(names.index, self.crf.states.written(self.scheme))], np.int32)
        paths = paths._replace(states=label_of[paths.states])
        layout = self.nbest > 0, self.verbosity > 1
        cells = to_cells(names)
        return format_marginals(sentences.tokens, cells, paths, marginals, *layout).tobytes()
