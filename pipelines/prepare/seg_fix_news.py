"""The names in the bitext's English news, as a published tagger labels them.

    python -m tagpipe_pipelines.prepare.seg_fix_news label TEACHER PAIRS > news_names.tsv
    python -m tagpipe_pipelines.prepare.seg_fix_news pairs|held-out PAIRS > tagged pairs

The tagger is slow, so its labels are kept in reproduce/labels/news_names.tsv. That holds no text:
a sentence is known by a checksum, and offsets count no spaces, so that any tokeniser will do.

Half of NTREX and FLORES is held out from the taggers, so that `make ne-weights` sees their errors.
"""

import sys
import zlib
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from tagpipe.bilingual.entity_tags import EntitySpan, span_tags
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.labelled.span_tags import tagged_spans
from tagpipe.formats.pairs.stream import Pair, format_pairs, read_pairs
from tagpipe.notices import progress
from tagpipe.threads import in_batches

from ..reproduce.labels import label_rows

OTHER, UNSURE = "MISC", "UNSURE"
_TYPES = {"P": "PER", "L": "LOC", "O": "ORG", "M": OTHER, "U": UNSURE}
_HEADER = """\
# Names in English news, model-labelled by {teacher}; `make ne-labels` writes this.
# A line has the CRC-32 of a sentence without its spaces, and each name's start, length and type:
# Person, Location, Organisation, Miscellaneous, or Unsure."""
_LONGEST = 60  # tokens
_SURE = 0.6  # the least probability of each label of a name
_BLOCK = 4000  # sentences, among which many are of one length and make a batch


def _checksum(words: Sequence[str]) -> str:
    return f"{zlib.crc32(''.join(words).encode()):08x}"


def _lines_of(path: Path, part: str) -> range:
    rows = (line.split("\t") for _, line in Source(path.with_name("parts.tsv")).lines())
    return next(range(int(first), int(last) + 1) for name, first, last in rows if name == part)


def _news(path: Path) -> Iterator[Pair]:
    """The bitext's pairs before PUD, which is kept for scoring."""
    first_of_pud = _lines_of(path, "pud").start
    return (pair for pair in read_pairs([Source(path)]) if pair.line < first_of_pud)


def label(teacher: str, path: Path) -> None:
    from tagpipe.neural.encoder import PublishedTagger

    tagger = PublishedTagger(teacher)
    sentences = {
        _checksum(pair.en): pair.en
        for pair in _news(path)
        if len(pair.en) <= _LONGEST and any(word[0].isupper() for word in pair.en[1:])
    }
    print(_HEADER.format(teacher=teacher))
    for block in progress(in_batches(sentences.values(), _BLOCK), "labelling"):
        for words, scores in zip(block, tagger.log_probabilities(block), strict=True):
            bounds, names = [*accumulate(map(len, words), initial=0)], []
            for start, end, kind in tagged_spans([tagger.labels[n] for n in scores.argmax(axis=1)]):
                is_sure = scores[start:end].max(axis=1).min() >= np.log(_SURE)
                letter = (kind[0] if kind in _TYPES.values() else "M") if is_sure else "U"
                names.append(f"{bounds[start]}+{bounds[end] - bounds[start]}{letter}")
            print(_checksum(words), " ".join(names), sep="\t")


def tagged_pairs(path: Path) -> Iterator[Pair]:
    """Those that have labels, with them in the English column of tags."""
    labels = {checksum: names.split() for checksum, names in label_rows("news_names.tsv")}
    for pair in _news(path):
        if (names := labels.pop(_checksum(pair.en), None)) is not None:
            tokens = {at: n for n, at in enumerate(accumulate(map(len, pair.en), initial=0))}
            places = [[*map(int, name[:-1].split("+"))] for name in names]
            if all(start in tokens and start + length in tokens for start, length in places):
                spans = [
                    EntitySpan(tokens[start], tokens[start + length], _TYPES[name[-1]])
                    for (start, length), name in zip(places, names, strict=True)
                ]
                pair.en_tags = span_tags(spans, len(pair.en))
                yield pair


def main() -> None:
    if sys.argv[1] == "label":
        label(sys.argv[2], Path(sys.argv[3]))
    else:
        path, wants_held_out = Path(sys.argv[2]), sys.argv[1] == "held-out"
        held_out = {*_lines_of(path, "ntrex")[::2], *_lines_of(path, "flores")[::2]}
        pairs = (pair for pair in tagged_pairs(path) if (pair.line in held_out) == wants_held_out)
        sys.stdout.buffer.write(format_pairs(pairs))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
