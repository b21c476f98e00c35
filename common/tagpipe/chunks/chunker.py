"""A tagger, semantic classes and a chunker in one model."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tagpipe.chunks.context import Context, WordKnowledge, is_column
from tagpipe.chunks.semantics import SemanticClasses
from tagpipe.errors import UsageError, quoted
from tagpipe.files.model import Model, Stored, pack_strings
from tagpipe.formats.labelled.labels import label_names, number_labels
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.spans import find_spans
from tagpipe.notices import log
from tagpipe.tagging.crf import Crf
from tagpipe.tagging.selection import Selection
from tagpipe.text.neighbours import Column

KIND, VERSION = "chunker", 2  # 2 holds CRFs of format 2


class Stage(NamedTuple):
    """A CRF, and the names of the columns that its templates number."""

    crf: Crf
    columns: list[str]

    def label(self, context: Context) -> Column:
        return Column(self.crf.states.names, self.crf.best_states(context.table(self.columns)))


class ChunkColumns(NamedTuple):
    tags: Column
    labels: Column


@dataclass(eq=False)
class ChunkerModel(Stored):
    """Made by `train_chunker` or `ChunkerModel.load`. One trained on gold tags cannot tag.

    With an encoder, the network of the chunker's CRF tags, and `tagger` is None.
    """

    tagger: Stage | None
    chunker: Stage
    lexicon: WordKnowledge
    tags: list[str]
    threshold: float  # the lowest probability of a chunk; 0 takes the best path instead
    training: dict[str, Any]

    @property
    def can_tag(self) -> bool:
        network = self.chunker.crf.network
        return bool(self.tagger or (network and network.tags))

    def _tag(self, context: Context) -> Column:
        if self.tagger:
            return self.tagger.label(context)
        network = self.chunker.crf.network
        assert network
        scores = network.tag_scores(context.table(["form"]))
        return Column(network.tags, scores.argmax(axis=1).astype(np.int32))

    def chunk(
        self,
        sentences: Sentences,
        tag_column: int | None = None,
        scheme: str = "iob2",
        threshold: float | None = None,
    ) -> ChunkColumns:
        """The words are column 0. A given tag that training never saw yields to the tagger's."""
        if tag_column is None and not self.can_tag:
            raise UsageError("this model has no tagger; give --tag-column")
        if not sentences.size:
            return ChunkColumns(*[Column([], np.empty(0, np.int32))] * 2)
        context = Context(sentences, self.lexicon)
        given = None if tag_column is None else self._given_tags(sentences, tag_column)
        tags = given
        if self.can_tag and (given is None or not set(given.names) <= set(self.tags)):
            tags = self._tag(context)
            tags = tags if given is None else tags.patched(given.where(self.tags.count), given)
        context.tags = tags
        crf, table = self.chunker.crf, context.table(self.chunker.columns)
        threshold = self.threshold if threshold is None else threshold
        if threshold:
            spans = (
                Selection(disjoint=True).apply(crf.posteriors(table, threshold), table.size).rows
            )
        else:
            spans = find_spans(crf.span_labels[crf.best_states(table)], table.bounds, False)
        labels = Column(label_names(crf.types, scheme), number_labels(spans, table.size, scheme))
        return ChunkColumns(given or context.tag, labels)

    _warned = False

    def _given_tags(self, sentences: Sentences, column: int) -> Column:
        sentences.require_columns(column + 1, f"the tags are in column {column}")
        tags = Column.of(sentences.column(column))
        strange = np.flatnonzero(~tags.where(self.tags.count))
        if len(strange) and not self._warned:
            self._warned, token = True, int(strange[0])
            message = f"the model does not know the tag {quoted(tags.names[tags.numbers[token]])}"
            message += "; it uses its tagger's for such words" if self.can_tag else ""
            log.warning(str(sentences.error(message, token)))
        return tags

    def to_model(self) -> Model:
        stages = {"chunker": self.chunker} | ({"tagger": self.tagger} if self.tagger else {})
        columns = {name: stage.columns for name, stage in stages.items()}
        arrays = {
            "classes": pack_strings(self.lexicon.classes.rows()),
            "patterns": pack_strings(sorted(map("\t".join, self.lexicon.patterns))),
        }
        model = Model(
            KIND,
            VERSION,
            {
                "training": self.training,
                "threshold": self.threshold,
                "tags": self.tags,
                "columns": columns,
            },
            arrays,
        )
        if network := self.chunker.crf.network:
            model.settings["encoder"] = network.encoder.record()  # for model-info
        for name, stage in stages.items():
            model.add_part(name, stage.crf.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "ChunkerModel":
        model.expect({KIND: VERSION})
        columns = model.setting("columns", dict)

        def stage(name: str) -> Stage:
            crf, names = Crf.from_model(model.part(name)), columns.get(name)
            fits = isinstance(names, list) and len(names) >= crf.columns
            model.require(fits and all(map(is_column, names)), f"the {name}'s columns are unknown")
            return Stage(crf, names)

        def rows(name: str, width: int) -> list[list[str]]:
            found = [row.split("\t") for row in model.strings(name)]
            model.require(all(len(row) == width for row in found), f"its {name} are ragged")
            return found

        classes = SemanticClasses({(first, noun): name for first, noun, name in rows("classes", 3)})
        lexicon = WordKnowledge(
            classes, frozenset((verb, word) for verb, word in rows("patterns", 2))
        )
        tagger = stage("tagger") if "tagger" in columns else None
        tags, threshold = model.setting("tags", list), model.setting("threshold", float)
        return cls(
            tagger, stage("chunker"), lexicon, tags, threshold, model.setting("training", dict)
        )
