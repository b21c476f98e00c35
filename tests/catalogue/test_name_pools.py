import math

import numpy as np
import pytest

from tagpipe.catalogue.name_pools import BlockSummary, Mention, NamePools
from tagpipe.formats.named_rows import Name

MUG = Name("mug", 5, 8, 1.0, False, "cup", "", "kitchen", True)


def pooled(titles):
    pools, keys = NamePools(), np.full(len(titles), 7, np.uint64)
    pools.add(BlockSummary(keys, [Mention(MUG, title) for title in titles], keys[:0]))
    return pools


@pytest.mark.parametrize(
    ("titles", "brands"),
    [
        (["Acme mug", "ACME mug", "Acmes mug", "Ac", "A\nc mug", "A c mug", "小米 mug"], 5),
        ([f"{number:04} mug" for number in range(700)], 500),
    ],
)
def test_each_brand_counts_once_in_one_run_and_in_merged_shards(titles, brands):
    merged = NamePools()
    for shard in titles[::2], titles[1::2]:
        merged.merge(pooled(shard).records())
    expected = 0.4 * math.log2(1 + len(titles)) + 0.6 * math.log2(1 + brands)
    for pools in pooled(titles), merged:
        assert [proposal.score for proposal in pools.rank()] == [round(expected, 4)]
