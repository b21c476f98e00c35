"""Word classes, induced from each word's neighbours, for the models of word order."""

import numpy as np

from tagpipe.align.batch import Text
from tagpipe.kernels.arrays import Ints, Longs

EDGE, RARE = 0, 1  # the class of a sentence's edge, and of a word too rare to place
_CLUSTERED = 20_000  # the commonest words
_SAMPLE = 2_000_000  # tokens
_ROUNDS = 12


def induce_classes(text: Text, counts: Longs, alone: int, clusters: int) -> Ints:
    """Each word's class, and last that of unknown words, which id -1 reads.

    The `alone` commonest words have a class each. The others are clustered by hard EM: a word
    joins the cluster under which the classes to its left and right are likeliest.
    """
    order = np.argsort(-counts, kind="stable")[: min(_CLUSTERED, int((counts > 1).sum()))]
    alone = min(alone, len(order) // 4)
    clustered = order[alone:]
    clusters = min(clusters, int(np.sqrt(len(clustered))))
    first, total = RARE + 1 + alone, RARE + 1 + alone + clusters
    classes = np.full(len(counts) + 1, RARE, np.int32)
    classes[order[:alone]] = np.arange(RARE + 1, first)
    if not clusters:
        return classes
    rank = np.full(len(counts), len(clustered), np.int32)
    rank[clustered] = np.arange(len(clustered))
    starts = text.sentences.starts[text.sentences.starts <= _SAMPLE]
    tokens = text.sentences.items[: starts[-1]]
    members = np.arange(len(clustered)) % clusters
    places, size = rank[tokens] * total, (len(clustered) + 1) * total
    contexts = np.empty((len(clustered), 2 * total), np.float32)  # [word, left or right class]
    for done in range(_ROUNDS):
        left, right = np.roll(classes[tokens], 1), np.roll(classes[tokens], -1)
        left[starts[:-1]] = right[starts[1:] - 1] = EDGE
        for half, side in zip(np.hsplit(contexts, 2), (left, right), strict=True):
            half[:] = np.bincount(places + side, minlength=size).reshape(-1, total)[:-1]
        seeds = slice(None if done else clusters)  # at first, one common word stands for each
        profiles = np.eye(clusters, dtype=np.float32)[members[seeds]].T @ contexts[seeds] + 0.1
        members = (contexts @ np.log(profiles / profiles.sum(1, keepdims=True)).T).argmax(1)
        classes[clustered] = first + members
    return classes
