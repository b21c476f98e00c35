"""Make the pairs stream from a user's files, or cut its Chinese again.

seg_fix_pairs text PAIRS [COLUMNS [SHEET]]  the raw pairs, Chinese first; nothing if it is tokenised
seg_fix_pairs tokens PAIRS TEXT             the pairs stream, from TEXT unless that is empty
seg_fix_pairs languages PAIRS               a memory's --langs flag, for its glossary
seg_fix_pairs paste ZH EN [RAW_ZH RAW_EN]   two files side by side
seg_fix_pairs no-hmm PAIRS | crf PAIRS MODEL
"""

import os
import re
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest

from tagpipe.bilingual.extraction import join_chinese
from tagpipe.cli.pair_options import two_languages, two_names
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError, UsageError
from tagpipe.files.source import Reading, Source, peek
from tagpipe.files.workbooks import is_workbook
from tagpipe.formats.pairs.memories import format_segments
from tagpipe.formats.pairs.memory_units import Segment, is_memory, read_units
from tagpipe.formats.pairs.order import chinese_is_second
from tagpipe.formats.pairs.stream import LINKS, Fault, format_rows, parse_row, read_pairs, read_rows
from tagpipe.formats.pairs.tables import read_raw_pairs
from tagpipe.formats.sentences import Sentences
from tagpipe.text.chinese import is_unsegmented
from tagpipe.text.han import HAN
from tagpipe.text.languages import primary_language
from tagpipe.text.tokenize import split_chinese
from tagpipe.threads import in_batches

_OPENING_LINES = 100
_LONGEST_WORD = 4  # a run of more characters with no space is running text


def holds_memory(source: Source) -> bool:
    with source.open() as stream:
        return is_memory(source, peek(stream))


def is_raw(source: Source) -> bool:
    """Whether it is a memory or a table of running text, rather than the pairs stream."""
    if source.suffix in (".csv", ".json", ".jsonl") or is_workbook(source) or holds_memory(source):
        return True
    lines = [line for _, line in islice(source.lines(takes_cr=True), _OPENING_LINES)]
    with suppress(Fault):
        if any(any(parse_row(line)[LINKS:]) for line in lines):
            return False
    sides = [side for line in lines for side in re.split(r"\t| \|\|\| ", line)]
    chinese = [side for side in sides if len(HAN.findall(side)) > _LONGEST_WORD]
    return 2 * sum(map(is_unsegmented, chinese)) > len(chinese)


def raw_text(path: str, columns: str = "", sheet: str = "") -> Iterator[bytes]:
    source = Source(path, Reading(sheet=sheet or None))
    try:
        names = two_names(columns) if columns else ()
    except ArgumentTypeError as error:
        raise UsageError(f"PAIR_COLUMNS: {error}") from None
    if names or is_raw(source):
        for pairs in read_raw_pairs(source, ("zh", "en"), names):
            yield format_segments(pairs, tokenised=False)


def tokenised(path: str, text: str) -> Iterator[bytes]:
    if not os.path.getsize(text):
        yield from (format_rows(r, 2, as_read=False) for r, _, _ in read_rows([Source(path)]))
    for block in Source(text).blocks():
        sides = (line.split("\t") for line in block.lines())
        yield format_segments((Segment("zh", zh), Segment("en", en)) for zh, en in sides)


def language_flag(path: str) -> Iterator[bytes]:
    """The memory's own tags for Chinese and English, its source first."""
    source = Source(path)
    if is_workbook(source) or not holds_memory(source):
        return
    with source.open() as stream:
        for unit in (unit for chunk in read_units(source, stream) for unit in chunk):
            tags = {primary_language(s.language): s.language for s in unit[::-1]}
            wanted = {tags.get("zh"), tags.get("en")}
            chosen = [segment.language for segment in unit if segment.language in wanted]
            if len(set(chosen)) == 2:
                with suppress(ArgumentTypeError):
                    yield f"--langs={','.join(two_languages(','.join(chosen)))}\n".encode()
                return


def pasted(zh: str, en: str, *raw_files: str) -> Iterator[bytes]:
    """Errors name the raw files that the tokens came from, if they are given."""
    zh_name, en_name = raw_files or (zh, en)
    lines = zip_longest(Source(zh).lines(), Source(en).lines())
    for number, batch in enumerate(in_batches(lines, _OPENING_LINES)):
        pairs = []
        for one, other in batch:
            if one is None or other is None:
                line = (one or other)[0]
                long, short = (zh_name, en_name) if one else (en_name, zh_name)
                message = f"{short} ends after {line - 1} lines; give a line for each pair in both"
                raise DataError(message, long, line)
            pairs.append((" ".join(one[1].split()), " ".join(other[1].split())))
        if number == 0 and chinese_is_second(pairs):
            raise DataError(
                "the sides are swapped: this is Chinese; exchange ZH= and EN=", en_name, 1
            )
        yield "".join(f"{one}\t{other}\n" for one, other in pairs).encode()


def without_hmm(source: Source) -> Iterator[str]:
    for pair in read_pairs([source]):
        yield " ".join(split_chinese(join_chinese(pair.zh), hmm=False)) + "\t" + " ".join(pair.en)


def by_crf(source: Source, model: str) -> Iterator[str]:
    from tagpipe.tagging.crf import Crf

    crf = Crf.load(model)
    for pairs in in_batches(read_pairs([source]), 1000):
        found = crf.tag(Sentences.from_words(list("".join(pair.zh)) for pair in pairs))
        for pair, labels in zip(pairs, found, strict=True):
            starts = iter(labels)  # spaces between Latin words stay
            cut = (
                c if c == " " or next(starts)[0] == "I" else f" {c}" for c in join_chinese(pair.zh)
            )
            yield " ".join("".join(cut).split()) + "\t" + " ".join(pair.en)


_WAYS: dict[str, Callable[..., Iterator[bytes]]] = {
    "text": raw_text,
    "tokens": tokenised,
    "languages": language_flag,
    "paste": pasted,
}


def main() -> None:
    way, first, *rest = sys.argv[1:]
    if way in ("crf", "no-hmm"):
        lines = by_crf(Source(first), rest[0]) if way == "crf" else without_hmm(Source(first))
        sys.stdout.writelines(f"{line}\n" for line in lines)
    else:
        sys.stdout.buffer.writelines(_WAYS[way](first, *rest))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
