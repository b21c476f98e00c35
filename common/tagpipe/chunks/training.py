"""Training the tagger, then the chunker on tags that have the tagger's errors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tagpipe.chunks import features
from tagpipe.chunks.chunker import ChunkerModel, Stage
from tagpipe.chunks.context import Context, WordKnowledge, stem
from tagpipe.chunks.semantics import SemanticClasses, read_classes
from tagpipe.chunks.verbs import read_verb_patterns
from tagpipe.errors import DataError, UsageError
from tagpipe.formats.labelled.labels import read_labels
from tagpipe.formats.sentences import Sentences
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.tagging.crf_examples import labelled_blocks
from tagpipe.tagging.crf_training import CrfTraining, train_crf
from tagpipe.tagging.folds import split_folds
from tagpipe.tagging.network_training import NetworkTraining
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import join_cells
from tagpipe.threads import map_in_order

_SMALL = 20_000  # tokens; with fewer, even a feature seen once is worth keeping


@dataclass(frozen=True)
class ChunkTraining:
    """The options of chunk-train; docs/parsing.md explains them."""

    paper: bool = False
    classes: SemanticClasses | None = None  # None is the project's table
    tag_column: int | None = None  # None is the one before the label
    gold_tags: bool = False
    folds: int = 5
    strict: bool = False
    seed: int = 1
    threads: int = 1
    encoder: Encoder | None = None
    epochs: int | None = None


def train_chunker(
    data: Sentences | Iterable[Sentences], options: ChunkTraining = ChunkTraining()
) -> ChunkerModel:
    """The word is the first column and the label the last."""
    if options.folds < 2:
        raise UsageError("jackknifing needs --folds 2 or more")
    if options.paper and options.encoder:
        raise UsageError("the paper's features leave no room for an encoder; give one of the two")
    words, tags, labels = _read(data, options)
    classes = read_classes() if options.classes is None else options.classes
    pairs = set() if options.paper else set().union(*read_verb_patterns())
    context = Context(
        words, WordKnowledge(classes, frozenset((stem(a), stem(b)) for a, b in pairs))
    )
    large = words.size >= _SMALL
    shared = CrfTraining(min_count=2 if large else 1, seed=options.seed)

    tagger, context.tags = None, tags
    if not options.gold_tags:
        settings = replace(shared, plain_labels=True, dropout=0.1, max_passes=7 if large else None)
        tagger, context.tags = _train_tagger(context, tags, settings, options)

    text = features.PAPER if options.paper else features.DEFAULT
    if classes.table:
        text += features.SEMANTIC
    if options.encoder:
        text = features.NETWORK + text
    columns, templates = features.compile_features(text)
    settings = replace(shared, cost=2.0, dropout=0.4, max_passes=16 if large else None)
    settings = CrfTraining(seed=options.seed, cost=1.0, dropout=0.0) if options.paper else settings
    examples = context.table(columns).with_column(labels.cells())
    settings = replace(settings, strict=options.strict, threads=options.threads)
    crf = train_crf(examples, templates, settings, network=_network(tags, options))
    chunker = Stage(crf, columns)
    about = {"features": "paper" if options.paper else "default", "sentences": len(words)}
    threshold = 0.0 if options.paper else 0.5
    return ChunkerModel(tagger, chunker, context.lexicon, sorted(tags.names), threshold, about)


def _network(tags: Column, options: ChunkTraining) -> NetworkTraining | None:
    """It reads gold tags, or else learns to tag as a second task."""
    if options.encoder is None:
        return None
    if options.gold_tags:
        return NetworkTraining(options.encoder, options.epochs, columns=[1])
    numbers = tags.numbers.astype(np.int32)
    return NetworkTraining(options.encoder, options.epochs, (), tags.names, numbers)


def _read(
    data: Sentences | Iterable[Sentences], options: ChunkTraining
) -> tuple[Sentences, Column, Column]:
    blocks = labelled_blocks(data)
    if not blocks:
        raise DataError("no tokens to train on; give lines of word, tag and label")
    blocks[0].require_columns(3, "word, tag and label; ud-chunks writes them")
    last = blocks[0].width - 2
    if options.tag_column is not None and not 1 <= options.tag_column <= last:
        message = (
            f"the tags cannot be in column {options.tag_column}; give --tag-column 1 to {last}"
        )
        raise blocks[0].error(message, 0)
    if not sum(len(read_labels(block, -1, options.strict).spans) for block in blocks):
        raise DataError("no chunk is labelled, so there is nothing to learn", blocks[0].file)
    tags, labels = (
        Column.of(join_cells([block.column(column) for block in blocks]))
        for column in (options.tag_column or last, -1)
    )
    return Sentences.join(blocks), tags, labels


def _train_tagger(
    context: Context, tags: Column, settings: CrfTraining, options: ChunkTraining
) -> tuple[Stage | None, Column]:
    """The tagger, and each token's tag from a tagger that has not seen its sentence.

    With an encoder, the chunker's network will be the tagger.
    """
    columns, templates = features.compile_features(features.TAGGER)
    examples = context.table(columns).with_column(tags.cells())
    # No tag is unknown or outside here, though one may be spelt ? or O.
    settings = replace(settings, unknown="")
    folds = min(options.folds, len(examples))
    places = {tag: number for number, tag in enumerate(tags.names)}

    def guess(fold: tuple[Sentences, Sentences]) -> np.ndarray:
        crf = train_crf(fold[0], templates, settings)
        return np.array([places[tag] for tag in crf.states.names])[crf.best_states(fold[1])]

    guessed = tags
    if folds > 1:
        guesses = map_in_order(guess, split_folds(examples, folds), options.threads)
        guessed = Column(tags.names, np.concatenate(list(progress(guesses, "folds", folds))))
        log.info(f"{np.mean(guessed.numbers == tags.numbers):.2%} of the jackknifed tags are right")
    if options.encoder:
        return None, guessed
    return Stage(train_crf(examples, templates, settings), columns), guessed
