"""Imports run one way: tools, then the subject packages, then formats, then kernels."""

import ast

import pytest

from support import ROOT

SUBJECTS = ["tagging", "entities", "chunks", "align", "bilingual", "parsing"]
LAYERS = ["kernels", "formats", *SUBJECTS, "api", "cli"]
SOURCES = [path for layer in LAYERS for path in (ROOT / "common/tagpipe" / layer).glob("*.py")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_none_above_it(layer):
    above = tuple(f"tagpipe.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    paths = [path for path in SOURCES if path.parent.name == layer]
    assert paths
    assert not [(p.name, name) for p in paths for name in imports(p) if name.startswith(above)]


def test_nothing_imports_a_tool_and_only_kernels_import_numba():
    for path in [*SOURCES, *(ROOT / "tools").glob("*.py")]:
        roots = {name.split(".")[0] for name in imports(path)}
        assert "tagpipe_tools" not in roots, path
        assert "numba" not in roots or path.parent.name == "kernels", path
