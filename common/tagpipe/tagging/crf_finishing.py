"""From the weights that training leaves to the model that is saved."""

import numpy as np

from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.template_features import first_occurrences
from tagpipe.kernels.weight_rows import SingleWeights
from tagpipe.tagging.crf import Crf, WeightedFeatures
from tagpipe.tagging.crf_examples import Numbered
from tagpipe.tagging.crf_inheritance import Inherited
from tagpipe.tagging.weights import compact_rows, entries_of
from tagpipe.text.strings import KeyIndex

_HIGHLIGHTS = 50


def finished(crf: Crf, inherited: list[Inherited], faint: float) -> Crf:
    """Without faint U weights, and with the inherited features that training did not meet."""
    parts = []
    for kind, (own, floor) in enumerate(((crf.emit, faint), (crf.move, 0.0))):
        keys, entries = own.keys, entries_of(own.rows, floor)
        if inherited:
            _, other_keys, others = inherited[kind]
            entries = SingleWeights(
                np.concatenate((entries.features, others.features + len(keys))),
                np.concatenate((entries.columns, others.columns)),
                np.concatenate((entries.values, others.values)),
            )
            keys = np.concatenate((keys, other_keys))
        kept, rows = compact_rows(entries, own.width)
        parts.append(WeightedFeatures(own.templates, keys[kept], rows, own.width))
    return Crf(crf.states, emit=parts[0], move=parts[1])


def highlights(crf: Crf, emit: Numbered, blocks: list[Sentences]) -> list[str]:
    """Weight, label and text of the strongest U weights whose features the blocks have."""
    entries = entries_of(crf.emit.rows)
    sizes = np.abs(entries.values)
    weakest = np.partition(sizes, -_HIGHLIGHTS)[-_HIGHLIGHTS] if len(sizes) > _HIGHLIGHTS else 0
    strong = np.flatnonzero(sizes >= weakest)
    strong = strong[np.argsort(-sizes[strong], kind="stable")[:_HIGHLIGHTS]]
    keys = crf.emit.keys[entries.features[strong]]
    numbers = np.flatnonzero(KeyIndex(keys).find(emit.keys) >= 0)
    places = first_occurrences(emit.features, len(emit.keys))[numbers]
    place_of, lines = dict(zip(emit.keys[numbers].tolist(), places.tolist(), strict=True)), []
    for key, state, weight in zip(
        keys.tolist(), entries.columns[strong], entries.values[strong], strict=True
    ):
        if key in place_of:
            token, template = divmod(place_of[key], len(crf.emit.templates))
            text = crf.emit.templates.expand(*locate(blocks, token), template)
            lines.append(f"{weight:+.2f}\t{crf.states.names[state]}\t{text}")
    return lines


def locate(blocks: list[Sentences], token: int) -> tuple[Sentences, int]:
    for block in blocks:
        if token < block.size:
            break
        token -= block.size
    return block, token
