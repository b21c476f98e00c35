"""Training a CRF from labelled sentences and templates."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.formats.labelled.labels import UNKNOWN_LABEL
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints
from tagpipe.kernels.crf import Examples
from tagpipe.memory import free_memory
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log
from tagpipe.tagging.crf import Crf, WeightedFeatures
from tagpipe.tagging.crf_examples import (
    Numbered,
    check_templates,
    labelled_blocks,
    number_features,
)
from tagpipe.tagging.crf_finishing import finished, highlights, locate
from tagpipe.tagging.crf_inheritance import check_inheritable, inherit, labellings_of
from tagpipe.tagging.crf_optimisers import LBFGS_MEMORY, lbfgs_passes, online_passes
from tagpipe.tagging.crf_problem import Problem, Support
from tagpipe.tagging.crf_stopping import Stopping, dev_score, run_passes
from tagpipe.tagging.network_training import NetworkTraining, train_tagging_network
from tagpipe.tagging.states import Answers, read_answers
from tagpipe.tagging.templates import Templates, default_templates
from tagpipe.tagging.weights import full_rows
from tagpipe.text.strings import Vocabulary, to_cells

_UNRECORDED = ("threads", "max_megabytes", "encoder", "epochs", "init")
NETWORK_SHARE, TEMPLATE_SHARE = 0.7, 0.3  # of a path's score, if there is a network

_FAINT = 0.03  # the online trainer drops the U weights that stay nearer to 0 than this


@dataclass(frozen=True)
class CrfTraining:
    """The options of crf-train; docs/tagger.md explains them. None is the algorithm's default."""

    algorithm: Literal["online", "l2", "l1"] = "online"
    cost: float | None = None
    min_count: int = 1
    eta: float | None = None
    max_passes: int | None = None
    rate: float | None = None
    dropout: float | None = None
    patience: int | None = None
    unknown: str = UNKNOWN_LABEL
    plain_labels: bool = False
    strict: bool = False
    max_megabytes: int | None = None
    seed: int = 1
    threads: int = 1
    encoder: Encoder | None = None
    epochs: int | None = None  # of the network over the encoder
    init: Crf | None = None  # a model to go on from


def train_crf(
    data: Sentences | Iterable[Sentences],
    templates: Templates | None,
    options: CrfTraining = CrfTraining(),
    dev: Sentences | Iterable[Sentences] | None = None,
    report: Callable[[str], None] | None = None,
    network: NetworkTraining | None = None,
) -> Crf:
    """The label is the last column. Without templates, default ones read all the others.

    `report` gets a line after each pass.

    `network` says more than `options.encoder` can, and takes its place.
    """
    online = options.algorithm == "online"
    if (options.dropout or options.rate) and not online:
        raise UsageError("--rate and --dropout go with the online algorithm")
    if options.init:
        check_inheritable(options.init, options.plain_labels)
        options = replace(options, plain_labels=not options.init.states.chained)
    blocks = labelled_blocks(data)
    if not blocks:
        raise DataError("no tokens to train on; give a conll file with the label last")
    if templates is None:
        templates = default_templates(blocks[0].width - 1)
    check_templates(templates, blocks[0])
    dev_blocks = None if dev is None else labelled_blocks(dev, blocks[0].width)
    if dev_blocks == []:
        raise DataError("the dev file has no tokens; give one like the training file")
    lengths = np.concatenate([[0], *(np.diff(block.bounds) for block in blocks)])
    bounds = np.cumsum(lengths, dtype=np.int32)
    answers = _answers(blocks, bounds, options)
    options = _with_defaults(options, int(bounds[-1]), len(templates))

    kinds = templates.of_kind("U"), templates.of_kind("B")
    _check_room(4 * int(bounds[-1]) * len(templates), options, "the tokens' features", templates)
    emit = number_features(kinds[0], blocks, options.min_count, skip_first=False)
    move = number_features(kinds[1], blocks, options.min_count, skip_first=True)
    examples = Examples(emit.features, move.features, bounds, answers.choices, answers.allowed)
    states = answers.states
    inherited = inherit(options.init, states, emit.keys, move.keys) if options.init else []
    support = Support.whole(len(emit.keys))
    if online:
        support = Support.seen(examples, len(emit.keys), inherited[0].met if inherited else None)
    problem = Problem(examples, states, support, len(move.keys), options.cost or 1.0)
    _check_weights(problem, (emit, move), kinds, options, dev is not None)

    vector = np.zeros(problem.size, np.float32)
    if inherited:
        vector = problem.vector_of(*(part.met for part in inherited))
        problem = replace(problem, origin=vector.copy())
    learning = Crf(
        states,
        WeightedFeatures(kinds[0], emit.keys, problem.emit_rows(vector), len(states)),
        WeightedFeatures(
            kinds[1], move.keys, full_rows(problem.weights(vector).move), states.moves
        ),
    )
    if online:
        pace = options.rate or 1.0, options.dropout or 0.0, options.seed, options.max_passes or 1
        passes = online_passes(problem, vector, *pace)
    else:
        passes = lbfgs_passes(problem, vector, options.algorithm == "l1", options.threads)

    def judge() -> float:
        # Only the finished model has the inherited features that the training data lacks.
        current = finished(learning, inherited, 0.0) if inherited else replace(learning)
        return dev_score(current, dev_blocks or [], options.unknown, options.strict)

    stopping = Stopping(options.max_passes or 1, options.eta or 0, options.patience or 0)
    outcome = run_passes(passes, vector, stopping, judge if dev_blocks else None, report)
    settings = {k: v for k, v in vars(options).items() if k not in _UNRECORDED}
    crf = finished(learning, inherited, _FAINT if online else 0.0)
    crf.training = {"sentences": len(bounds) - 1, "tokens": int(bounds[-1]), **settings, **outcome}
    crf.highlights = highlights(crf, emit, blocks)
    if dev_blocks and online:
        crf.training["dev"] = round(dev_score(crf, dev_blocks, options.unknown, options.strict), 2)
    if options.encoder and not network:
        read = sorted({macro.view.column for item in templates.items for macro in item.macros})
        network = NetworkTraining(options.encoder, options.epochs, read)
    if network:
        trained = train_tagging_network(blocks, answers, network, options.seed, options.threads)
        for rows in crf.emit.rows, crf.move.rows:
            rows.full[:] *= TEMPLATE_SHARE
            rows.values[:] *= TEMPLATE_SHARE
        crf = replace(crf, network=trained.scaled(NETWORK_SHARE))
        if dev_blocks:
            crf.training["dev"] = round(
                dev_score(crf, dev_blocks, options.unknown, options.strict), 2
            )
    return crf


def _with_defaults(options: CrfTraining, tokens: int, templates: int) -> CrfTraining:
    online = options.algorithm == "online"
    # Few tokens make few updates a pass, so they get more passes.
    passes = 200 if options.eta else int(np.clip(1_000_000 // tokens, 5, 50))
    defaults = {
        "cost": 10.0 if online else 1.0,
        "eta": 1e-4,
        "max_passes": passes if online else 10_000,
        # A score moves by the steps of all its features, so more templates take smaller ones.
        "rate": round(min(3.5 / templates**0.75, 0.6), 3) if online else None,
        "dropout": 0.0,
        "patience": 3 if online else 15,
    }
    unset = {name: value for name, value in defaults.items() if getattr(options, name) is None}
    return replace(options, **unset)  # type: ignore[arg-type]


def _answers(blocks: list[Sentences], bounds: Ints, options: CrfTraining) -> Answers:
    seen = Vocabulary()
    numbers = np.concatenate([seen.number(block.column(-1)) for block in blocks])
    tokens = len(numbers)
    if options.init:  # its labels join as more sentences, which are cut off again below
        more = labellings_of(options.init.states)
        numbers = np.append(numbers, seen.number(to_cells(x for own in more for x in own)))
        bounds = np.append(bounds, tokens + np.cumsum([*map(len, more)])).astype(np.int32)
    labels = seen.strings
    if not set(labels) - {options.unknown, *(() if options.plain_labels else ("O", "II"))}:
        message = f"every label is {' or '.join(labels)}, so there is nothing to learn; label some"
        raise DataError(message, blocks[0].file)
    answers = read_answers(
        labels, numbers, bounds, options.unknown, options.plain_labels, options.strict
    )
    answers, numbers = replace(answers, choices=answers.choices[:tokens]), numbers[:tokens]
    states = answers.states
    if options.init:  # it is known to have something to learn, and how its labels are written
        return answers
    if states.chained and not states.span_labels[answers.choices % len(states)].any():
        raise DataError("no span is left under --strict; begin each with B-", blocks[0].file)
    outside = [name for name, n in zip(states.names, states.span_labels, strict=True) if not n]
    if states.chained and (odd := [name for name in outside if name != "O"]):
        block, token = locate(blocks, int(np.argmax(numbers == labels.index(odd[0]))))
        message = f"{quoted(odd[0])} is not a span label; it is learnt as a label outside spans"
        log.warning(str(block.error(message, token)))
    if options.unknown in labels:
        count = np.count_nonzero(numbers == labels.index(options.unknown))
        log.info(f"{count} tokens have the label {options.unknown}, which means unknown")
    if changed := sorted(set(labels) - {options.unknown, *states.names}):
        log.info(f"labels such as {changed[0]} will be written in IOB2, unless --scheme is given")
    return answers


def _check_room(
    needed: float, options: CrfTraining, what: str, templates: Templates, line: int | None = None
) -> None:
    limit = free_memory() if options.max_megabytes is None else options.max_megabytes * 2**20
    if needed > limit:
        remedy = "use fewer templates or less data"
        if line:
            remedy = f"drop rare features with -f {options.min_count + 1}, or drop this template"
            remedy += ", or use -a online" if options.algorithm != "online" else ""
        sizes = f"need {math.ceil(needed / 2**20)} MB, and {int(limit / 2**20)} MB are free"
        raise DataError(f"{what} {sizes}; {remedy}", templates.file, line)


def _check_weights(
    problem: Problem,
    numbered: tuple[Numbered, Numbered],
    kinds: tuple[Templates, Templates],
    options: CrfTraining,
    has_dev: bool,
) -> None:
    widths = len(problem.states), problem.states.moves
    shares = np.concatenate([n.shares * width for n, width in zip(numbered, widths, strict=True)])
    largest = (kinds[0].items + kinds[1].items)[int(shares.argmax())]
    copies = (1 if options.algorithm == "online" else 2 * LBFGS_MEMORY + 10) + has_dev
    copies += options.init is not None
    per_token = problem.varies and options.algorithm != "online"
    lattice = 12 * problem.states.moves * (problem.longest if per_token else 1)
    features = sum(len(n.keys) for n in numbered)
    what = f"{features} features, most from this line, and {widths[0]} states"
    _check_room(4 * copies * problem.size + lattice, options, what, kinds[0], largest.line)
