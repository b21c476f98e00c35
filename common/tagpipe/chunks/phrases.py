"""Features for a phrase table, from where its English phrases stand among a corpus's chunks."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from tagpipe.errors import DataError
from tagpipe.formats.labelled.labels import read_labels
from tagpipe.formats.pairs.phrase_table import PhraseRules, Rule, plain_phrase, spell_scores
from tagpipe.formats.sentences import Sentences
from tagpipe.formats.trees.penn import unescape
from tagpipe.kernels.arrays import Doubles2, Ints, Keys
from tagpipe.kernels.hashing import look_up_all
from tagpipe.kernels.spans import START, STOP
from tagpipe.kernels.tokens import Cells
from tagpipe.notices import log
from tagpipe.ragged import bounds_of, ranges
from tagpipe.text import letters
from tagpipe.text.han import HAN
from tagpipe.text.strings import KeyNumbering, cell_keys, to_cells

FLOOR = 0.01  # a decoder takes each score's logarithm
_BASE = np.uint64(0xC2B2AE3D27D4EB4F)


class ChunkCounts:
    """How often each phrase occurs, is exactly a chunk, and crosses a chunk's edge.

    Only phrases that are a chunk somewhere (or, with `crossing`, cross one) are kept.
    """

    def __init__(self, blocks: Iterable[Sentences], longest: int, crossing: bool) -> None:
        self.crossing = crossing
        texts = [_Text(block) for block in blocks if block.size]
        if not texts:
            raise DataError("the file of --chunks is empty; give the conll that crf-chunk writes")
        self.phrases = KeyNumbering()
        for text in texts:
            for keys, is_chunk, crosses in text.phrases(longest):
                self.phrases.number(keys[is_chunk | crosses & crossing])
        self.counts = np.zeros((3, self.phrases.count + 1), np.int64)  # the last: any other phrase
        for text in texts:
            for keys, is_chunk, crosses in text.phrases(longest):
                numbers = look_up_all(self.phrases.table, keys)
                for counts, chosen in zip(
                    self.counts, (numbers, numbers[is_chunk], numbers[crosses]), strict=True
                ):
                    np.add.at(counts, chosen, 1)

    def shares(self, phrases: Sequence[str]) -> Doubles2:
        """[phrase, score]: the share that is a chunk; with `crossing`, that crosses none."""
        bounds = bounds_of([phrase.count(" ") + 1 for phrase in phrases])
        keys = _word_keys(to_cells(" ".join(phrases).split(" ")))
        powers = np.repeat(bounds[1:], np.diff(bounds)) - 1 - np.arange(len(keys))
        keys = np.add.reduceat(keys * _BASE ** powers.astype(np.uint64), bounds[:-1])
        total, exact, crossed = self.counts[:, look_up_all(self.phrases.table, keys)]
        shares = np.column_stack((exact, np.maximum(total, 1) - crossed))[:, : 1 + self.crossing]
        return np.asarray(np.maximum(shares / np.maximum(total, 1)[:, None], FLOOR))


def _word_keys(words: Cells) -> Keys:
    """Tables are often in lower case. The sum of these keys must still depend on their order."""
    keys = cell_keys(letters.fold(words)) * _BASE
    return np.asarray(keys ^ keys >> np.uint64(29))


class _Text:
    """A block of the corpus, at sixteen bytes a token."""

    def __init__(self, block: Sentences) -> None:
        block.require_columns(2, "the word, and its chunk's label last, as crf-chunk writes them")
        self.words, self.bounds = _word_keys(block.column(0)), block.bounds
        # [token]: the start and the end of its chunk, or -1
        self.edges: Ints = np.full((2, block.size), -1, np.int32)
        spans = read_labels(block).spans
        lengths = spans[:, STOP] - spans[:, START]
        tokens = ranges(spans[:, START], lengths)
        self.edges[:, tokens] = np.repeat(spans[:, [START, STOP]], lengths, axis=0).T

    def phrases(self, longest: int) -> Iterator[tuple[Keys, np.ndarray, np.ndarray]]:
        """For each length: every phrase's key, whether it is a chunk, whether it crosses one."""
        limits = np.repeat(self.bounds[1:], np.diff(self.bounds))
        starts, keys = np.arange(len(self.words)), np.zeros(len(self.words), np.uint64)
        for length in range(1, longest + 1):
            fits = starts + length <= limits[starts]
            if not fits.any():
                return
            starts, ends = starts[fits], starts[fits] + length
            keys = keys[fits] * _BASE + self.words[ends - 1]
            first, last = self.edges[:, starts], self.edges[:, ends - 1]
            leaves = (first[0] >= 0) & (first[0] < starts) & (first[1] < ends)
            enters = (last[0] > starts) & (last[1] > ends)
            yield keys, (first[0] == starts) & (first[1] == ends), leaves | enters


class PhraseMarker:
    """Adds the scores to blocks of a table, and remembers what the decoder must be told."""

    def __init__(self, counts: ChunkCounts, english: str | None = None) -> None:
        self.counts, self.english = counts, english
        self.table: tuple[str, int] | None = None
        self.matched = False

    def __call__(self, block: PhraseRules) -> str:
        if not block.rules:
            return ""
        sides = (
            self._english_side(rule.fields).strip(" ") if rule.fields else ""
            for rule in block.rules
        )
        shares = self.counts.shares([unescape(plain_phrase(side, block.system)) for side in sides])
        if block.width:
            self.table = block.system, block.width
        if (shares[:, 0] > FLOOR).any():
            self.matched = True
        added = map(partial(spell_scores, block.system), map(tuple, shares.tolist()))
        return "".join(map(Rule.with_scores, block.rules, added))

    def _english_side(self, fields: list[str]) -> str:
        if self.english:
            return fields[self.english == "target"]
        return fields[bool(HAN.search(fields[0]))]

    def report(self) -> None:
        if self.table is None:
            return
        if not self.matched:
            log.warning("no phrase is a chunk; is --chunks the English of this table's corpus?")
        log.info(decoder_settings(*self.table, 1 + self.counts.crossing))


def decoder_settings(system: str, width: int, added: int) -> str:
    if system == "moses":
        return (
            f"in moses.ini, give the phrase table num-features={width + added}, "
            f"and append{' 0.05' * added} to its weights; then tune"
        )
    return (
        f'in NiuTrans\'s config, add param="freefeature" value="1" and param="tablefeatnum" '
        f'value="{width + added}", and append{" 0.05" * added} to weights,{" -1:1" * added} to '
        f"ranges and{' 0' * added} to fixedfs; then tune"
    )
