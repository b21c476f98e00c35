"""Training data for the entity taggers and the segmenter, from the public corpora in ./corpora.

    python -m tagpipe_pipelines.prepare.seg_fix_corpora [template] zh|zh-people|en-people|segmenter
    python -m tagpipe_pipelines.prepare.seg_fix_corpora en NEWS
    python -m tagpipe_pipelines.prepare.seg_fix_corpora zh-news NEWS CHECKER

NEWS is the model-labelled pairs of seg_fix_news.py; for `zh-news`, after align-project.
No test split is read, and nothing of PUD.
"""

import random
import sys
from collections.abc import Callable, Iterator
from importlib.resources import files
from itertools import groupby
from pathlib import Path

from tagpipe.bilingual.chinese_words import chinese_rows
from tagpipe.bilingual.english_words import EnglishWords
from tagpipe.bilingual.entity_tags import EntitySpan, entity_spans, span_tags
from tagpipe.bilingual.span_chances import load_tagger
from tagpipe.cli.process import run_guarded
from tagpipe.files.installed import table_lines
from tagpipe.files.source import Source
from tagpipe.formats.pairs.stream import read_pairs
from tagpipe.ragged import bounds_of
from tagpipe.text.neighbours import Column
from tagpipe.text.scripts import simplified
from tagpipe.text.strings import to_cells
from tagpipe.text.tokenize import split_chinese
from tagpipe.threads import in_batches
from tagpipe.translit.phonetics import name_characters

from .seg_fix_news import OTHER, UNSURE
from .seg_fix_projected import checked_tags

Rows = list[tuple[str, ...]]

_TAUGHT = {OTHER: "O", UNSURE: "?"}
_COPIES = 2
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


def english(*news: str) -> Iterator[Rows]:
    labelled = [
        (words, span_tags(spans, len(words)))
        for name in _ENGLISH
        for _, words, spans in read_labelled(name)
    ]
    for pair in read_pairs(map(Source, news)):
        labelled.append((pair.en, [_TAUGHT.get(tag[2:], tag) for tag in pair.en_tags]))
    column = Column.of(to_cells(word for words, _ in labelled for word in words))
    table = EnglishWords(column, bounds_of([len(words) for words, _ in labelled])).table()
    for *columns, (_, tags) in zip(*map(table.strings, range(table.width)), labelled, strict=True):
        yield list(zip(*columns, tags, strict=True))


def _unit_rows(tokens: list[str], tags: list[str]) -> Rows:
    """`tags` has one for each character."""
    rows, at = [], 0
    for token in tokens:
        for row in (line.split("\t") for line in chinese_rows(token).split("\n")[:-1]):
            rows.append((*row, tags[at]))
            at += len(row[0])
    return rows


def _labelled_units(words: list[str], spans: list[EntitySpan]) -> Rows:
    """Cut by jieba, like the text that will be tagged, and labelled by character."""
    text = "".join(words)
    return _unit_rows(split_chinese(text), span_tags(character_spans(words, spans), len(text)))


def chinese_by_people() -> Iterator[Rows]:
    for name in _CHINESE:
        for _, words, spans in read_labelled(name):
            yield _labelled_units(words, spans)


def _foreign_names() -> dict[str, list[str]]:
    """Transliterated persons from Wikidata, and transliterated places from jieba's dictionary."""
    lines = Source(Path("corpora/wikidata-names/wd_chinese_64")).lines()
    persons = [simplified("".join(line.split("\t")[1].split())) for _, line in lines]
    listed = map(str.split, (files("jieba") / "dict.txt").read_text("utf-8").splitlines())
    sounds = set(name_characters())
    places = [word for word, _, tag in listed if tag == "ns" and set(word[:3]) <= sounds]
    return {"PER": persons, "LOC": places}


def chinese_with_foreigners() -> Iterator[Rows]:
    """People's labels, and copies with other names in them, which teach what a context tells."""
    yield from chinese_by_people()
    names, choose = _foreign_names(), random.Random(1).choice
    for file in _CHINESE * _COPIES:
        for _, words, spans in read_labelled(file):
            swapped = [s for s in spans if s.kind == "PER" or (s.kind == "LOC" and choose((0, 1)))]
            for start, end, kind in swapped:
                parts = choose((1, 1, 2)) if kind == "PER" else 1
                name = "·".join(choose(names[kind]) for _ in range(parts))
                words[start:end] = [name, *[""] * (end - start - 1)]
            if swapped:
                yield _labelled_units(words, spans)


def chinese(news: str, checker: str) -> Iterator[Rows]:
    """With the news. `checker` is a tagger that has learnt from people's labels alone."""
    yield from chinese_by_people()
    tagger = load_tagger(checker, "zh")
    for pairs in in_batches(read_pairs([Source(news)]), 2000):
        for pair, tags in zip(pairs, checked_tags(pairs, tagger), strict=True):
            if tags:
                yield _unit_rows(pair.zh, tags)


def segmenter() -> Iterator[Rows]:
    for name in _GSD:
        for _, words, _ in read_labelled(name):
            yield [(c, "I-W" if at else "B-W") for word in words for at, c in enumerate(word)]


def main() -> None:
    if sys.argv[1] == "template":
        print(*table_lines(f"ne_{sys.argv[2]}.template"), sep="\n")
        return
    makers: dict[str, Callable[..., Iterator[Rows]]] = {
        "en": english,
        "en-people": english,
        "zh-news": chinese,
        "zh-people": chinese_by_people,
        "zh": chinese_with_foreigners,
        "segmenter": segmenter,
    }
    for rows in makers[sys.argv[1]](*sys.argv[2:]):
        print("".join("\t".join(row) + "\n" for row in rows))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
