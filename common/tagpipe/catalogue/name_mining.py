"""One pass over raw texts, which pools their new names and can also give each text's own."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from tagpipe.catalogue.found import Found
from tagpipe.catalogue.name_list import NameLister
from tagpipe.catalogue.name_pools import BlockSummary, NamePools, Proposal
from tagpipe.catalogue.name_training import BLOCK_TEXTS
from tagpipe.catalogue.names import NameModel
from tagpipe.threads import in_batches, map_in_order

Row = TypeVar("Row")
Result = TypeVar("Result")


class NameMiner:
    def __init__(self, model: NameModel, threshold: float | None = None, threads: int = 1) -> None:
        self.model, self.pools = model, NamePools()
        self._lister, self._threads = NameLister(model, threshold), threads

    def read(
        self,
        blocks: Iterable[Sequence[Row]],
        text_of: Callable[[Row], str],
        render: Callable[[Sequence[Row], Found], Result],
    ) -> Iterator[Result]:
        """Adds each block to `pools`, and yields what `render` makes of it on a worker thread."""

        def work(block: Sequence[Row]) -> tuple[BlockSummary, Result]:
            found = self.model.find([text_of(row) for row in block])
            return self._lister.summarise(found), render(block, found)

        for summary, result in map_in_order(work, blocks, self._threads):
            self.pools.add(summary)
            yield result


def mine_names(
    model: NameModel, texts: Iterable[str], threshold: float | None = None, min_count: int = 1
) -> list[Proposal]:
    """name-mine's list, best first."""
    miner = NameMiner(model, threshold)
    for _ in miner.read(in_batches(texts, BLOCK_TEXTS), str, lambda block, found: None):
        pass
    return miner.pools.rank(min_count)
