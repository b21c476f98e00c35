"""python-crfsuite as its users drive it: `train|tag TEMPLATE MODEL`, columns on standard input."""

import re
import sys
from itertools import groupby
from pathlib import Path

import pycrfsuite

mode, template, model = sys.argv[1:]
rules = [
    (line.split(":")[0], [(int(r), int(c)) for r, c in re.findall(r"\[(-?\d+),(\d+)]", line)])
    for line in Path(template).read_text().splitlines()
    if line.startswith("U")
]
sentences = (list(rows) for filled, rows in groupby(map(str.split, sys.stdin), bool) if filled)


def features(rows):
    padded = [("<2", "<1", *column, ">1", ">2") for column in zip(*rows, strict=False)]
    by_rule = []
    for name, cells in rules:
        windows = (padded[column][2 + row : 2 + row + len(rows)] for row, column in cells)
        by_rule.append([name + "/".join(parts) for parts in zip(*windows, strict=False)])
    return list(zip(*by_rule, strict=False))


if mode == "train":  # the averaged perceptron: its fastest trainer, and as accurate as L-BFGS
    trainer = pycrfsuite.Trainer("ap", params={"max_iterations": 10}, verbose=False)
    for rows in sentences:
        trainer.append(features(rows), [row[-1] for row in rows])
    trainer.train(model)
else:
    tagger = pycrfsuite.Tagger()
    tagger.open(model)
    for rows in sentences:
        tagged = zip(rows, tagger.tag(features(rows)), strict=False)
        sys.stdout.write("".join("\t".join([*row, tag]) + "\n" for row, tag in tagged) + "\n")
