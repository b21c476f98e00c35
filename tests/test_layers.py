"""Imports run one way: a package imports only those before it in LAYERS."""

import ast

import pytest

from support import ROOT

LIBRARY = ROOT / "common/tagpipe"
PACKAGES = sorted(path.parent.name for path in LIBRARY.glob("*/__init__.py"))
SOURCES = list(LIBRARY.glob("*/*.py"))
LAYERS = [
    *("kernels", "files", "text", "formats", "resources", "neural", "tagging"),
    *("entities", "chunks", "align", "parsing", "translit", "bilingual", "api", "cli"),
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
    paths = [path for path in SOURCES if path.parent.name == layer]
    assert not [(p.name, name) for p in paths for name in imports(p) if name.startswith(later)]


def test_nothing_imports_a_tool_and_only_kernels_import_numba():
    for path in [*SOURCES, *(ROOT / "tools").glob("*.py")]:
        roots = {name.split(".")[0] for name in imports(path)}
        assert "tagpipe_tools" not in roots, path
        assert "numba" not in roots or path.parent.name == "kernels", path
