"""The second-order MEMM as a tagger.

    P(labels) is proportional to P_maxent(labels) ** w * exp(the sum of its spans' scores)

The paper's model has w = 1 and no span scores. With many types the lattice has one for them all,
and a typer tells them apart afterwards.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tagpipe.entities.memm_states import build_states, legal_steps
from tagpipe.entities.span_model import SpanModel
from tagpipe.entities.span_types import SpanTyper
from tagpipe.files.model import Model, Stored
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints2, Keys
from tagpipe.kernels.lanes import LANES
from tagpipe.kernels.lattice import Lattice
from tagpipe.kernels.memm_maxent import Maxent, state_scores
from tagpipe.kernels.spans import OUTSIDE, ROLES
from tagpipe.kernels.weight_rows import sum_rows
from tagpipe.tagging.tagger import LatticeTagger
from tagpipe.tagging.templates import Templates, parse_templates
from tagpipe.tagging.weights import full_rows
from tagpipe.text.strings import KeyIndex

KIND, VERSION = "memm", 2  # 2 may have a typer; a model without one is still written as 1
NAMES_KIND, NAMES_VERSION = "names", 2  # name-train's model, which holds a MEMM


@dataclass(frozen=True)
class Blend:
    """How the two models are weighed."""

    maxent: float = 1.0
    spans: float = 0.0
    bias: float = 0.0  # for every span
    overlong: float = 0.0  # for one that is too long for the span model


@dataclass
class Memm(LatticeTagger, Stored):
    types: list[str]
    templates: Templates
    features: Keys  # [row of the weights]
    maxent: Maxent
    span_model: SpanModel | None = None
    blend: Blend = field(default_factory=Blend)
    settings: dict[str, Any] = field(default_factory=dict)  # how it was trained
    highlights: list[str] = field(default_factory=list)
    typer: SpanTyper | None = None

    def __post_init__(self) -> None:
        self._index, self._rows = KeyIndex(self.features), full_rows(self.maxent.weights)
        longest = self.span_model.longest if self.span_model else 0
        states, legal = build_states(len(self.types), longest), legal_steps(len(self.types))
        self.span_labels, self.cells_per_token = states.labels, len(states.labels)
        two_before, one_before = self.maxent.history.astype(np.float64)
        pairs, pair_of = np.unique([states.previous, states.labels], axis=1, return_inverse=True)
        after_pair = np.where(legal[pairs[1]], two_before[pairs[0]] + one_before[pairs[1]], -np.inf)
        spare = -len(after_pair) % LANES  # whole lanes are faster
        self._history = np.pad(np.exp(after_pair), ((0, spare), (0, 0))).T.copy()
        scored = (states.lengths > 0) & (longest > 0)
        columns = (states.labels - 1) // ROLES * (longest + 1) + states.lengths - 1
        sources = states.labels, pair_of.ravel(), np.where(scored, columns, -1)
        self._sources: Ints2 = np.column_stack(sources).astype(np.int32)

        reach = np.arange(states.fanout.max())
        targets = np.minimum(states.first[:, None] + reach, len(states.first) - 1)
        ending = self.blend.bias * (states.lengths > 0)
        move = self.blend.maxent * after_pair[pair_of.reshape(-1, 1), states.labels[targets]]
        enter = self.blend.maxent * after_pair[0, states.labels]  # as if after O O
        self._lattice = Lattice(
            emit=np.empty((0, 0)),
            move=np.where(reach < states.fanout[:, None], move + ending[targets], -np.inf)[None],
            matrix=np.empty(0, np.int32),
            first=states.first,
            fanout=states.fanout,
            enter=np.where(states.previous == OUTSIDE, enter + ending, -np.inf),
            leave=np.where(legal[states.labels, OUTSIDE], 0.0, -np.inf),
        )

    @property
    def span_types(self) -> list[str]:
        """The types that spans end up with; `types` are those of the lattice."""
        return self.typer.types if self.typer else self.types

    def lattice(self, sentences: Sentences) -> Lattice:
        features = self._index.find(self.templates.keys(sentences))
        scores = sum_rows(features, self._rows, len(self._history))
        span_scores = np.empty((0, 0), np.float32)
        if self.span_model and sentences.size:
            by_type = self.span_model.scores(sentences, self.blend.spans, self.blend.overlong)
            span_scores = by_type.reshape(sentences.size, -1)
        emit = state_scores(
            scores, self._history, span_scores, self._sources, sentences.bounds, self.blend.maxent
        )
        return self._lattice._replace(emit=emit)

    def to_model(self) -> Model:
        settings = {**self.settings, "types": self.types, "templates": self.templates.texts}
        arrays = {"features": self.features, **self.maxent._asdict()}
        model = Model(KIND, VERSION if self.typer else 1, settings, arrays, list(self.highlights))
        if self.typer:
            model.add_part("types", self.typer.to_model())
        if self.span_model:
            model.settings["blend"] = vars(self.blend)
            model.add_part("spans", self.span_model.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "Memm":
        """Also the MEMM inside a model of name-train."""
        if model.expect({KIND: VERSION, NAMES_KIND: NAMES_VERSION}).kind == NAMES_KIND:
            model = model.part(KIND).expect({KIND: VERSION})
        types = [str(name) for name in model.setting("types", list)]
        templates = parse_templates(map(str, model.setting("templates", list)), model.file)
        model.require(bool(types) and templates.columns <= 1, "its settings are impossible")
        features, labels = model.array("features", np.uint64, None), 1 + ROLES * len(types)
        maxent = Maxent(
            model.array("weights", np.float32, len(features), labels),
            model.array("history", np.float32, 2, labels, labels),
        )
        typer = SpanTyper.from_model(model.part("types")) if model.version > 1 else None
        if "blend" not in model.settings:
            return cls(types, templates, features, maxent, settings=model.settings, typer=typer)
        blend = model.setting("blend", dict)
        model.require(set(blend) == set(vars(Blend())), "its settings are impossible")
        spans = SpanModel.from_model(model.part("spans"), len(types))
        return cls(
            types, templates, features, maxent, spans, Blend(**blend), model.settings, [], typer
        )
