"""Training data for the entity taggers and the segmenter, from the public corpora in ./corpora.

    python -m tagpipe_pipelines.prepare.seg_fix_corpora [template] zh|en|segmenter

No test split is read, and nothing of PUD.
"""

import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from tagpipe.bilingual.chinese_words import chinese_rows
from tagpipe.bilingual.english_words import EnglishWords
from tagpipe.bilingual.entity_tags import EntitySpan, entity_spans, span_tags
from tagpipe.cli.process import run_guarded
from tagpipe.files.installed import table_lines
from tagpipe.files.source import Source
from tagpipe.ragged import bounds_of
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import to_cells
from tagpipe.text.tokenize import split_chinese

_GSD = [f"uner-gsdsimp/zh_gsdsimp-ud-{part}.iob2" for part in ("train", "dev")]
_CHINESE = [*_GSD, "peoples-daily/example.dev"]
_ENGLISH = [
    "uner-ewt/en_ewt-ud-train.2022-12.iob2",
    "uner-ewt/en_ewt-ud-dev.iob2",
    "wikigold/wikigold.conll.txt",
]


def read_labelled(name: str) -> Iterator[tuple[str, list[str], list[EntitySpan]]]:
    """The id, words and entities of each sentence of Universal NER, or of "word label" lines."""
    lines = (line for _, line in Source(Path("corpora", name)).lines())
    for filled, group in groupby(lines, lambda line: bool(line.strip())):
        sentence, rows = "", []
        for line in group if filled else ():
            if line.startswith("# sent_id"):
                sentence = line.split()[-1]
            elif not name.endswith(".iob2"):
                rows.append(line.split())
            elif not line.startswith("#"):
                rows.append(line.split("\t")[1:3])
        if rows and rows[0][0] != "-DOCSTART-":
            words = ["".join(row[0].split()) for row in rows]
            yield sentence, words, entity_spans([row[-1] for row in rows])


def character_spans(words: list[str], spans: list[EntitySpan]) -> list[EntitySpan]:
    return [
        EntitySpan(len("".join(words[:a])), len("".join(words[:b])), kind) for a, b, kind in spans
    ]


def english() -> Iterator[list[tuple[str, ...]]]:
    for name in _ENGLISH:
        _, sentences, entities = zip(*read_labelled(name), strict=True)
        column = Column.of(to_cells(word for words in sentences for word in words))
        classes = EnglishWords(column, bounds_of([*map(len, sentences)])).table().strings(1)
        for words, own, spans in zip(sentences, classes, entities, strict=True):
            yield list(zip(words, own, span_tags(spans, len(words)), strict=True))


def chinese() -> Iterator[list[tuple[str, ...]]]:
    """Cut by jieba, like the text that will be tagged, and labelled by character."""
    for name in _CHINESE:
        for _, words, spans in read_labelled(name):
            text, rows, at = "".join(words), [], 0
            tags = span_tags(character_spans(words, spans), len(text))
            for token in split_chinese(text):
                for row in (line.split("\t") for line in chinese_rows(token).split("\n")[:-1]):
                    rows.append((*row, tags[at]))
                    at += len(row[0])
            yield rows


def segmenter() -> Iterator[list[tuple[str, ...]]]:
    for name in _GSD:
        for _, words, _ in read_labelled(name):
            yield [(c, "I-W" if at else "B-W") for word in words for at, c in enumerate(word)]


def main() -> None:
    if sys.argv[1] == "template":
        print(*table_lines(f"ne_{sys.argv[2]}.template"), sep="\n")
        return
    for rows in {"en": english, "zh": chinese, "segmenter": segmenter}[sys.argv[1]]():
        print("".join("\t".join(row) + "\n" for row in rows))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
