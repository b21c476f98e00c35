import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a tool; tests fork

import pytest
from hypothesis import HealthCheck, settings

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
    from tagpipe.formats.sentences import read_sentences
    from tagpipe.formats.source import Source

    for sentences in read_sentences([Source(b"a\n")]):
        sentences.to_conll()
