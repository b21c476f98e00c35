"""crf-train."""

import argparse

from tagpipe.cli.encoder_options import add_encoder, add_epochs, chosen_encoder
from tagpipe.cli.options import OptionParser, add_strict, positive, positive_real, probability
from tagpipe.cli.tool import Job, Tool

_CRFPP_NAMES = {"crf": "l2", "crf-l2": "l2", "crf-l1": "l1"}


def _algorithm(name: str) -> str:
    chosen = _CRFPP_NAMES.get(name.lower(), name.lower())
    if chosen not in ("online", "l2", "l1"):
        raise argparse.ArgumentTypeError(f"{name!r} is not online, l2 (CRF-L2) or l1 (CRF-L1)")
    return chosen


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    about = "feature templates, as for CRF++ (default: those of --init, or else a general set)"
    add("-t", "--template", help=about)
    add("--init", metavar="MODEL", help="go on from this model, keeping its labels and features")
    add(
        "-a",
        "--algorithm",
        type=_algorithm,
        default="online",
        metavar="NAME",
        help="online (default), or L-BFGS with a penalty: l2 (also CRF-L2) or l1 (also CRF-L1)",
    )
    about = "a larger C weakens the penalty (default: 10 online, else 1)"
    add("-c", "--cost", type=positive_real, metavar="C", help=about)
    about = "keep features seen at least N times (default: 1)"
    add("-f", "--freq", type=positive, default=1, metavar="N", help=about)
    about = (
        "stop when the objective changes by less than this share 3 times running (default: 1e-4)"
    )
    add("-e", "--eta", type=positive_real, metavar="E", help=about)
    about = "at most N passes (default: online 5 to 50 by size, or 200 with -e; else 10000)"
    add("-m", "--maxiter", type=positive, metavar="N", help=about)
    add("--dev", metavar="FILE", help="score each pass on this file, and keep the best")
    about = "stop N passes after the best on --dev (default: 3 online, else 15)"
    add("--patience", type=positive, metavar="N", help=about)
    about = "online: the size of the first steps (default: by the number of templates)"
    add("--rate", type=positive_real, metavar="R", help=about)
    about = "online: hide each feature of a token with this chance (default: 0)"
    add("--dropout", type=probability, metavar="P", help=about)
    add("--unknown", default="?", metavar="LABEL", help="the label for unknown (default: ?)")
    about = "treat labels as mere names, as CRF++ does: any may follow any"
    add("--plain-labels", action="store_true", help=about)
    add_strict(parser)
    add_encoder(parser)
    add_epochs(parser)
    about = "refuse weights that need more megabytes (default: what is free)"
    add("--max-memory", type=positive, metavar="MB", help=about)
    add("--trace", action="store_true", help="write a line on stderr after each pass")


def run(job: Job) -> None:
    from tagpipe.errors import UsageError
    from tagpipe.formats.sentences import read_columns
    from tagpipe.notices import log
    from tagpipe.tagging.crf import Crf
    from tagpipe.tagging.crf_training import CrfTraining, train_crf
    from tagpipe.tagging.network_training import ENCODER_LAYERS
    from tagpipe.tagging.templates import read_templates

    chosen = job.options
    if chosen.patience and not chosen.dev:
        raise UsageError("--patience goes with --dev")
    if chosen.epochs and not chosen.encoder:
        raise UsageError("--epochs goes with --encoder; -m limits the templates' passes")
    options = CrfTraining(
        algorithm=chosen.algorithm,
        cost=chosen.cost,
        min_count=chosen.freq,
        eta=chosen.eta,
        max_passes=chosen.maxiter,
        rate=chosen.rate,
        dropout=chosen.dropout,
        patience=chosen.patience,
        unknown=chosen.unknown,
        plain_labels=chosen.plain_labels,
        strict=chosen.strict,
        max_megabytes=chosen.max_memory,
        seed=chosen.seed,
        threads=job.threads,
        encoder=chosen_encoder(chosen, ENCODER_LAYERS),
        epochs=chosen.epochs,
        init=Crf.load(chosen.init, chosen.encoding) if chosen.init else None,
    )
    templates = options.init.templates if options.init else None
    if chosen.template:
        templates = read_templates(job.side_file(chosen.template))
    dev = read_columns([job.side_file(chosen.dev)]) if chosen.dev else None
    data = read_columns(job.inputs)
    crf = train_crf(data, templates, options, dev, log.warning if chosen.trace else None)
    job.save(crf.to_model())
    log.info(crf.summary())


TOOL = Tool(
    "crf-train",
    "trainer",
    "Train a conditional random field (CRF) from labelled columns, with or without templates.",
    'crf-train -t crf/template chunks/train.conll -o "${TMPDIR:-/tmp}/crf.model"',
    add_options,
    run,
)
