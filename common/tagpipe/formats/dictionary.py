"""The dictionary stream: `entry TAB type`, or the same as a spreadsheet saves it."""

from collections.abc import Iterable, Iterator

from tagpipe.files.source import Source
from tagpipe.files.tables import Row, open_table, table_rows
from tagpipe.kernels.tokens import Cells, split_table
from tagpipe.text.strings import as_array, to_cells
from tagpipe.threads import in_batches

# A header's titles, the likeliest first.
_ENTRY_TITLES = (
    *("entry", "entries", "name", "names", "product name", "product names", "entity name"),
    *("term", "terms", "phrase", "entity", "keyword", "keywords", "word", "text", "surface"),
    *("product", "products", "词条", "名称", "名稱", "产品名称", "商品名称", "实体", "词语"),
)
_TYPE_TITLES = ("type", "entity type", "label", "category", "class", "tag", "kind")
_TYPE_TITLES_ZH = ("类型", "類型", "类别", "類別", "标签")
_BATCH_ROWS = 20_000


def read_entries(source: Source) -> Iterator[tuple[Cells, Cells]]:
    """Blocks of entries and their types. Either may be empty; further columns are ignored."""
    layout, blocks = open_table(source, (_ENTRY_TITLES, _TYPE_TITLES + _TYPE_TITLES_ZH))
    if layout.delimiter != "\t" or source.suffix == ".csv":
        yield from _as_cells(table_rows(source, layout, blocks))
        return
    for block in blocks:
        if source.suffix != ".tsv" and b'"' in block.data:
            yield from _as_cells(table_rows(source, layout, [block]))
            continue
        data = as_array(block.data)
        starts, ends, _ = split_table(data, block.data.count(b"\n"), max(layout.places) + 1)
        entries, types = (Cells(data, starts[place], ends[place]) for place in layout.places)
        yield entries, types if layout.places[1] >= 0 else types._replace(ends=types.starts)


def _as_cells(rows: Iterable[Row]) -> Iterator[tuple[Cells, Cells]]:
    for batch in in_batches(rows, _BATCH_ROWS):
        yield to_cells(row.cells[0] for row in batch), to_cells(row.cells[1] for row in batch)
