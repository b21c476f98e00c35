"""One round of clustering words by the classes of their neighbours."""

from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Floats2, Ints
from tagpipe.kernels.jit import kernel, step

EDGE = 0  # the class of a sentence's edge


@step
def _contexts(words: Ints, position: int, classes: Ints, total: int) -> tuple[int, int]:
    """The class to the left, and `total` plus the class to the right."""
    left = classes[words[position - 1]] if position else EDGE
    right = classes[words[position + 1]] if position + 1 < len(words) else EDGE
    return left, total + right


@kernel
def count_contexts(text: Lists, classes: Ints, clusters: Ints, counts: Floats2) -> None:
    """Add to counts[context, cluster] for each token whose word has a cluster that is not -1."""
    for sentence in range(len(text.starts) - 1):
        words = text.items[text.starts[sentence] : text.starts[sentence + 1]]
        for position, word in enumerate(words):
            if clusters[word] >= 0:
                for context in _contexts(words, position, classes, len(counts) // 2):
                    counts[context, clusters[word]] += 1


@kernel
def score_clusters(
    text: Lists, classes: Ints, ranks: Ints, weights: Floats2, scores: Floats2
) -> None:
    """Add weights[context] to scores[rank] for each token whose word has a rank that is not -1."""
    for sentence in range(len(text.starts) - 1):
        words = text.items[text.starts[sentence] : text.starts[sentence + 1]]
        for position, word in enumerate(words):
            if ranks[word] >= 0:
                left, right = _contexts(words, position, classes, len(weights) // 2)
                mine, before, after = scores[ranks[word]], weights[left], weights[right]
                for cluster in range(len(mine)):
                    mine[cluster] += before[cluster] + after[cluster]
