"""What was written against a released main, or saved by one, still works."""

import json
from pathlib import Path

import pytest

from released.interface import interface, spark_names
from support import MODELS, output
from tagpipe.align import storage as align
from tagpipe.bilingual import confidence
from tagpipe.catalogue import columns
from tagpipe.chunks import chunker
from tagpipe.entities import memm, reranker
from tagpipe.files.model import load_model
from tagpipe.parsing import storage as parser
from tagpipe.tagging import crf
from tagpipe.translit import translit

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
KEPT = sorted(MODELS.glob("*.model*"))


@pytest.fixture(scope="module")
def now():
    return interface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def then(request):
    return json.loads(request.param.read_text())


def test_every_command_takes_the_flags_that_it_took(then, now):
    for tool, flags in then["tools"].items():
        for flag, old in flags.items():
            new = now["tools"][tool][flag]
            assert new["takes a value"] == old["takes a value"], (tool, flag)
            if new["choices"]:
                assert set(old["choices"]) <= set(new["choices"]), (tool, flag)
        for flag, new in now["tools"][tool].items():
            assert not new["required"] or flags[flag]["required"], (tool, flag)


@pytest.mark.parametrize("names", ["targets", "variables"])
def test_make_knows_the_names_that_it_knew(then, now, names):
    assert set(then[names]) - set(now[names]) == set()


def assert_calls_bind(old_names, new_names):
    for name, old in old_names.items():
        new = new_names[name]
        assert [own[:2] for own in new[: len(old)]] == [own[:2] for own in old], name
        assert all(was[2] or not now[2] for was, now in zip(old, new, strict=False)), name
        assert not any(required for _, _, required in new[len(old) :]), name


def test_every_python_call_still_binds(then, now):
    assert_calls_bind(then["python"], now["python"])


@pytest.mark.cluster
def test_every_spark_call_still_binds(then):
    assert_calls_bind(then["spark"], spark_names())


def test_a_model_of_every_kind_and_version_is_kept():
    modules = align, columns, confidence, chunker, memm, reranker, parser, crf, translit
    newest = {module.KIND: module.VERSION for module in modules}
    newest[memm.NAMES_KIND] = memm.NAMES_VERSION
    assert {(model.kind, model.version) for model in map(load_model, KEPT)} == {
        (kind, version) for kind, last in newest.items() for version in range(1, last + 1)
    }


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.name)
def test_every_kept_model_opens(path):
    assert output("model-info", path).startswith("kind\t")


@pytest.mark.parametrize("model", ["crf-1.model", "crf-2-plain.model.xz"])
def test_a_kept_crf_tags(model):
    tagged = output("crf-tag", "-m", MODELS / model, stdin="We PRP\nsent VBD\nthe DT\ngoods NNS\n")
    assert tagged.split()[2::3] == ["B-S", "O", "B-C", "I-C"]


@pytest.mark.parametrize("model", ["chunker-1.model.xz", "chunker-2-plain.model.xz"])
def test_a_kept_chunker_chunks(model):
    flags = "-m", MODELS / model, "--to", "brackets"
    assert output("crf-chunk", *flags, stdin="We received your letter .\n") == (
        "[S We] received [C your letter] .\n"
    )
