"""make distil, with teachers that need no encoder."""

from support import MODELS, SAMPLES, make, output

TRAIN = SAMPLES / "chunks/train.conll"


def test_a_chunker_learns_from_raw_text(tmp_path):
    (tmp_path / "raw.txt").write_text("We ship it. They pay.\n\n")
    teacher = f"TEACHER={MODELS}/chunker-1.model.xz"
    done = make("distil", f"TRAIN={TRAIN}", "TEXT=raw.txt", teacher, "OUT=o", cwd=tmp_path)
    assert done.status == 0, done.err
    assert "training.sentences\t62" in output("model-info", tmp_path / "o/student.model")


def test_a_crf_learns_its_teachers_labels(tmp_path):
    (tmp_path / "template").write_text("U:%x[0,1]\n")
    (tmp_path / "train").write_text("a x unread P\nb y unread Q\n")
    (tmp_path / "tokens").write_text("c z\n")
    teaching = "a x P\nc z R\n"
    output("crf-train", "-t", tmp_path / "template", "-o", tmp_path / "teacher", stdin=teaching)
    given = "distil", "TRAIN=train", "TEMPLATE=template", "TEACHER=teacher", "OUT=o"
    refused = make(*given, "TEXT=tokens", cwd=tmp_path)
    assert refused.status
    assert "give TOKENS=" in refused.err
    done = make(*given, "TOKENS=tokens", cwd=tmp_path)
    assert done.status == 0, done.err
    tagged = output("crf-tag", "-m", tmp_path / "o/student.model", stdin="d z\nd y\n")
    assert tagged.split()[2::3] == ["R", "Q"]


def test_it_says_what_is_missing(tmp_path):
    for given, wanted in (
        (["TEXT=a"], "ENCODER is not set"),
        (["ENCODER=a"], "TEXT is not set"),
        (["TEXT=a", "ENCODER=a"], "give one of TREEBANK="),
        (["TEXT=a", "ENCODER=a", "BASE=b"], "BASE is parser-zh"),
    ):
        assert wanted in make("distil", *given, cwd=tmp_path).err
