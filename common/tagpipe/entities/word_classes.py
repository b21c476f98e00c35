"""Classes of words that occur in like company, induced from the training text.

Each word's positive PMI with its neighbours is reduced by a randomised SVD and clustered.
"""

import numpy as np
import scipy.sparse

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.kernels.arrays import Floats2, Ints, Ints2
from tagpipe.ragged import owners_of

CLASS_COUNTS = (32, 128, 512)
NO_CLASS = -1

_NEIGHBOURS = {-1: 1.0, 1: 1.0, -2: 0.5, 2: 0.5}  # offset: weight
_MAX_WORDS, _MAX_CONTEXTS, _MAX_TOKENS = 60_000, 10_000, 4_000_000
_DIMENSIONS, _SPARE_DIMENSIONS, _POWER_STEPS, _CLUSTER_STEPS = 48, 16, 3, 6


def induce_classes(corpus: LabelledCorpus, forms: Ints, random: np.random.Generator) -> Ints2:
    """[form, clustering]. forms[word] joins spellings; a form seen once has NO_CLASS."""
    if len(corpus.words) > _MAX_TOKENS:
        wanted = len(corpus) * _MAX_TOKENS // len(corpus.words)
        corpus = corpus.select(random.choice(len(corpus), wanted, replace=False))
    tokens = forms[corpus.words]
    counts = np.bincount(tokens, minlength=int(forms.max()) + 1)
    common, vectors = _common_vectors(tokens, corpus.bounds, counts, random)
    classes = np.full((len(counts), len(CLASS_COUNTS)), NO_CLASS, np.int32)
    if len(common):
        for column, count in enumerate(CLASS_COUNTS):
            classes[common, column] = cluster_vectors(vectors, counts[common] > 2, count, random)
    return classes


def word_vectors(tokens: Ints, bounds: Ints, words: int, random: np.random.Generator) -> Floats2:
    """[word, dimension], of length 1; or 0 for a word seen once."""
    common, found = _common_vectors(tokens, bounds, np.bincount(tokens, minlength=words), random)
    vectors = np.zeros((words, _DIMENSIONS), np.float32)
    vectors[common] = found
    return vectors


def _common_vectors(
    tokens: Ints, bounds: Ints, counts: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, Floats2]:
    """The words that are seen twice or more, the commonest first, and their vectors."""
    by_count = np.argsort(-counts, kind="stable")
    common = by_count[: min(int((counts > 1).sum()), _MAX_WORDS)]
    if not len(common):
        return common, np.empty((0, _DIMENSIONS), np.float32)
    contexts = min(int((counts > 4).sum()), _MAX_CONTEXTS)
    ranks = np.argsort(by_count).astype(np.int32)[tokens]
    return common, reduced_rows(word_company(ranks, bounds, counts[common], contexts), random)


def word_company(
    ranks: Ints, bounds: Ints, counts: np.ndarray, contexts: int
) -> scipy.sparse.csr_array:
    """[word, neighbour at an offset]. Words go by rank; a last column is the sentence's edge."""
    owners = owners_of(bounds)
    parts = []
    for offset, weight in _NEIGHBOURS.items():
        within = np.roll(owners, -offset) == owners
        neighbours = np.where(within, np.roll(ranks, -offset), contexts)
        kept = (ranks < len(counts)) & ((neighbours < contexts) | ~within)
        pairs = np.ones(kept.sum(), np.float32), (ranks[kept], neighbours[kept])
        table = scipy.sparse.csr_array(pairs, shape=(len(counts), contexts + 1)).tocoo()
        smoothed = np.bincount(neighbours) ** 0.75
        ratio = table.data * smoothed.sum() / counts[table.row] / smoothed[table.col]
        table.data = (weight * np.log(np.maximum(ratio, 1))).astype(np.float32)
        parts.append(table)
    company = scipy.sparse.csr_array(scipy.sparse.hstack(parts))  # scipy 1.11 gives a matrix
    scale = np.log1p(counts) / np.sqrt(company.multiply(company).sum(axis=1) + 1e-9)
    return company.multiply(scale.astype(np.float32)[:, None]).tocsr()


def reduced_rows(company: scipy.sparse.csr_array, random: np.random.Generator) -> Floats2:
    basis = random.standard_normal((company.shape[0], _DIMENSIONS + _SPARE_DIMENSIONS), np.float32)
    for _ in range(_POWER_STEPS):
        basis = _orthonormal(company @ (company.T @ basis))
    small = company.T @ basis
    squares, axes = np.linalg.eigh(small.T @ small)
    return unit_rows((basis @ axes * np.maximum(squares, 0) ** 0.25)[:, -_DIMENSIONS:])


def _orthonormal(columns: Floats2) -> Floats2:
    """A basis of the same space, by the eigenvectors of the Gram matrix; far quicker than QR."""
    precise = columns.astype(np.float64)
    squares, axes = np.linalg.eigh(precise.T @ precise)
    basis: Floats2 = precise @ (axes / np.sqrt(np.maximum(squares, 1e-12 * squares[-1] + 1e-30)))
    return basis.astype(np.float32)


def cluster_vectors(
    vectors: Floats2, trusted: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Spherical k-means, with centres from the trusted rows."""
    sure = vectors[trusted] if trusted.any() else vectors
    centres = sure[random.choice(len(sure), min(count, len(sure) // 2 + 1), replace=False)]
    for _ in range(_CLUSTER_STEPS):
        members = np.ones(len(sure), np.float32), (_nearest(sure, centres), np.arange(len(sure)))
        centres = unit_rows(scipy.sparse.csr_array(members, shape=(len(centres), len(sure))) @ sure)
    return _nearest(vectors, centres)


def _nearest(vectors: Floats2, centres: Floats2) -> np.ndarray:
    parts = np.array_split(vectors, len(vectors) // 2048 + 1)
    return np.concatenate([(part @ centres.T).argmax(axis=1) for part in parts])


def unit_rows(rows: Floats2) -> Floats2:
    unit: Floats2 = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-9))
    return unit
