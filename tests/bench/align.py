"""Word alignment beside eflomal, and the growth of its memory.

    python -m bench.align PAIRS GOLD

eflomal is under the GPL, so it is no dependency: it runs only if `eflomal-align` is on the PATH.
"""

import shlex
import shutil
import subprocess
import sys
import zlib
from collections import Counter
from pathlib import Path

from bench.harness import heading, measure, row

PAPERS_PAIRS = 4_690_000
COPIES = 10
COMMON = 0.9  # the commonest words, which make up this share of the tokens, are never renamed


def error_rate(links, gold):
    """The gold links are those of the last pairs."""
    pairs = len(Path(gold).read_bytes().splitlines())
    last = b"".join(Path(links).read_bytes().splitlines(keepends=True)[-pairs:])
    scores = subprocess.run(["align-eval", "--gold", gold], input=last, capture_output=True)
    scores.check_returncode()
    return float(scores.stdout.split()[-1])


def run_eflomal(lines, gold):
    """CPU seconds, megabytes and AER, or None for each."""
    if not shutil.which("eflomal-align"):
        print("eflomal-align is not on the PATH, so there is no peer", file=sys.stderr)
        return None, None, None
    for side, name in enumerate(("peer.zh", "peer.en")):
        text = "".join(line.split("\t")[side].lower() + "\n" for line in lines)
        Path(name).write_text(text, encoding="utf-8")
    used = measure("eflomal-align --overwrite -s peer.zh -t peer.en -f peer.fwd -r peer.rev")
    subprocess.run(["align-sym", "-o", "peer.align", "peer.fwd", "peer.rev"], check=True)
    return used.cpu, used.megabytes, error_rate("peer.align", gold)


def write_copies(lines, path):
    """Copies of the corpus, each with its rare words renamed. Returns the vocabulary's growth.

    New words thus arrive at a steady rate, which is harder than the falling rate of real text.
    """
    sentences = [[side.split(" ") for side in line.split("\t")] for line in lines]
    counts = Counter(word for pair in sentences for side in pair for word in side)
    left, rare = COMMON * counts.total(), []
    for word, count in counts.most_common():
        left -= count
        if left < 0:
            rare.append(word)
    with open(path, "w", encoding="utf-8") as file:
        for copy in range(COPIES):
            names = {word: renamed(word, copy) for word in rare} if copy else {}
            for pair in sentences:
                print(*(" ".join(map(names.get, side, side)) for side in pair), sep="\t", file=file)
    return 1 + (COPIES - 1) * len(rare) / len(counts)


def renamed(word, copy):
    """A word with a new stem, or with one more character."""
    salt = zlib.crc32(word.encode()) + copy
    return chr(ord("a") + salt % 26) + word if word.isascii() else word + chr(0x4E00 + salt % 3000)


def main(pairs, gold):
    lines = Path(pairs).read_bytes().decode().split("\n")[:-1]
    training = measure(f"align-train -q -o align.model {shlex.quote(pairs)}")
    decoding = measure(f"align-decode -m align.model -o aligned.tsv {shlex.quote(pairs)}")
    peer_cpu, peer_megabytes, peer_errors = run_eflomal(lines, gold)
    heading(f"Word alignment of {len(lines)} pairs, beside eflomal")
    row("AER", error_rate("aligned.tsv", gold), peer_errors, "%", "21 or less")
    row("align-train and align-decode", training.cpu + decoding.cpu, peer_cpu, "s", "ratio 2")
    row("align-decode alone", len(lines) / decoding.cpu, unit="pairs/s")
    row("align-train, memory", training.megabytes, peer_megabytes, "MB")
    growth = write_copies(lines, "copies.tsv")
    large = measure("align-train -q -o copies.model copies.tsv")
    for name in "copies.tsv", "copies.model":
        Path(name).unlink()
    slope = (large.megabytes - training.megabytes) / ((COPIES - 1) * len(lines))
    projected = training.megabytes + slope * (PAPERS_PAIRS - len(lines))
    row(f"align-train, {COPIES} times the pairs and {growth:.1f} times the words", large.cpu)
    row("the same, memory", large.megabytes, unit="MB")
    row("that line at 4.69M pairs", projected / 1024, unit="GB", target="under 12")


if __name__ == "__main__":
    main(*sys.argv[1:])
