"""Word classes, induced from each word's neighbours, for the models of word order."""

import numpy as np

from tagpipe.kernels.align_classes import EDGE, count_contexts, score_clusters
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Ints, Longs

RARE = EDGE + 1  # the class of a word too rare to place
_CLUSTERED = 20_000  # the commonest words
_SAMPLE = 2_000_000  # tokens


def induce_classes(text: Lists, counts: Longs, alone: int, clusters: int, rounds: int = 12) -> Ints:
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
    sample = Lists(text.starts[text.starts <= _SAMPLE], text.items)
    ranks, members = np.full((2, len(counts)), -1, np.int32)
    ranks[clustered] = np.arange(len(clustered))
    members[clustered[:clusters]] = np.arange(clusters)  # at first, a common word stands for each
    for _ in range(rounds):
        profiles = np.full((2 * total, clusters), 0.1, np.float32)  # [left or right class, cluster]
        count_contexts(sample, classes, members, profiles)
        scores = np.zeros((len(clustered), clusters), np.float32)
        score_clusters(sample, classes, ranks, np.log(profiles / profiles.sum(0)), scores)
        members[clustered] = scores.argmax(1)
        classes[clustered] = first + members[clustered]
    return classes
