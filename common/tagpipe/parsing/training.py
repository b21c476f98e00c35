"""From a treebank to a parser."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tagpipe.errors import DataError, UsageError
from tagpipe.formats.trees.penn import ROOT, Tree
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.training import Schedule, enough_epochs
from tagpipe.notices import log
from tagpipe.parsing.grammar import learn_grammar
from tagpipe.parsing.guidance import learn_network
from tagpipe.parsing.heads import HeadTable, built_in_table, default_table, language_of
from tagpipe.parsing.parser import MAX_LENGTH, ParserModel
from tagpipe.parsing.transforms import mark_base_phrases, normalize

MAX_LABELS = 1000
EPOCHS, ENCODER_EPOCHS = 14, 10
ENCODER_LAYERS = (1 / 2, 2 / 3)  # as shares of its depth
_ENCODER_DROPOUT = 0.25


@dataclass(frozen=True)
class Settings:
    """The flags of pcfg-train. None leaves the choice to the treebank."""

    features: str = "default"
    bnp: bool = True
    bvp: bool = True
    ccf: bool = True
    nht: bool = True
    head_table: HeadTable | None = None
    lang: str | None = None
    epochs: int | None = None
    units: int = 128
    seed: int = 1
    encoder: Encoder | None = None
    threads: int = 1


def train(treebank: Iterable[Tree], settings: Settings | None = None) -> ParserModel:
    """Learn from trees as they are distributed; they are normalised here."""
    chosen = settings or Settings()
    if chosen.features == "paper" and chosen.encoder:
        raise UsageError("the paper's parser has no network, so it cannot use an encoder")
    trees, roots = [], Counter[str]()
    for tree in treebank:
        roots[tree.label] += 1
        if (plain := normalize(tree)).children:
            trees.append(plain)
    if not trees:
        raise DataError("there is no tree with a word to learn from; give a treebank")
    labels = {node.label for tree in trees for node, _ in tree.walk()}
    if len(labels) > MAX_LABELS:
        message = f"the treebank has {len(labels)} labels, and the limit is {MAX_LABELS}"
        raise DataError(f"{message}; is each leaf written (TAG word)?")
    language = chosen.lang or language_of(trees[:: 1 + len(trees) // 500])
    table_name = default_table(language, chosen.nht)
    table = chosen.head_table or built_in_table(table_name)
    # A treebank that has BNP or BVP already keeps it as its own label.
    bnp, bvp = chosen.bnp and "BNP" not in labels, chosen.bvp and "BVP" not in labels
    trees = [mark_base_phrases(tree, bnp, bvp) for tree in trees]
    grammar = learn_grammar(trees, table, language, chosen.ccf)
    described: dict[str, Any] = {
        "features": chosen.features,
        "lang": language,
        "bnp": bnp,
        "bvp": bvp,
        "ccf": chosen.ccf,
        "head_table": "given" if chosen.head_table else table_name,
        "root": "TOP" if roots["TOP"] > roots[ROOT] else ROOT,
        "trees": len(trees),
        "words": int(grammar.lexicon.counts.sum()),
    }
    log.info(
        f"{len(trees)} trees, {described['words']} words, {len(grammar.tags)} tags; "
        f"language {language}, head table {described['head_table']}"
    )
    if chosen.features == "paper":
        return ParserModel(grammar, None, described)

    short = [tree for tree in trees if len(tree.leaves()) <= MAX_LENGTH]
    if not short:
        raise DataError(f"every tree has over {MAX_LENGTH} words; give one tree for each sentence")
    if len(short) < len(trees):
        log.info(
            f"{len(trees) - len(short)} trees of over {MAX_LENGTH} words train the grammar only"
        )
    usual = ENCODER_EPOCHS if chosen.encoder else EPOCHS
    epochs = chosen.epochs or enough_epochs(usual, len(short))
    described |= {"epochs": epochs, "units": chosen.units, "seed": chosen.seed}
    schedule = Schedule(epochs, chosen.seed)
    if chosen.encoder:
        described["encoder"] = chosen.encoder.record()
        schedule = schedule._replace(dropout=_ENCODER_DROPOUT)
    network = learn_network(grammar, short, chosen.units, schedule, chosen.encoder, chosen.threads)
    return ParserModel(grammar, network, described)
