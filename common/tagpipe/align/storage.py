"""The aligner in a model file. All that a kernel indexes with is checked on the way in."""

import math
import os
from typing import Any, TypeVar

import numpy as np

from tagpipe.align.agreement import Agreement, Constants, Language, LinkCounts, share_of
from tagpipe.align.classic import Classic
from tagpipe.align.first_agreement import FirstAgreement, Smoothing
from tagpipe.align.hmm import Hmm
from tagpipe.align.link_net import TABLES, Linker, Net
from tagpipe.align.model4 import Model4, distortion_shape
from tagpipe.align.parts import AlignerParts
from tagpipe.align.tables import Translations, get_table, get_weights, put_table
from tagpipe.align.views import WordView
from tagpipe.align.words import Words, has_one_unit, is_cut
from tagpipe.files.model import Model, load_model, pack_strings
from tagpipe.kernels.align_banded_hmm import KINDS
from tagpipe.kernels.align_hmm import NEAR, ROLES, WIDEST, Jumps
from tagpipe.kernels.align_link_net import HIDDEN
from tagpipe.kernels.align_model4 import FERTILITIES
from tagpipe.kernels.arrays import Ints
from tagpipe.neural.encoder import Encoder

Numbers = TypeVar("Numbers", Constants, Smoothing)

KIND, VERSION = "align", 2
_HIGHLIGHTS = 20
_MOST_CLASSES = 1 << 10
_WIDE, _BANDED = (2 * WIDEST + 1, 2 * NEAR + 1), (KINDS, KINDS)  # an HMM's widths and kinds


def pack_aligner(aligner: AlignerParts) -> Model:
    """A default model that was read from format version 1 is written as one again."""
    settings = {
        "pairs": aligner.pairs,
        "zh_words": len(aligner.zh),
        "en_words": len(aligner.en),
        "swapped": aligner.swapped,
        "tables": list(aligner.classic.lexicons) if aligner.classic else [],
    }
    model = Model(KIND, VERSION, settings, {})
    _put_words(model, "words.0", aligner.zh)
    _put_words(model, "words.1", aligner.en)
    if aligner.classic:
        _put_classic(model, aligner.classic)
    if isinstance(aligner.default, Linker):
        _put_linker(model, aligner.default)
    else:
        _put_first_agreement(model, aligner.default)
    if aligner.encoder:
        model.settings["encoder"] = aligner.encoder.record()
    return model


def _put_words(model: Model, name: str, words: Words) -> None:
    model.arrays[f"{name}.strings"] = pack_strings(words.strings)
    model.arrays[f"{name}.counts"] = words.counts


def _put_jumps(model: Model, name: str, jumps: Jumps) -> None:
    model.arrays[f"{name}.widths"], model.arrays[f"{name}.factors"] = jumps


def _put_classic(model: Model, classic: Classic) -> None:
    _put_words(model, "parts.0", classic.characters)
    put_table(model, "en_given_char", classic.en_given_char)
    put_table(model, "pair_counts", classic.pair_counts)
    for side in 0, 1:
        for name, lexicon in classic.lexicons.items():
            put_table(model, f"{name}.{side}", lexicon[side])
        _put_jumps(model, f"hmm.{side}", classic.hmm[side].jumps)
        if classic.ibm4:
            model4 = classic.ibm4[side]
            model.arrays[f"ibm4.{side}.classes"] = model4.classes[0]
            model.arrays[f"ibm4.{side}.fertility"] = model4.fertility
            model.arrays[f"ibm4.{side}.distortion"] = model4.distortion
            model.arrays[f"ibm4.{side}.spurious"] = np.array([model4.spurious])


def _put_linker(model: Model, linker: Linker) -> None:
    agreement = linker.agreement
    model.settings |= {"views": list(map(list, agreement.views)), **agreement.constants._asdict()}
    model.highlights += _strongest_links(agreement)
    for side, language in enumerate(agreement.languages):
        for cut, units in language.units.items():
            if cut != "word":
                _put_words(model, f"units.{side}.{cut}", units)
        model.arrays[f"agree.{side}.classes"] = language.classes
        _put_jumps(model, f"agree.{side}", agreement.jumps[side])
    for view, counts in enumerate(agreement.counts):
        put_table(model, f"view.{view}", counts.table)
        model.arrays[f"view.{view}.row_links"] = counts.rows
        model.arrays[f"view.{view}.column_links"] = counts.columns
    for number, net in enumerate(linker.nets):
        model.arrays[f"net.{number}.hidden"], model.arrays[f"net.{number}.output"] = net


def _put_first_agreement(model: Model, agreement: FirstAgreement) -> None:
    """Frozen: only a model that was opened from format version 1 is saved this way."""
    model.version = 1
    model.settings |= agreement.smoothing._asdict()
    _put_words(model, "parts.1", agreement.stems)
    put_table(model, "agree.by_word", agreement.by_word)
    put_table(model, "agree.by_character", agreement.by_character)
    for side in 0, 1:
        model.arrays[f"agree.{side}.classes"] = agreement.classes[side]
        _put_jumps(model, f"agree.{side}", agreement.jumps[side])


def _strongest_links(agreement: Agreement) -> list[str]:
    table, _, totals = agreement.counts[0]
    links = table.values * share_of(totals)[table.columns]
    slots = np.flatnonzero(links >= links.max(initial=1e-9) / 100)
    slots = slots[np.argsort(-links[slots], kind="stable")[:_HIGHLIGHTS]]
    rows, columns = (side.units[side.cuts[0]].strings for side in agreement.languages)
    return [
        f"{rows[row]}\t{columns[table.columns[slot]]}\t{links[slot]:.1f} links"
        for row, slot in zip(np.searchsorted(table.starts, slots, "right") - 1, slots, strict=True)
    ]


def load_parts(path: str | os.PathLike[str], encoder: Encoder | None) -> AlignerParts:
    model = load_model(path, {KIND: VERSION})
    zh, en = _words(model, "words.0"), _words(model, "words.1")
    first = model.version == 1
    return AlignerParts(
        zh,
        en,
        False if first else model.setting("swapped", bool),
        model.setting("pairs", int),
        _first_agreement(model, zh, en) if first else _linker(model, zh, en),
        _classic(model, (len(zh), len(en))) if model.setting("tables", list) else None,
        encoder or (Encoder.of_model(model) if "encoder" in model.settings else None),
    )


def _classic(model: Model, sizes: tuple[int, int]) -> Classic:
    def lexicon(name: str) -> Translations:
        return Translations(
            *(get_table(model, f"{name}.{n}", sizes[n] + 1, sizes[1 - n]) for n in (0, 1))
        )

    hmm, ibm4, characters = lexicon("hmm"), None, _words(model, "parts.0")
    if "ibm4" in model.setting("tables", list):
        classes, tables = _classes(model, "ibm4", sizes), lexicon("ibm4")
        ibm4 = _model4(model, 0, tables, classes), _model4(model, 1, tables, classes[::-1])
    jumps = _jumps(model, "hmm", 1, _WIDE)
    return Classic(
        lexicon("ibm1"),
        (Hmm(hmm[0], jumps[0]), Hmm(hmm[1], jumps[1])),
        ibm4,
        characters,
        get_table(model, "en_given_char", len(characters) + 1, sizes[1]),
        get_table(model, "pair_counts", *sizes),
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


def _jumps(model: Model, name: str, classes: int, shape: tuple[int, int]) -> tuple[Jumps, Jumps]:
    forward, reverse = (
        Jumps(
            _positive(model, f"{name}.{direction}.widths", shape[0]),
            _positive(model, f"{name}.{direction}.factors", ROLES, classes, shape[1]),
        )
        for direction in (0, 1)
    )
    return forward, reverse


def _numbers(model: Model, kind: type[Numbers]) -> Numbers:
    values = [model.setting(name, float) for name in kind._fields]
    model.require(all(0 < value < math.inf for value in values), "a setting is out of range")
    return kind(*values)


def _is_view(fields: Any) -> bool:
    if not isinstance(fields, list) or list(map(type, fields)) != [str, str, float, float]:
        return False
    row_cut, column_cut, prior, share = fields
    return is_cut(row_cut) and has_one_unit(column_cut) and 0 < prior < math.inf and 0 < share <= 1


def _linker(model: Model, zh: Words, en: Words) -> Linker:
    listed = model.setting("views", list)
    sound = bool(listed) and all(map(_is_view, listed)) and has_one_unit(listed[0][0])
    model.require(sound, "its views cannot be read")
    views, classes = (
        [WordView(*view) for view in listed],
        _classes(model, "agree", (len(zh), len(en))),
    )
    languages = []
    for side, words in enumerate((zh, en)):
        cuts = [view.column_cut if side else view.row_cut for view in views]
        units = {c: words if c == "word" else _words(model, f"units.{side}.{c}") for c in cuts}
        languages.append(Language(cuts, units, classes[side]))
    rows, columns = languages
    counts = [
        _counts(model, f"view.{n}", len(rows.units[view[0]]), len(columns.units[view[1]]))
        for n, view in enumerate(views)
    ]
    tokens = rows.units[rows.cuts[0]].counts, columns.units[columns.cuts[0]].counts
    jumps = _jumps(model, "agree", max(int(side.max()) for side in classes) + 1, _BANDED)
    nets = [
        Net(
            model.array(f"net.{number}.hidden", np.float32, len(features) + 1, HIDDEN),
            model.array(f"net.{number}.output", np.float32, HIDDEN + 1),
        )
        for number, features in enumerate(TABLES.values())
    ]
    constants = _numbers(model, Constants)
    return Linker(Agreement(views, (rows, columns), counts, tokens, jumps, constants), nets)


def _counts(model: Model, name: str, rows: int, columns: int) -> LinkCounts:
    return LinkCounts(
        get_table(model, name, rows, columns),
        get_weights(model, f"{name}.row_links", rows + 1),
        get_weights(model, f"{name}.column_links", columns + 1),
    )


def _first_agreement(model: Model, zh: Words, en: Words) -> FirstAgreement:
    """Frozen: format version 1."""
    characters, stems = _words(model, "parts.0"), _words(model, "parts.1")
    classes = _classes(model, "agree", (len(zh), len(en)))
    return FirstAgreement(
        zh,
        characters,
        stems,
        get_table(model, "agree.by_word", len(zh), len(stems)),
        get_table(model, "agree.by_character", len(characters), len(stems)),
        classes,
        _jumps(model, "agree", max(int(side.max()) for side in classes) + 1, _WIDE),
        _numbers(model, Smoothing),
    )


def _model4(model: Model, side: int, tables: Translations, classes: tuple[Ints, Ints]) -> Model4:
    spurious = float(model.array(f"ibm4.{side}.spurious", np.float64, 1)[0])
    model.require(0 < spurious < 1, "Model 4's p1 is no probability")
    fertility = _positive(model, f"ibm4.{side}.fertility", len(classes[0]), FERTILITIES)
    distortion = _positive(model, f"ibm4.{side}.distortion", *distortion_shape(classes))
    return Model4(tables[side], classes, fertility, distortion, spurious)
