import pytest

from support import ENVIRONMENT, make, run
from tagpipe.resources.models import TRAINING_SECONDS


@pytest.mark.parametrize(
    ("tool", "text", "name"),
    [
        ("pcfg-parse", "We sent the goods .\n", "parser-en"),
        ("pcfg-parse", "\n2020\n他 来 了\n", "parser-zh"),
        ("crf-chunk", "We agree\n", "chunker"),
    ],
)
def test_the_error_names_the_command_for_just_that_model(tool, text, name):
    run(tool, stdin=text).fails(f"`tagpipe make models ONLY={name}`", "minute", status=2)


def test_make_models_makes_only_those_asked_for(tmp_path, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "TAGPIPE_CACHE", str(tmp_path))
    plan = make("-n", "models", "ONLY=parser-en,translit", cwd=tmp_path).out
    assert [name for name in TRAINING_SECONDS if f"-o {name}.model" in plan] == [
        "parser-en",
        "translit",
    ]
    refusal = make("models", "ONLY=parser", cwd=tmp_path)
    assert refusal.status == 2
    assert all(name in refusal.err for name in TRAINING_SECONDS)
