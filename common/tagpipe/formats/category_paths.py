"""Category trees as shops export them, each rewritten as paths: `Kitchen > Mugs`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.files.tables import TITLE_ROWS, find_header
from tagpipe.formats.dictionary_columns import TITLES

PATH_SEPARATOR = re.compile(r"\s+[>›»]\s+|(?<=[^\0-\x7f])>|>(?=[^\0-\x7f])")

Fields = Sequence[str]  # entry, type, id

_SLASH = re.compile(r"\s*(?<!\\)/\s*")
_TIGHT_ARROW = re.compile(r"\s*>+\s*")
_BETWEEN_PATHS = re.compile(r"\s*(?<!\\)[,;|]\s*")
_MAGENTO_ROOT = re.compile("Default Category|Root Catalog|Root")
_PATH_TITLE = re.compile(r"(?i).*(categor|path|breadcrumb|taxonomy).*")
_LEVEL_TITLE = re.compile(
    r"(?i)(.*[ _-])?((level|lvl|tier|l|cat|category)[ _-]?\d|(main|top|parent|sub)?([ _-]?sub)*"
    r"[ _-]?category([ _-]?\d)?|department)([ _-]name)?|[一二三四五\d]级(类目|分类|品类)(名称)?"
)
_ID = re.compile(r"[\w:/.-]*\d[\w.-]*", re.A)


class PathStyle(NamedTuple):
    """How a column writes its paths, if not simply one a cell with ` > `."""

    separator: re.Pattern[str]
    has_several: bool


def path_style(title: str, cells: Sequence[str]) -> PathStyle | None:
    """A name may hold a comma or a slash, so it takes a title or repeated first steps to tell."""
    cells = [cell for cell in cells if cell]
    for separator in PATH_SEPARATOR, _TIGHT_ARROW, _SLASH:
        paths = [steps for cell in cells if len(steps := separator.split(cell)) > 1]
        tops = {steps[0] for steps in paths}
        is_common = 2 * len(paths) >= len(cells) > 0 and "://" not in "".join(cells)
        is_tree = 2 * len(tops) <= len(paths) and any(len(steps) > 2 for steps in paths)
        is_titled = _PATH_TITLE.fullmatch(title) and len(tops) < len(paths)
        has_root = any(map(_MAGENTO_ROOT.fullmatch, tops))
        if paths and (
            separator is PATH_SEPARATOR or has_root or (is_common and (is_tree or is_titled))
        ):
            break
    else:
        return None
    later = [part for cell in cells for part in _BETWEEN_PATHS.split(cell)[1:]]
    has_several = (
        title.casefold().endswith("categories")
        or any("\\," in cell for cell in cells)
        or any(separator.split(part)[0] in tops for part in later if separator.search(part))
    )
    return (
        PathStyle(separator, has_several)
        if has_several or separator is not PATH_SEPARATOR
        else None
    )


def with_plain_paths(rows: Iterable[Fields], style: PathStyle) -> Iterator[Fields]:
    """Each distinct path once. An id beside several paths is a product's, and so is left out."""
    seen = set()
    for entry, kind, code in rows:
        for path in _BETWEEN_PATHS.split(entry) if style.has_several else [entry]:
            steps = [
                re.sub(r"\\([,;|/])", r"\1", step) for step in style.separator.split(path) if step
            ]
            steps = steps[1:] if steps and _MAGENTO_ROOT.fullmatch(steps[0]) else steps
            if steps and (plain := " > ".join(steps)) not in seen:
                seen.add(plain)
                yield (
                    (plain, steps[0], "") if style.has_several else (plain, kind or steps[0], code)
                )


class Levels(NamedTuple):
    """A tree with a level in each column."""

    header_rows: int
    columns: list[int]
    id_column: int | None


def find_levels(rows: Sequence[Sequence[str]]) -> Levels | None:
    """From a table's opening rows: by the titles, or since parents have rows of their own."""
    has_header = find_header(rows[:TITLE_ROWS], TITLES)[0] >= 0
    width = max(map(len, rows), default=0)
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    titled = [p for p, title in enumerate(rows[0] if rows else ()) if _LEVEL_TITLE.fullmatch(title)]
    body = rows[1:] if titled[1:] else rows
    filled = [p for p in range(width) if any(row[p] for row in body)]
    ids = [p for p in filled if all(_ID.fullmatch(row[p]) for row in body if row[p])]
    columns = [p for p in filled if p not in ids]
    id_column = next((p for p in ids if len({row[p] for row in body}) == len(body)), None)
    if titled[1:]:
        is_typed_list = (
            not titled[2:] and all(row[p] for row in body for p in titled) and has_header
        )
        return (
            Levels(1, titled, id_column)
            if set(columns) <= set(titled) and not is_typed_list
            else None
        )
    if len(columns) < 2 or has_header:
        return None
    # Deeper levels may begin below the opening rows.
    levels = Levels(0, [*columns, *range(max(filled) + 1, max(filled) + 10)], id_column)
    paths = [tuple(row[p] for p in columns) for row in body]
    if all(sum(map(bool, path)) == 1 for path in paths):  # an outline, indented by columns
        return levels if paths[0][0] else None
    listed = {tuple(filter(None, path)) for path in paths}
    children = [path for path in listed if path[1:]]
    has_parents = 2 * sum(path[:-1] in listed for path in children) > len(children) > 1
    distinct = [len({path[level] for path in paths}) for level in range(len(columns))]
    only_leaves = (
        len(columns) > 2
        and 2 * distinct[0] <= len(paths)
        and distinct[0] < distinct[1] < distinct[2]
    )
    return levels if has_parents or only_leaves else None


def level_paths(rows: Iterable[Sequence[str]], levels: Levels) -> Iterator[Fields]:
    """Empty cells at the start of a row stand for those of the row above."""
    path: list[str] = []
    for row in rows:
        cells = [row[p] for p in levels.columns if p < len(row)]
        if (first := next((level for level, cell in enumerate(cells) if cell), None)) is not None:
            path = [*path[:first], *filter(None, cells)]
            has_id = levels.id_column is not None and levels.id_column < len(row)
            yield " > ".join(path), path[0], row[levels.id_column or 0] if has_id else ""


def tree_paths(tree: object, above: tuple[str, ...] = ()) -> Iterator[Fields]:
    """The paths of nested JSON: {"Kitchen": {"Mugs": []}}, or objects with a name and children."""
    if isinstance(tree, list):
        for branch in tree:
            yield from tree_paths(branch, above)
    elif isinstance(tree, dict) and isinstance(name := tree.get("name", tree.get("title")), str):
        path = (*above, name)
        yield " > ".join(path), path[0], str(tree.get("id", ""))
        yield from tree_paths(children_of(tree), path)
    elif isinstance(tree, dict):
        for name, branch in tree.items():
            yield from tree_paths(name, above)
            yield from tree_paths(branch, (*above, name))
    elif isinstance(tree, str) and tree:
        yield " > ".join((*above, tree)), (*above, tree)[0], ""


def children_of(node: dict[str, object]) -> list[object]:
    lists = (node.get(key) for key in ("children", "children_data", "subcategories"))
    return next((children for children in lists if isinstance(children, list)), [])
