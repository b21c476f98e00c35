"""Make the pairs stream from a user's files, or cut its Chinese again.

seg_fix_pairs paste ZH EN RAW_ZH RAW_EN | check PAIRS | no-hmm PAIRS | crf PAIRS MODEL
"""

import sys
from collections.abc import Iterator
from itertools import zip_longest

from tagpipe.bilingual.extraction import join_chinese
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pair_order import chinese_is_second
from tagpipe.formats.pairs import Fault, format_rows, parse_row, read_pairs, read_rows
from tagpipe.formats.sentences import Sentences
from tagpipe.text.tokenize import split_chinese
from tagpipe.threads import in_batches


def pasted(zh_tokens: Source, en_tokens: Source, zh: str, en: str) -> Iterator[str]:
    """Errors name `zh` and `en`, the raw files that the tokens came from."""
    for one, other in zip_longest(zh_tokens.lines(), en_tokens.lines()):
        if one is None or other is None:
            line, long, short = (other[0], en, zh) if one is None else (one[0], zh, en)
            message = f"{short} ends after {line - 1} lines; give a line for each pair in both"
            raise DataError(message, long, line)
        pair = f"{one[1]}\t{other[1]}"
        try:
            row = parse_row(pair)
            if one[0] == 1 and chinese_is_second([row]):
                raise Fault("the sides are swapped: the English is Chinese")
        except Fault as fault:
            raise DataError(f"{fault} (ZH= and EN=)", en, other[0]) from None
        yield pair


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


def main() -> None:
    way, first, *rest = sys.argv[1:]
    if way == "check":
        sys.stdout.buffer.writelines(
            format_rows(rows, 2, as_read=False) for rows, _, _ in read_rows([Source(first)])
        )
        return
    if way == "paste":
        lines = pasted(Source(first), Source(rest[0]), *rest[1:])
    else:
        lines = by_crf(Source(first), rest[0]) if way == "crf" else without_hmm(Source(first))
    sys.stdout.writelines(f"{line}\n" for line in lines)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
