"""Training a CRF from labelled sentences and templates."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np

from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.formats.labels import UNKNOWN_LABEL, number_label
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.crf import Examples
from tagpipe.kernels.features import first_occurrences, row_extents
from tagpipe.kernels.spans import OUTSIDE, find_spans
from tagpipe.memory import free_memory
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.tagging.crf import Crf, Features
from tagpipe.tagging.crf_examples import (
    Numbered,
    check_templates,
    labelled_blocks,
    number_features,
)
from tagpipe.tagging.crf_optimisers import LBFGS_MEMORY, Problem, lbfgs_passes, online_passes
from tagpipe.tagging.network_training import NetworkTraining, train_tagging_network
from tagpipe.tagging.states import Answers, read_answers
from tagpipe.tagging.templates import Templates
from tagpipe.text.strings import Vocabulary

_CALM_PASSES = 3
_HIGHLIGHTS = 50
_UNRECORDED = ("threads", "max_megabytes", "encoder", "epochs")
NETWORK_SHARE, TEMPLATE_SHARE = 0.7, 0.3  # of a path's score, if there is a network
_FAINT = 0.01  # the online trainer drops a feature whose weights all stay below this


@dataclass(frozen=True)
class Training:
    """The options of crf-train; docs/crf.md explains them. None is the algorithm's default."""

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


def train_crf(
    data: Sentences | Iterable[Sentences],
    templates: Templates,
    options: Training = Training(),
    dev: Sentences | Iterable[Sentences] | None = None,
    report: Callable[[str], None] | None = None,
    network: NetworkTraining | None = None,
) -> Crf:
    """The label is the last column. `report` gets a line after each pass.

    `network` says more than `options.encoder` can, and takes its place.
    """
    online = options.algorithm == "online"
    if (options.dropout or options.rate) and not online:
        raise UsageError("--rate and --dropout go with the online algorithm")
    blocks = labelled_blocks(data)
    if not blocks:
        raise DataError("no tokens to train on; give a conll file with the label last")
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
    emit, move = (number_features(k, blocks, options.min_count, k is kinds[1]) for k in kinds)
    examples = Examples(emit.features, move.features, bounds, answers.choices, answers.allowed)
    problem = Problem(examples, answers.states, emit.counts, move.counts, options.cost or 1.0)
    _check_weights(problem, (emit, move), kinds, options, dev is not None)

    vector = np.zeros(problem.size, np.float32)
    weights = problem.weights(vector)
    crf = Crf(
        answers.states,
        Features(kinds[0], emit.keys, weights.emit),
        Features(kinds[1], move.keys, weights.move),
    )
    if online:
        passes = online_passes(
            problem, vector, options.rate or 1.0, options.dropout or 0.0, options.seed
        )
    else:
        passes = lbfgs_passes(problem, vector, options.algorithm == "l1", options.threads)
    judge = _judge(crf, dev_blocks, options) if dev_blocks else None
    outcome = _run(passes, vector, options, judge, report)
    settings = {k: v for k, v in vars(options).items() if k not in _UNRECORDED}
    crf = replace(
        crf,
        highlights=_highlights(crf, emit, blocks),
        emit=_without_faint(crf.emit, _FAINT * online),
        move=_without_faint(crf.move, 0.0),
        training={"sentences": len(bounds) - 1, "tokens": int(bounds[-1]), **settings, **outcome},
    )
    if options.encoder and not network:
        read = sorted({macro.view.column for item in templates.items for macro in item.macros})
        network = NetworkTraining(options.encoder, options.epochs, read)
    if network:
        trained = train_tagging_network(blocks, answers, network, options.seed, options.threads)
        crf.emit.weights[:] *= TEMPLATE_SHARE
        crf.move.weights[:] *= TEMPLATE_SHARE
        crf = replace(crf, network=trained.scaled(NETWORK_SHARE))
        if dev_blocks:
            crf.training["dev"] = round(_judge(crf, dev_blocks, options)(), 2)
    return crf


def _with_defaults(options: Training, tokens: int, templates: int) -> Training:
    online = options.algorithm == "online"
    # Few tokens make few updates a pass, so they get more passes.
    passes = 200 if options.eta else int(np.clip(1_000_000 // tokens, 12, 50))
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


def _answers(blocks: list[Sentences], bounds: Ints, options: Training) -> Answers:
    seen = Vocabulary()
    numbers = np.concatenate([seen.number(block.column(-1)) for block in blocks])
    labels = seen.strings
    if not set(labels) - {options.unknown, *(() if options.plain_labels else ("O", "II"))}:
        message = f"every label is {' or '.join(labels)}, so there is nothing to learn; label some"
        raise DataError(message, blocks[0].file)
    answers = read_answers(
        labels, numbers, bounds, options.unknown, options.plain_labels, options.strict
    )
    states = answers.states
    if states.chained and not states.span_labels[answers.choices % len(states)].any():
        raise DataError("no span is left under --strict; begin each with B-", blocks[0].file)
    outside = [name for name, n in zip(states.names, states.span_labels, strict=True) if not n]
    if states.chained and (odd := [name for name in outside if name != "O"]):
        block, token = _locate(blocks, int(np.argmax(numbers == labels.index(odd[0]))))
        message = f"{quoted(odd[0])} is not a span label; it is learnt as a label outside spans"
        log.warning(str(block.error(message, token)))
    if options.unknown in labels:
        count = np.count_nonzero(numbers == labels.index(options.unknown))
        log.info(f"{count} tokens have the label {options.unknown}, which means unknown")
    if changed := sorted(set(labels) - {options.unknown, *states.names}):
        log.info(f"labels such as {changed[0]} will be written in IOB2, unless --scheme is given")
    return answers


def _locate(blocks: list[Sentences], token: int) -> tuple[Sentences, int]:
    for block in blocks:
        if token < block.size:
            break
        token -= block.size
    return block, token


def _check_room(
    needed: float, options: Training, what: str, templates: Templates, line: int | None = None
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
    options: Training,
    has_dev: bool,
) -> None:
    widths = len(problem.states), problem.states.moves
    shares = np.concatenate([n.shares * width for n, width in zip(numbered, widths, strict=True)])
    largest = (kinds[0].items + kinds[1].items)[int(shares.argmax())]
    copies = (1 if options.algorithm == "online" else 2 * LBFGS_MEMORY + 10) + has_dev
    lattice = 12 * problem.states.moves * (problem.longest if problem.varies else 1)
    features = sum(len(n.keys) for n in numbered)
    what = f"{features} features, most from this line, and {widths[0]} states"
    _check_room(4 * copies * problem.size + lattice, options, what, kinds[0], largest.line)


def _run(
    passes: Iterator[float],
    vector: Floats,
    options: Training,
    judge: Callable[[], float] | None,
    report: Callable[[str], None] | None,
) -> dict[str, float]:
    """Take passes until a rule stops them. With a `judge`, end on its best weights."""
    objective, calm, count = math.inf, 0, 0
    best_score, best_count, best = -1.0, 0, np.empty(len(vector) * bool(judge), np.float32)
    for count, reached in enumerate(progress(islice(passes, options.max_passes), "passes"), 1):
        if math.isnan(reached):
            continue
        change = abs(1 - reached / objective) if objective else 0.0
        objective, calm = reached, calm + 1 if change < (options.eta or 0) else 0
        score = judge() if judge else 0.0
        if judge and score >= best_score:
            best_count = count if score > best_score or not score else best_count
            best_score, best[:] = score, vector
        if report:
            report(
                f"iter={count} obj={objective:.5f} diff={change:.5f}"
                + f" dev={score:.2f}" * bool(judge)
            )
        if calm == _CALM_PASSES or (judge and count - best_count >= (options.patience or 0)):
            break
    outcome = {"passes": count} | (
        {"objective": round(objective, 3)} if objective < math.inf else {}
    )
    if best_score >= 0:
        vector[:] = best
        outcome["dev"] = round(best_score, 2)
    return outcome


def _judge(crf: Crf, blocks: list[Sentences], options: Training) -> Callable[[], float]:
    """Scores the CRF's present weights: span F1 if it has spans, else accuracy, in percent."""
    seen, types = Vocabulary(crf.labels), list(crf.types)
    numbers = [seen.number(block.column(-1)) for block in blocks]
    known = np.array([label != options.unknown for label in seen.strings])
    marks = np.array([number_label(label, types) for label in seen.strings], np.int32)
    label_of = np.array([seen.strings.index(name) for name in crf.states.names])

    def spans(labels: Ints, block: Sentences, strict: bool) -> set[tuple[int, ...]]:
        return set(map(tuple, find_spans(labels, block.bounds, strict).tolist()))

    def judge() -> float:
        current, right, total = replace(crf), 0, 0  # a copy reads the moves' weights afresh
        for block, given in zip(blocks, numbers, strict=True):
            states, counted = current.best_states(block), known[given]
            if types and crf.types:
                gold = spans(marks[given], block, options.strict)
                found = spans(np.where(counted, crf.span_labels[states], OUTSIDE), block, False)
                right, total = right + 2 * len(gold & found), total + len(gold) + len(found)
            else:
                right += int(np.count_nonzero(label_of[states] == given))
                total += int(np.count_nonzero(counted))
        return 100 * right / max(total, 1)

    return judge


def _without_faint(features: Features, floor: float) -> Features:
    """Moves the rows that stay to the front of the same array, as a copy would double the peak."""
    weights = features.weights
    kept = np.flatnonzero(row_extents(weights) > floor)
    for start in range(0, len(kept), 4096):
        rows = kept[start : start + 4096]
        weights[start : start + len(rows)] = weights[rows]
    return Features(features.templates, features.keys[kept], weights[: len(kept)])


def _highlights(crf: Crf, emit: Numbered, blocks: list[Sentences]) -> list[str]:
    """Weight, label and text of the strongest U features."""
    extents = row_extents(crf.emit.weights)
    strongest = np.argsort(-extents, kind="stable")[: min(_HIGHLIGHTS, np.count_nonzero(extents))]
    places, lines = first_occurrences(emit.features, len(extents)), []
    for feature in strongest.tolist():
        token, template = divmod(int(places[feature]), len(crf.emit.templates))
        text = crf.emit.templates.expand(*_locate(blocks, token), template)
        state = int(np.abs(crf.emit.weights[feature]).argmax())
        lines.append(f"{crf.emit.weights[feature, state]:+.2f}\t{crf.states.names[state]}\t{text}")
    return lines
