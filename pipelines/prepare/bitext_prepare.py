"""The public Chinese-English bitext, from the corpora in ./corpora.

    python -m tagpipe_pipelines.prepare.bitext_prepare FOLDER

Writes pairs.tsv, parts.tsv (each corpus's lines) and gold.align (the links of the last part).
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from tagpipe.cli.process import run_guarded
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import read_gold
from tagpipe.formats.pairs.stream import Pair, format_pairs, read_pairs
from tagpipe.notices import log, progress
from tagpipe.text.tokenize import split_chinese, split_english
from tagpipe.translit.readings import simplify

MOST_TOKENS, MOST_RATIO = 100, 9
_WMT = [f"wmt{year}.zhen" for year in (2017, 2018, 2019)]
_WMT += [f"wmt{year}.{way}" for year in range(2020, 2024) for way in ("zhen", "enzh")]
_PARALLEL = {name: (f"wmt/{name}.zh", f"wmt/{name}.en") for name in _WMT} | {
    "ntrex": ("ntrex/newstest2019-ref.zho-CN.txt", "ntrex/newstest2019-src.eng.txt"),
    "flores": ("flores200/zho_Hans.devtest", "flores200/eng_Latn.devtest"),
    "pdc": ("pdc/pdc.zh.sample", "pdc/pdc.en.sample"),
}


def _source(name: str) -> Source:
    return Source(Path("corpora", name))


def _lines(name: str) -> list[str]:
    return [line for _, line in _source(name).lines()]


def _comments(name: str, key: str) -> list[str]:
    return [line.split(" = ", 1)[1] for line in _lines(name) if line.startswith(f"# {key} = ")]


def _tokenised(raw: Iterable[tuple[str, str]]) -> Iterator[Pair]:
    for zh, en in raw:
        pair = Pair(split_chinese(zh), split_english(en))
        shorter, longer = sorted((len(pair.zh), len(pair.en)))
        if 0 < longer <= min(MOST_TOKENS, MOST_RATIO * shorter):
            yield pair


def _pud() -> Iterator[Pair]:
    """The Chinese is Traditional, and in another order, which the treebank's ids undo."""
    ids = _comments("uner-pud/zh_pud-ud-test.conllu", "sent_id")
    chinese = sorted(zip(ids, _comments("uner-pud/zh_pud-ud-test.iob2", "text"), strict=True))
    for (_, zh), en in zip(chinese, _comments("uner-pud/en_pud-ud-test.iob2", "text"), strict=True):
        yield Pair(split_chinese(simplify(zh)), split_english(en))


def parallel_pairs(name: str) -> Iterator[Pair]:
    """Of a corpus that has a file for each side."""
    zh, en = _PARALLEL[name]
    return _tokenised(zip(_lines(zh), _lines(en), strict=True))


def parts() -> Iterator[tuple[str, Iterable[Pair]]]:
    for name in _PARALLEL:
        yield name, parallel_pairs(name)
    commentary = map(json.loads, _lines("news-commentary/train_10k.jsonl"))
    yield "nc", _tokenised((record["zh"], record["en"]) for record in commentary)
    yield "pud", _pud()
    yield "gold", read_pairs([_source("tsinghua-align/zhen.src-tgt")])


def gold_links() -> str:
    """The published links, counted from 0."""
    return "".join(
        " ".join(f"{i}{'p' if (i, j) in record.possible else '-'}{j}" for i, j in record.links)
        + "\n"
        for record in read_gold(_source("tsinghua-align/zhen.gold"), first_position=1)
    )


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    table, count = "set\tfirst_line\tlast_line\n", 0
    with write_atomically(folder / "pairs.tsv") as stream:  # last to appear: Make waits for it
        for name, pairs in progress(parts(), "corpora"):
            lines = format_pairs(pairs, columns=2)
            first, count = count + 1, count + lines.count(b"\n")
            table += f"{name}\t{first}\t{count}\n"
            stream.write(lines)
        for name, text in ("parts.tsv", table), ("gold.align", gold_links()):
            with write_atomically(folder / name) as small:
                small.write(text.encode())
    log.info(f"{count} pairs in {folder / 'pairs.tsv'}")


if __name__ == "__main__":
    sys.exit(run_guarded("bitext", main))
