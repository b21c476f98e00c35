import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tagpipe.folders import writable_cache


def use_a_cache_without_models_or_corpora():
    """Only the compiled kernels and jieba's index are shared with the user's own."""
    folder = tempfile.mkdtemp(prefix="tagpipe-tests-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in "kernels", "jieba":
        if shared := writable_cache(name):
            Path(folder, name).symlink_to(shared.resolve())
    os.environ["TAGPIPE_CACHE"] = folder


def forget_the_calling_make():
    """Under `make test`, a pipeline would take the checkout for the user's folder."""
    for name in list(os.environ):
        if name.startswith(("MAKE", "MFLAGS", "TAGPIPE_START")):
            del os.environ[name]


use_a_cache_without_models_or_corpora()
forget_the_calling_make()
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a tool; tests fork
pytest.register_assert_rewrite("support")

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=100,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _start_numba_once():
    """Forked tools then begin with numba loaded."""
    from tagpipe.files.source import Source
    from tagpipe.formats.sentences import read_sentences

    for sentences in read_sentences([Source(b"a\n")]):
        sentences.to_conll()


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of a test's id: gzip and zip write the time, and workers must agree on ids."""
    return argname if isinstance(val, bytes) else None
