"""Imports run one way: a package imports only those before it in LAYERS."""

import ast
import graphlib
from collections import Counter

import pytest

from support import ROOT

LIBRARY = ROOT / "common/tagpipe"
PACKAGES = sorted(path.parent.name for path in LIBRARY.glob("*/__init__.py"))
SOURCES = list(LIBRARY.glob("*/**/*.py"))
LAYERS = [
    *("kernels", "files", "text", "formats", "resources", "neural", "tagging"),
    *("entities", "catalogue", "chunks", "align", "parsing", "translit", "bilingual", "api", "cli"),
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_package_has_its_layer():
    assert sorted(LAYERS) == PACKAGES


@pytest.mark.parametrize("layer", PACKAGES)
def test_a_package_imports_no_later_one(layer):
    later = tuple(f"tagpipe.{name}." for name in LAYERS[LAYERS.index(layer) + 1 :])
    paths = [path for path in SOURCES if path.relative_to(LIBRARY).parts[0] == layer]
    assert not [(p.name, name) for p in paths for name in imports(p) if name.startswith(later)]


def test_nothing_imports_a_tool_and_only_kernels_import_numba():
    for path in [*SOURCES, *(ROOT / "tools").glob("*.py")]:
        roots = {name.split(".")[0] for name in imports(path)}
        assert "tagpipe_tools" not in roots, path
        assert "numba" not in roots or path.parent.name == "kernels", path


def test_no_modules_import_each_other_in_a_circle():
    """The package's own `__init__` names the public classes, but only for type checkers."""
    paths = {
        ".".join(path.relative_to(LIBRARY.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in LIBRARY.rglob("*.py")
        if path != LIBRARY / "__init__.py"
    }
    needs = {
        module: {n for name in imports(path) for n in (name, name.rpartition(".")[0])}
        & paths.keys()
        for module, path in paths.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(paths)


def test_a_class_name_means_one_thing():
    names = Counter(
        node.name
        for path in LIBRARY.rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []
