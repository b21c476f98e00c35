"""A parser in the model container. All that a kernel indexes with is checked as it is read."""

from typing import Any

import numpy as np

from tagpipe.files.model import Model, pack_strings
from tagpipe.kernels.parse_backoff import FIELDS, NONE, Estimates
from tagpipe.kernels.parse_chart import ROOT_LABEL, GrammarTables
from tagpipe.neural.encoder import Encoder
from tagpipe.parsing.events import LEVELS
from tagpipe.parsing.grammar import Grammar
from tagpipe.parsing.guidance import GuidingNetwork
from tagpipe.parsing.heads import HeadTable
from tagpipe.parsing.lexicon import TagLexicon
from tagpipe.parsing.network import Sizes

KIND, VERSION = "parser", 2  # 2 has an encoder; a model without one is still written as 1
_HIGHLIGHTS = 50


def pack(grammar: Grammar, network: GuidingNetwork | None, settings: dict[str, Any]) -> Model:
    rules, counts = grammar.rules, grammar.lexicon.counts
    words, tags = np.nonzero(counts)
    arrays = {
        "phrases": pack_strings(grammar.phrases),
        "tags": pack_strings(grammar.tags),
        "words": pack_strings(grammar.lexicon.words),
        "head_rules": pack_strings(grammar.heads.rules),
        "lexicon_words": words.astype(np.int32),
        "lexicon_tags": tags.astype(np.int32),
        "lexicon_counts": counts[words, tags],
        **rules.estimates._asdict(),
        "heads": rules.heads,
        "modifies": rules.modifies,
        "ranks": rules.ranks,
        "chains": rules.chains,
        "prior": rules.prior,
        "neighbours": grammar.neighbours,
    }
    if network:
        arrays["features"] = pack_strings(network.features)
        arrays |= {f"network/{name}": array for name, array in network.weights.items()}
    version = VERSION if network and network.encoder else 1
    return Model(KIND, version, dict(settings), arrays, _commonest_heads(grammar))


def _commonest_heads(grammar: Grammar) -> list[str]:
    shares = np.exp(grammar.rules.prior[ROOT_LABEL + 1 : len(grammar.phrases)])
    order = np.argsort(-shares, axis=None, kind="stable")[:_HIGHLIGHTS]
    return [
        f"{shares[row, tag]:.4f}\t{grammar.phrases[row + 1]} headed by {grammar.labels[tag]}"
        for row, tag in zip(*np.unravel_index(order, shares.shape), strict=True)
        if shares[row, tag] > 2 * shares.min()
    ]


def unpack(model: Model) -> tuple[Grammar, GuidingNetwork | None]:
    for name, kind in ("root", str), ("bnp", bool), ("bvp", bool):
        model.setting(name, kind)
    phrases, tags = model.strings("phrases"), model.strings("tags")
    model.require(bool(phrases and tags), "it has no labels")
    labels = len(phrases) + len(tags)
    grammar = Grammar(
        phrases,
        tags,
        HeadTable.parse(model.strings("head_rules"), model.file),
        _lexicon(model, len(phrases), labels),
        _rules(model, len(phrases), labels),
        model.array("neighbours", np.float32, 2, labels, labels),
    )
    model.require(bool((grammar.neighbours > 0).all()), "a boundary estimate is not above 0")
    if model.setting("features", str) == "paper":
        return grammar, None
    features = model.strings("features")
    encoder = Encoder.of_model(model) if "encoder" in model.settings else None
    units, width = model.setting("units", int), encoder.width if encoder else 0
    sizes = Sizes(len(features) + 1, len(tags), len(grammar.rules.chains), units, width)
    weights = {
        name: model.array(f"network/{name}", np.float32, *shape)
        for name, shape in sizes.shapes().items()
    }
    return grammar, GuidingNetwork(grammar, features, weights, encoder)


def _lexicon(model: Model, phrases: int, labels: int) -> TagLexicon:
    words = model.strings("words")
    rows = model.indices("lexicon_words", len(words), None)
    model.require(len(rows) > 0, "it has no words")
    columns = model.indices("lexicon_tags", labels, len(rows), lowest=phrases)
    counts = np.zeros((len(words), labels), np.int32)
    counts[rows, columns] = model.indices("lexicon_counts", 2**31, len(rows), lowest=1)
    return TagLexicon(words, counts, model.setting("lang", str))


def _rules(model: Model, phrases: int, labels: int) -> GrammarTables:
    levels = model.array("levels", np.int64, None, FIELDS + 1)
    marks = model.array("marks", np.int32, None)
    model.require(not marks.all(), "its table has no free slot")
    first_level = model.indices("first_level", len(levels) + 1, len(LEVELS) + 1)
    estimates = Estimates(levels, first_level, marks, model.array("values", np.float32, len(marks)))
    count = len(model.array("chains", np.int32, None, phrases))
    chains = model.indices("chains", count, count, phrases, lowest=NONE)
    lower, label = np.nonzero(chains != NONE)
    model.require(count > 1 and bool((chains[lower, label] > lower).all()), "its unary rules loop")
    return GrammarTables(
        estimates,
        model.array("heads", np.bool_, phrases, labels),
        model.array("modifies", np.bool_, phrases, labels),
        model.array("ranks", np.int32, phrases, labels),
        chains,
        model.array("prior", np.float32, labels, labels),
        2 if model.setting("ccf", bool) else 0,
    )
