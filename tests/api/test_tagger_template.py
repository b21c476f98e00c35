import pytest

import tagpipe
from tagpipe.errors import DataError, UsageError

ROWS = [[("a", "O"), ("b", "B-X")]]


def test_a_template_may_be_a_path(tmp_path):
    with pytest.raises(DataError, match="check the path"):
        tagpipe.Tagger.train(ROWS, tmp_path / "template")
    (tmp_path / "template").write_text("U:%x[0,0]\n")
    assert tagpipe.Tagger.train(ROWS, tmp_path / "template").tag([["b", "a"]]) == [["B-X", "O"]]
    with pytest.raises(UsageError, match="its text"):
        tagpipe.Tagger.train(ROWS, ["U:%x[0,0]"])
