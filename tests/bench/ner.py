"""Entity recognition beside python-crfsuite and ahocorasick-rs: `ner FOLDER`, the titles split."""

import random
import shlex
import sys
from pathlib import Path

from bench.harness import heading, measure, row

HERE = Path(__file__).parent
PAPER_TITLES, PAPER_ENTRIES = 1_200_000, 1_000_000


def peer(script, *arguments):
    return shlex.join([sys.executable, str(HERE / script), *map(str, arguments)])


def generate(folder, work):
    """Titles and entries at the paper's size. Real titles are spliced, and a rare word in each is
    respelt, so that the vocabulary and the features keep growing."""
    chance = random.Random(1)
    titles = [line.split() for line in (folder / "train.txt").read_text().splitlines()]
    entries = dict.fromkeys(line.split("\t")[0] for line in (folder / "dict.tsv").open())
    words, heads = sorted({w for title in titles for w in title}), [e.split()[-1] for e in entries]
    while len(entries) < PAPER_ENTRIES:
        entries[" ".join([*chance.sample(words, chance.randint(1, 3)), chance.choice(heads)])] = (
            None
        )
    (work / "million.tsv").write_text("".join(f"{entry}\tPRODUCT\n" for entry in entries))
    with (work / "paper.txt").open("w") as text:
        for _ in range(PAPER_TITLES):
            left, right = chance.sample(titles, 2)
            code = chance.choice(words) + str(chance.randrange(10))
            print(*left[: len(left) // 2], code, *right[len(right) // 2 :], file=text)


def main(folder):
    work = Path("work/ner/bench")
    work.mkdir(parents=True, exist_ok=True)
    generate(folder, work)
    tokens, lines = 0, []
    with (work / "paper.txt").open() as text:
        while tokens < 9_000_000:
            lines.append(next(text))
            tokens += len(lines[-1].split())
    (work / "9m.txt").write_text("".join(lines))
    (work / "900k.txt").write_text("".join(lines[: len(lines) // 10]))
    measure(f"conll-convert --from text {work}/9m.txt -o {work}/9m.conll")
    template, train = HERE / "titles.template", folder / "train.conll"

    heading("Entities from a dictionary")
    ours = measure(f"memm-train {train} -o {work}/model", repeat=2)
    theirs = measure(peer("crfsuite_peer.py", "train", template, work / "peer") + f" < {train}")
    row("memm-train on the titles, CPU, beside python-crfsuite", ours.cpu, theirs.cpu, target="5")
    row("… memory", ours.megabytes, theirs.megabytes, "MB")

    decode = f"memm-decode -m {work}/model --posteriors --from text"
    ours, two = (measure(f"{decode} -j {jobs} {work}/9m.txt", repeat=2) for jobs in (1, 2))
    theirs = measure(
        peer("crfsuite_peer.py", "tag", template, work / "peer") + f" < {work}/9m.conll"
    )
    row(
        "memm-decode --posteriors, 9M tokens, CPU, beside its tagging",
        ours.cpu,
        theirs.cpu,
        target="10",
    )
    row("… wall time with -j 2, beside -j 1", two.wall, ours.wall, target="1.6")
    tenth = measure(f"{decode} {work}/900k.txt")
    row("… memory, beside a tenth of the input", ours.megabytes, tenth.megabytes, "MB", "1")

    ours = measure(f"dict-annotate -d {work}/million.tsv --from text {work}/9m.txt", repeat=2)
    theirs = measure(peer("ahocorasick_peer.py", work / "million.tsv") + f" < {work}/9m.txt")
    row(
        "dict-annotate, 1M entries, 9M tokens, CPU, beside ahocorasick-rs",
        ours.cpu,
        theirs.cpu,
        target="1",
    )
    row("… memory", ours.megabytes, theirs.megabytes, "MB", "over 1")

    measure(
        f"dict-annotate -d {work}/million.tsv --from text {work}/paper.txt -o {work}/paper.conll"
    )
    ours = measure(f"memm-train -q {work}/paper.conll -o {work}/paper.model")
    row("memm-train, 1.2M titles and 1M entries, CPU", ours.cpu)
    row("… memory", ours.megabytes, unit="MB", target="under 2,000 MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
