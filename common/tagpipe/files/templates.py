"""A marketplace's upload template: rows round the header that must come back with the table."""

import re
from collections.abc import Sequence

# The first row of a marketplace's upload template, which is refused without it.
_SIGNATURE = re.compile(r"(?i)\W*(template(type|signature)?|settings|version) ?=|#INFO$")
_FIELD_NAME = re.compile(r"(::)?[a-z][a-z\d_]*(\[[^\]]*\]|#\d+|\.[a-z_]+)*")


def is_template(above: Sequence[Sequence[str]]) -> bool:
    """Whether the rows above a header begin a marketplace's template."""
    return any(_SIGNATURE.match(cell) for row in above for cell in row[:3])


def are_field_names(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row is a second header, such as `item_sku, item_name` under `SKU, Product Name`."""
    filled = [cell for cell in cells if cell]
    joined = sum(bool(re.search(r"[a-z][_#][a-z\d]", cell)) for cell in filled)
    are_names = len(filled) > 1 and all(map(_FIELD_NAME.fullmatch, filled))
    return are_names and 2 * joined >= len(filled) and not all(map(_FIELD_NAME.fullmatch, header))
