"""chunk-train."""

from tagpipe.cli.class_options import add_classes, chosen_classes
from tagpipe.cli.encoder_options import add_encoder, add_epochs, chosen_encoder
from tagpipe.cli.options import OptionParser, add_features, add_strict, positive
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_features(parser, "the chunking paper's Table 5 and its semantic feature")
    add_classes(parser, optional=True)
    add = parser.add_argument
    about = "the tags are in column N, counted from 0 (default: the one before the label)"
    add("--tag-column", type=positive, metavar="N", help=about)
    add("--folds", type=positive, default=5, metavar="K", help="for jackknifing (default: 5)")
    about = "train on the tags as given, and no tagger; crf-chunk then needs --tag-column"
    add("--gold-tags", action="store_true", help=about)
    add_strict(parser)
    add_encoder(parser)
    add_epochs(parser)


def run(job: Job) -> None:
    from tagpipe.chunks.training import ChunkTraining, train_chunker
    from tagpipe.errors import UsageError
    from tagpipe.formats.sentences import read_sentences
    from tagpipe.notices import log
    from tagpipe.tagging.network_training import ENCODER_LAYERS

    chosen = job.options
    if chosen.epochs and not chosen.encoder:
        raise UsageError("--epochs goes with --encoder")
    options = ChunkTraining(
        paper=chosen.features == "paper",
        classes=chosen_classes(job),
        tag_column=chosen.tag_column,
        gold_tags=chosen.gold_tags,
        folds=chosen.folds,
        strict=chosen.strict,
        seed=chosen.seed,
        threads=job.threads,
        encoder=chosen_encoder(chosen, ENCODER_LAYERS),
        epochs=chosen.epochs,
    )
    chunker = train_chunker(read_sentences(job.inputs, "conll"), options)
    job.save(chunker.to_model())
    log.info(chunker.chunker.crf.summary())


TOOL = Tool(
    "chunk-train",
    "trainer",
    "Train a tagger and a functional noun phrase chunker from columns of word, tag and label.",
    'chunk-train chunks/train.conll -o "${TMPDIR:-/tmp}/chunker.model"',
    add_options,
    run,
)
