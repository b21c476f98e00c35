"""Training the MEMM."""

from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.memm import Blend, Memm
from tagpipe.entities.memm_states import legal_steps
from tagpipe.entities.span_types import SpanTyper
from tagpipe.formats.labelled.labels import DEFAULT_TYPE, label_names
from tagpipe.formats.sentences import token_places
from tagpipe.kernels.arrays import Ints2, Keys
from tagpipe.kernels.hashing import look_up_all
from tagpipe.kernels.letters import take_affixes
from tagpipe.kernels.memm_maxent import Adagrad, Maxent, tally_keys, train_maxent
from tagpipe.kernels.spans import OUTSIDE, ROLES
from tagpipe.kernels.weight_rows import row_extents
from tagpipe.memory import check_memory
from tagpipe.notices import Forecast, log, progress
from tagpipe.tagging.templates import Templates, parse_templates
from tagpipe.text.strings import KeyNumbering
from tagpipe.threads import map_in_order

# Table 2 of the dictionary paper. Its last row, the two labels before, is the history.
PAPER_TEMPLATES = (
    "U00:%x[-2,0]",
    "U01:%x[-1,0]",
    "U02:%x[0,0]",
    "U03:%x[1,0]",
    "U04:%x[2,0]",
    "U05:%x[-2,0]/%x[-1,0]",
    "U06:%x[-1,0]/%x[0,0]",
    "U07:%x[0,0]/%x[1,0]",
    "U08:%x[1,0]/%x[2,0]",
    "U09:%x[-1,0]/%x[1,0]",
)
DEFAULT_TEMPLATES = tuple(template.replace("%x", "%fold") for template in PAPER_TEMPLATES)
DEFAULT_BLEND = Blend(maxent=0.35, spans=0.7, bias=2.0, overlong=-4.0)

_WORD_PENALTY = 1.5
_RATE = 0.3
_LEAST_WEIGHT = 0.01  # most features have none larger, and only slow the decoder
_LEAST_UPDATES = 100_000  # a small corpus gets more passes
_MAX_EPOCHS = 30
_HIGHLIGHTS = 100
_MOST_HELD_TOKENS = 2_000_000  # whose features are kept, at 40 bytes each, and not found again
_MOST_JOINT_TYPES = 4  # the lattice grows with the square of its types


@dataclass(frozen=True)
class MemmTraining:
    features: str = "default"
    epochs: int | None = None
    max_features: int = 3_000_000
    penalty: float | None = None
    seed: int = 1
    typing: str = "auto"  # or "joint", or "after" the spans are found


def train_memm(corpus: LabelledCorpus, training: MemmTraining, threads: int = 1) -> Memm:
    most = {"auto": _MOST_JOINT_TYPES, "joint": len(corpus.types), "after": 1}[training.typing]
    if len(corpus.types) <= most:
        return _train_joint(corpus, training, threads)
    untyped = np.where(corpus.labels > OUTSIDE, (corpus.labels - 1) % ROLES + 1, corpus.labels)
    memm = _train_joint(replace(corpus, labels=untyped, types=[DEFAULT_TYPE]), training, threads)
    memm.typer = SpanTyper.train(corpus)
    return memm


def _train_joint(corpus: LabelledCorpus, training: MemmTraining, threads: int) -> Memm:
    random = np.random.default_rng(training.seed)
    is_paper = training.features == "paper"
    templates = parse_templates(PAPER_TEMPLATES if is_paper else DEFAULT_TEMPLATES)
    labels = 1 + ROLES * len(corpus.types)
    features = min(training.max_features, len(corpus.words) * len(templates))
    pairs = (1 + 2 * len(corpus.types)) ** 2  # the lattice holds a row of labels for each, twice
    remedy = "give --typing after" if len(corpus.types) > 1 else "lower --max-features"
    check_memory(features * (4 * labels + 60) + 40 * pairs * labels, remedy)

    span_model, penalty = None, 0.0
    if not is_paper:
        from tagpipe.entities.span_training import train_span_model

        penalty = _usual_penalty(corpus) if training.penalty is None else training.penalty
        span_model = train_span_model(corpus, penalty, random)
    numbered = _Numbered(corpus, templates, training.max_features, threads)
    epochs = training.epochs or int(np.clip(_LEAST_UPDATES // len(corpus.words), 3, _MAX_EPOCHS))
    maxent = _fit(numbered, epochs, random, threads)
    highlights = _strongest(numbered, maxent)
    settings = asdict(training) | {
        "epochs": epochs,
        "penalty": penalty,
        "tokens": len(corpus.words),
    }
    blend = Blend() if is_paper else DEFAULT_BLEND
    kept = row_extents(maxent.weights) > (0 if is_paper else _LEAST_WEIGHT)
    keys, maxent = numbered.numbering.keys()[kept], maxent._replace(weights=maxent.weights[kept])
    return Memm(corpus.types, templates, keys, maxent, span_model, blend, settings, highlights)


def _usual_penalty(corpus: LabelledCorpus) -> float:
    """None for Chinese in characters, where recurring is what shows that a string is a word."""
    words = corpus.vocabulary
    is_character = (take_affixes(words, 1, False).ends == words.ends) & (
        words.ends - words.starts > 2
    )
    return 0.0 if is_character[corpus.words].mean() > 0.5 else _WORD_PENALTY


class _Numbered:
    """The features that training uses, and those of each token."""

    def __init__(
        self, corpus: LabelledCorpus, templates: Templates, limit: int, threads: int
    ) -> None:
        """All features, or if they are over `limit`, those that occur often enough to fit."""
        self.corpus, self.templates = corpus, templates
        self.numbering, parts = KeyNumbering(), []
        fits = len(corpus.words) <= _MOST_HELD_TOKENS
        for keys in map_in_order(partial(_keys_of, templates), corpus.blocks(), threads):
            numbers = self.numbering.number(keys)
            parts += [numbers.reshape(-1, len(templates))] if fits else []
            if self.numbering.count > limit:
                self.numbering, parts = _common_features(corpus, templates, limit, threads), []
                break
        self._held = np.concatenate(parts) if parts else None

    def of_sentences(self, chosen: np.ndarray) -> tuple[LabelledCorpus, Ints2]:
        """These sentences, and their features as [token, template]."""
        block = self.corpus.select(chosen)
        if self._held is not None:
            return block, self._held.take(token_places(self.corpus.bounds, chosen)[1], axis=0)
        numbers = look_up_all(self.numbering.table, _keys_of(self.templates, block))
        return block, numbers.reshape(-1, len(self.templates))


def _keys_of(templates: Templates, block: LabelledCorpus) -> Keys:
    return templates.keys(block.sentences).ravel()


def _common_features(
    corpus: LabelledCorpus, templates: Templates, limit: int, threads: int
) -> KeyNumbering:
    keys_of = partial(_keys_of, templates)
    numbering = KeyNumbering()
    counters = 1 << min((len(corpus.words) * len(templates)).bit_length(), 28)
    tallies = np.zeros(counters, np.uint8)
    for keys in progress(map_in_order(keys_of, corpus.blocks(), threads), "counting features"):
        tally_keys(tallies, keys, True)
    spread = sum(np.bincount(part, minlength=256) for part in np.array_split(tallies, 256))
    at_least = np.cumsum(np.asarray(spread)[::-1])[::-1]
    # A counter may serve several features, so leave some room.
    least = next((count for count in range(2, 256) if at_least[count] < 0.7 * limit), 255)
    for keys in progress(map_in_order(keys_of, corpus.blocks(), threads), "choosing features"):
        common = keys[tally_keys(tallies, keys, False) >= least]
        for part in np.array_split(common, len(common) // limit + 1):
            if numbering.count < limit:
                numbering.number(part)
    log.info(
        f"kept the {numbering.count} features seen about {least} times or more (--max-features)"
    )
    return numbering


def _fit(numbered: _Numbered, epochs: int, random: np.random.Generator, threads: int) -> Maxent:
    corpus = numbered.corpus
    legal, count = legal_steps(len(corpus.types)), numbered.numbering.count
    model = Maxent(
        np.zeros((count, len(legal)), np.float32), np.zeros((2, *legal.shape), np.float32)
    )
    steps = Adagrad(np.ones(count, np.float32), np.ones((2, len(legal)), np.float32), _RATE)
    runs = (run for _ in range(epochs) for run in corpus.runs(random.permutation(len(corpus))))
    forecast = Forecast("training", epochs * len(corpus.runs()))
    for block, features in progress(map_in_order(numbered.of_sentences, runs, threads), "training"):
        train_maxent(model, steps, features, block.labels, block.bounds, legal)
        forecast.advance()
    return model


def _strongest(numbered: _Numbered, model: Maxent) -> list[str]:
    """Lines of weight, label and feature. Only keys are kept, so the text is found again."""
    corpus, templates = numbered.corpus, numbered.templates
    best = np.maximum.reduce(model.weights.T[1:].copy())
    count = min(_HIGHLIGHTS, len(best))
    wanted = np.zeros(len(best) + 1, np.bool_)
    wanted[np.argpartition(-best, count - 1)[:count]] = True
    names, lines = label_names(corpus.types, "bioes"), {}
    for block, features in map(numbered.of_sentences, corpus.runs()):
        sentences = block.sentences
        for token, template in np.argwhere(wanted[features]).tolist():
            if wanted[feature := features[token, template]]:
                wanted[feature], label = False, names[model.weights[feature, 1:].argmax() + 1]
                lines[feature] = (
                    f"{best[feature]:.2f}\t{label}\t{templates.expand(sentences, token, template)}"
                )
        if not wanted.any():
            break
    return [lines[feature] for feature in sorted(lines, key=lambda feature: -best[feature])]
