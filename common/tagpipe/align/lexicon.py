"""A word lexicon from links: how often two words are linked, and each one's share of that."""

from collections import Counter
from collections.abc import Iterable, Iterator

from tagpipe.formats.pairs.stream import Pair


def count_links(pairs: Iterable[Pair], lower: bool) -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for pair in pairs:
        first, second = pair.zh, pair.en
        if lower:
            first, second = list(map(str.lower, first)), list(map(str.lower, second))
        counts.update([(first[i], second[j]) for i, j in set(pair.links)])
    return counts


def lexicon_lines(
    counts: Counter[tuple[str, str]], least_count: int, least_probability: float
) -> Iterator[str]:
    """first, second, links, p(second | first), p(first | second); the most linked words first."""
    firsts, seconds = Counter[str](), Counter[str]()
    for (first, second), count in counts.items():
        firsts[first] += count
        seconds[second] += count
    kept = sorted(
        (-firsts[first], first, -count, second)
        for (first, second), count in counts.items()
        if count >= least_count and count >= least_probability * firsts[first]
    )
    for _, first, _, second in kept:
        count = counts[first, second]
        shares = f"{count / firsts[first]:.4g}\t{count / seconds[second]:.4g}"
        yield f"{first}\t{second}\t{count}\t{shares}\n"
