"""The aligner in a model file. All that a kernel indexes with is checked on the way in."""

import math
import os

import numpy as np

from tagpipe.align.agreement import Agreement, Smoothing
from tagpipe.align.hmm import Hmm
from tagpipe.align.model import AlignModel
from tagpipe.align.model4 import Model4, distortion_shape
from tagpipe.align.tables import Lexicon, get_table, get_weights, put_table
from tagpipe.align.words import Language, Words
from tagpipe.files.model import Model, load_model, pack_strings
from tagpipe.kernels.arrays import Ints
from tagpipe.kernels.hmm import NEAR, ROLES, WIDEST, Jumps
from tagpipe.kernels.model4 import FERTILITIES

KIND, VERSION = "align", 1
_HIGHLIGHTS = 20
_MOST_CLASSES = 1 << 10


def pack_aligner(aligner: AlignModel) -> Model:
    agreement = aligner.agreement
    settings = {
        "pairs": aligner.pairs,
        "zh_words": len(aligner.zh),
        "en_words": len(aligner.en),
        "tables": list(aligner.lexicons),
        **agreement.smoothing._asdict(),
    }
    model = Model(KIND, VERSION, settings, {}, _strongest_links(aligner))
    put_table(model, "agree.by_word", agreement.by_word)
    put_table(model, "agree.by_character", agreement.by_character)
    put_table(model, "en_given_char", aligner.en_given_char)
    put_table(model, "pair_counts", aligner.pair_counts)
    for side, language in enumerate(agreement.languages):
        for name, words in ("words", language.words), ("parts", language.parts):
            model.arrays[f"{name}.{side}.strings"] = pack_strings(words.strings)
            model.arrays[f"{name}.{side}.counts"] = words.counts
        for name, lexicon in aligner.lexicons.items():
            put_table(model, f"{name}.{side}", lexicon[side])
        for name, jumps in ("agree", agreement.jumps[side]), ("hmm", aligner.hmm[side].jumps):
            model.arrays[f"{name}.{side}.widths"] = jumps.widths
            model.arrays[f"{name}.{side}.factors"] = jumps.factors
        model.arrays[f"agree.{side}.classes"] = agreement.classes[side]
        if aligner.ibm4:
            model4 = aligner.ibm4[side]
            model.arrays[f"ibm4.{side}.classes"] = model4.classes[0]
            model.arrays[f"ibm4.{side}.fertility"] = model4.fertility
            model.arrays[f"ibm4.{side}.distortion"] = model4.distortion
            model.arrays[f"ibm4.{side}.spurious"] = np.array([model4.spurious])
    return model


def _strongest_links(aligner: AlignModel) -> list[str]:
    table, stems = aligner.agreement.by_word, aligner.agreement.languages[1].parts.strings
    slots = np.flatnonzero(table.values >= table.values.max(initial=1e-9) / 100)
    slots = slots[np.argsort(-table.values[slots], kind="stable")[:_HIGHLIGHTS]]
    rows = np.searchsorted(table.starts, slots, "right") - 1
    return [
        f"{aligner.zh.strings[row]}\t{stems[table.columns[slot]]}\t{table.values[slot]:.1f} links"
        for row, slot in zip(rows, slots, strict=True)
    ]


def load_aligner(path: str | os.PathLike[str]) -> AlignModel:
    model = load_model(path, {KIND: VERSION})
    zh, en = (
        Language(_words(model, f"words.{side}"), _words(model, f"parts.{side}"), side == 0)
        for side in (0, 1)
    )
    sizes = len(zh.words), len(en.words)

    def lexicon(name: str) -> Lexicon:
        return Lexicon(
            *(get_table(model, f"{name}.{n}", sizes[n] + 1, sizes[1 - n]) for n in (0, 1))
        )

    hmm, ibm4 = lexicon("hmm"), None
    if "ibm4" in model.setting("tables", list):
        classes, tables = _classes(model, "ibm4", sizes), lexicon("ibm4")
        ibm4 = _model4(model, 0, tables, classes), _model4(model, 1, tables, classes[::-1])
    return AlignModel(
        _agreement(model, zh, en),
        lexicon("ibm1"),
        (Hmm(hmm[0], _jumps(model, "hmm.0", 1)), Hmm(hmm[1], _jumps(model, "hmm.1", 1))),
        ibm4,
        get_table(model, "en_given_char", len(zh.parts) + 1, sizes[1]),
        get_table(model, "pair_counts", *sizes),
        model.setting("pairs", int),
    )


def _words(model: Model, name: str) -> Words:
    strings = model.strings(f"{name}.strings")
    counts = model.array(f"{name}.counts", np.int64, len(strings))
    model.require(len(counts) > 0 and counts.min() > 0, f"array {name}.counts has an unseen word")
    return Words(strings, counts)


def _classes(model: Model, name: str, sizes: tuple[int, int]) -> tuple[Ints, Ints]:
    zh, en = (model.indices(f"{name}.{n}.classes", _MOST_CLASSES, sizes[n] + 1) for n in (0, 1))
    return zh, en


def _positive(model: Model, name: str, *shape: int) -> np.ndarray:
    weights: np.ndarray = get_weights(model, name, *shape)
    model.require(bool(weights.min() > 0), f"array {name} holds impossible weights")
    return weights


def _jumps(model: Model, name: str, classes: int) -> Jumps:
    return Jumps(
        _positive(model, f"{name}.widths", 2 * WIDEST + 1),
        _positive(model, f"{name}.factors", ROLES, classes, 2 * NEAR + 1),
    )


def _agreement(model: Model, zh: Language, en: Language) -> Agreement:
    classes = _classes(model, "agree", (len(zh.words), len(en.words)))
    count = max(int(side.max()) for side in classes) + 1
    smoothing = Smoothing(*(model.setting(name, float) for name in Smoothing._fields))
    model.require(all(0 < value < math.inf for value in smoothing), "a setting is out of range")
    return Agreement(
        (zh, en),
        get_table(model, "agree.by_word", len(zh.words), len(en.parts)),
        get_table(model, "agree.by_character", len(zh.parts), len(en.parts)),
        classes,
        (_jumps(model, "agree.0", count), _jumps(model, "agree.1", count)),
        smoothing,
    )


def _model4(model: Model, side: int, tables: Lexicon, classes: tuple[Ints, Ints]) -> Model4:
    spurious = float(model.array(f"ibm4.{side}.spurious", np.float64, 1)[0])
    model.require(0 < spurious < 1, "Model 4's p1 is no probability")
    fertility = _positive(model, f"ibm4.{side}.fertility", len(classes[0]), FERTILITIES)
    distortion = _positive(model, f"ibm4.{side}.distortion", *distortion_shape(classes))
    return Model4(tables[side], classes, fertility, distortion, spurious)
