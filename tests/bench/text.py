"""Sentences and Chinese words on the raw text of UD's test sets, and their use to the parser."""

import importlib.util
import re
import sys
import time
from itertools import accumulate, pairwise
from pathlib import Path

from opencc import OpenCC

from tagpipe.files.source import Source
from tagpipe.formats.labelled.conllu import read_conllu
from tagpipe.formats.trees.penn import read_trees
from tagpipe.parsing.lines import LineParser, under_one_root
from tagpipe.parsing.parser import ParserModel
from tagpipe.parsing.scoring import Totals, compare
from tagpipe.resources.models import cached_model
from tagpipe.text.chinese import load_jieba
from tagpipe.text.sentences import sentence_offsets
from tagpipe.text.tokenize import split_chinese

SETS = {
    "EWT": ("en", "ud-ewt/en_ewt-ud-test.conllu"),
    "English PUD": ("en", "uner-pud/en_pud-ud-test.iob2"),
    "GSDSimp": ("zh", "uner-gsdsimp/zh_gsdsimp-ud-test.iob2"),
    "Chinese PUD": ("zh", "uner-pud/zh_pud-ud-test.conllu"),
}


def fours(items):
    return [items[at : at + 4] for at in range(0, len(items), 4)]


def paragraphs(path):
    """The file's own, if it marks them, or else four sentences each."""
    parts = re.split("^# newpar", path.read_text("utf-8"), flags=re.M)
    found = [re.findall("^# text = (.*)", part, re.M) for part in parts]
    return list(filter(None, found)) if len(parts) > 1 else fours(found[0])


def spans(pieces):
    lengths = (len("".join(piece.split())) for piece in pieces)
    return set(pairwise(accumulate(filter(None, lengths), initial=0)))


def inner_cuts(pieces):
    return {start for start, _ in spans(pieces)} - {0}


def f_score(pairs):
    pairs = list(pairs)
    return 200 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


def splitters():
    yield "Ours", lambda text, lang: [text[a:b] for a, b in sentence_offsets(text)]
    if importlib.util.find_spec("sentencex"):
        import sentencex

        yield "sentencex", lambda text, lang: sentencex.segment(lang, text)
    if importlib.util.find_spec("blingfire"):
        import blingfire

        yield "BlingFire", lambda text, lang: blingfire.text_to_sentences(text).split("\n")
    if importlib.util.find_spec("pysbd"):
        import pysbd

        yield "pySBD", lambda text, lang: pysbd.Segmenter(lang).segment(text)


def sentences(corpora):
    print(f"\n## Sentence boundaries inside paragraphs: F\n\n| | {' | '.join(SETS)} | CPU time |")
    print("|---" * (len(SETS) + 2) + "|")
    sets = [(lang, paragraphs(corpora / file)) for lang, file in SETS.values()]
    for name, split in splitters():
        start, scores = time.process_time(), []
        for lang, gold in sets:
            found = (split((" " if lang == "en" else "").join(one), lang) for one in gold)
            scores.append(f_score(zip(map(inner_cuts, gold), map(inner_cuts, found), strict=True)))
        cells = " | ".join(f"{score:.1f}" for score in scores)
        print(f"| {name} | {cells} | {time.process_time() - start:.2f} s |")


def words(corpora):
    print("\n## Chinese PUD: word F\n\n| | Traditional | Simplified |\n|---|---|---|")
    pud = read_conllu(Source(corpora / SETS["Chinese PUD"][1]))
    gold = [[word[1] for word in sentence.words] for sentence in pud]
    for name, cut in ("Ours", split_chinese), ("jieba alone", load_jieba().lcut):
        scores = (
            f_score((spans(one), spans(cut(convert("".join(one))))) for one in gold)
            for convert in (str, OpenCC("t2s").convert)
        )
        print(f"| {name} | {' | '.join(f'{score:.1f}' for score in scores)} |")


def parsing(lang, test):
    parser = ParserModel.load(cached_model(f"parser-{lang}"))
    trees = [tree for _, tree in read_trees(Source(test))]

    def score(what, gold, parse):
        f1 = Totals.of(compare(tree, parse(tree.words()).tree) for tree in gold).f1
        print(f"| {lang}: {what} | {f1:.1f} |", flush=True)

    score("a sentence a line", trees, LineParser(parser).parse)
    lines = [under_one_root(four) for four in fours(trees)]
    score("four a line, --split yes", lines, LineParser(parser, split=True).parse)
    score("four a line, --split no", lines, LineParser(parser, split=False).parse)
    if lang == "zh":
        convert = OpenCC("s2tw").convert
        for leaf in (leaf for tree in trees for leaf in tree.leaves()):
            leaf.word = convert(leaf.word)
        score("in Traditional characters", trees, LineParser(parser).parse)
        score("the same, not read as Simplified", trees, parser.parse)


def main(corpora, english, chinese):
    sentences(Path(corpora))
    words(Path(corpora))
    print("\n## The parsers of `make models`, if they are there\n\n| Input | F1 |\n|---|---|")
    for lang, test in ("en", english), ("zh", chinese):
        if cached_model(f"parser-{lang}"):
            parsing(lang, test)


if __name__ == "__main__":
    main(*sys.argv[1:])
