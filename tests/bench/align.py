"""Word alignment beside eflomal: its errors, speed, threads and growth.

    python -m bench.align PAIRS GOLD XLWA [PART ...]

The parts are errors, speed, threads, growth and encoder; by default, all but the last.
`threads` measures elapsed time, so it needs two idle cores. eflomal is under the GPL, so it is no
dependency: it runs only if `eflomal-align` is on the PATH.
"""

import shlex
import shutil
import subprocess
import sys
import zlib
from collections import Counter
from functools import cached_property
from pathlib import Path

from bench.harness import heading, measure, row

PAPERS_PAIRS = 4_690_000
COPIES = 10
COMMON = 0.9  # the commonest words, which make up this share of the tokens, are never renamed
TUNED = 150  # the first gold pairs, which are never scored
XLWA_TARGETS = {"es": 14.1, "ru": 16.5, "hu": 26.2}
ENCODER = "google-bert/bert-base-multilingual-cased"
EFLOMAL = "eflomal-align --overwrite --n-samplers 1 --target-prefix 5"


def read_lines(path):
    return Path(path).read_bytes().decode().split("\n")[:-1]


def write_lines(path, lines):
    Path(path).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def error_rate(found, gold):
    """The gold lines are those of the last pairs."""
    write_lines("scored.gold", gold)
    write_lines("scored.links", found[-len(gold) :])
    scores = subprocess.check_output(["align-eval", "--gold", "scored.gold", "scored.links"])
    return float(scores.split()[-1])


def word_align(lines, flags=""):
    """What it used, and its lines of links."""
    write_lines("input.tsv", lines)
    used = measure(f"word-align -q {flags} -o links.align input.tsv")
    return used, read_lines("links.align")


def eflomal(lines):
    """What it used and its merged links, or None for both."""
    if not shutil.which("eflomal-align"):
        print("eflomal-align is not on the PATH, so there is no peer", file=sys.stderr)
        return None, None
    for side, name in enumerate(("peer.zh", "peer.en")):
        write_lines(name, (line.split("\t")[side].lower() for line in lines))
    used = measure(f"{EFLOMAL} -s peer.zh -t peer.en -f peer.fwd -r peer.rev")
    subprocess.run(["align-sym", "-o", "peer.align", "peer.fwd", "peer.rev"], check=True)
    return used, read_lines("peer.align")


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


class Bench:
    def __init__(self, pairs, gold, xlwa):
        self.lines, self.gold, self.xlwa = read_lines(pairs), read_lines(gold)[TUNED:], Path(xlwa)
        word_align(self.lines[:100])  # so that no kernel is compiled while the clock runs

    @cached_property
    def plain(self):
        return word_align(self.lines)

    def xlwa_pairs(self, language):
        """All its pairs without their links, and the gold links of the last."""
        parts = [read_lines(self.xlwa / f"{language}.{p}.tsv") for p in ("train", "dev", "test")]
        pairs = [line.rpartition("\t")[0] for part in parts for line in part]
        return pairs, [line.rpartition("\t")[2] for line in parts[-1]]

    def errors(self):
        heading("word-align's error rate on untuned pairs, beside eflomal's fastest setting")
        for language, target in XLWA_TARGETS.items():
            pairs, gold = self.xlwa_pairs(language)
            ours, theirs = error_rate(word_align(pairs)[1], gold), eflomal(pairs)[1]
            row(f"XL-WA {language}", ours, theirs and error_rate(theirs, gold), "%", target)
        row("Chinese first", error_rate(self.plain[1], self.gold), unit="%", target=15.6)
        found = word_align(["\t".join(line.split("\t")[::-1]) for line in self.lines])[1]
        turned = [" ".join("-".join(i.split("-")[::-1]) for i in line.split()) for line in found]
        row("English first", error_rate(turned, self.gold), unit="%", target=15.6)

    def speed(self):
        (ours, found), (theirs, links) = self.plain, eflomal(self.lines)
        heading(f"word-align on {len(self.lines)} pairs, beside eflomal's fastest setting")
        row("Error rate", error_rate(found, self.gold), links and error_rate(links, self.gold), "%")
        row("CPU time", ours.cpu, theirs and theirs.cpu, "s", "ratio 3")
        row("Memory", ours.megabytes, theirs and theirs.megabytes, "MB", "250 MB")

    def threads(self):
        (one, links), (two, same) = self.plain, word_align(self.lines, "-j 2")
        if links != same:
            sys.exit("word-align -j 2 gave other links than -j 1")
        heading("word-align -j 2 beside -j 1, which gave the same bytes")
        row("Elapsed time", two.wall, one.wall, "s", "ratio 1.7")
        row("CPU time", two.cpu, one.cpu)
        row("Memory", two.megabytes, one.megabytes, "MB")

    def growth(self):
        small, words = self.plain[0], write_copies(self.lines, "copies.tsv")
        large = measure("word-align -q copies.tsv")
        Path("copies.tsv").unlink()
        slope = (large.megabytes - small.megabytes) / ((COPIES - 1) * len(self.lines))
        projected = small.megabytes + slope * (PAPERS_PAIRS - len(self.lines))
        heading(f"word-align on {COPIES} times the pairs and {words:.1f} times the words")
        row(
            f"CPU time, beside {COPIES} runs on the pairs",
            large.cpu,
            COPIES * small.cpu,
            "s",
            "ratio 1",
        )
        row("Memory", large.megabytes, unit="MB")
        row("That line at 4.69M pairs", projected / 1024, unit="GB", target="under 12")

    def encoder(self):
        """Only the scored pairs are encoded."""
        word_align(self.lines, "--save-model align.model")
        write_lines("scored.tsv", self.lines[-len(self.gold) :])
        command = "align-decode -m align.model -o scored.out scored.tsv"
        heading(f"align-decode on {len(self.gold)} untuned pairs, with {ENCODER} and without")
        measure(command)
        plain = error_rate(read_lines("scored.out"), self.gold)
        used = measure(f"{command} --encoder {shlex.quote(ENCODER)}")
        row("Error rate", error_rate(read_lines("scored.out"), self.gold), plain, "%", 12.5)
        row("Speed, with loading", len(self.gold) / used.cpu, unit="pairs/s")
        row("Memory", used.megabytes, unit="MB", target="3 GB")


def main(pairs, gold, xlwa, *parts):
    bench = Bench(pairs, gold, xlwa)
    usual = "errors", "speed", "threads", "growth"
    if unknown := set(parts) - {*usual, "encoder"}:
        sys.exit(f"no part is called {min(unknown)}; choose from {', '.join(usual)} and encoder")
    for part in parts or usual:
        getattr(bench, part)()


if __name__ == "__main__":
    main(*sys.argv[1:])
