import pytest
from tagpipe_pipelines.prepare import parse_data
from tagpipe_pipelines.reproduce import parse_report

from support import SAMPLES, shell
from tagpipe.errors import DataError

FOLDER = SAMPLES / "parse"


def test_the_ctb_is_split_and_normalised_as_in_the_paper(tmp_path):
    article = (FOLDER / "distributed.fid").read_text().encode("gbk")
    (tmp_path / "bracketed").mkdir()
    for name in ("chtb_001.fid", "chtb_0270.nw", "chtb_271.fid", "chtb_400.fid", "chtb_002.pos"):
        (tmp_path / "bracketed" / name).write_bytes(article)
    splits = parse_data.ctb(tmp_path)
    assert [len(splits[name]) for name in ("train", "dev", "test")] == [4, 0, 2]
    assert splits["test"][0].words()[-3:] == ["了", "春天", "。"]
    with pytest.raises(DataError, match="check CTB="):
        parse_data.ctb(FOLDER)


def test_a_held_out_domain_is_no_part_of_training(tmp_path):
    for domain in parse_data.DOMAINS:
        lines = (f"(TOP (X {domain}) (X {line}))\n" for line in range(1, 1001))
        (tmp_path / f"mctb_{domain}.txt").write_text("".join(lines))
    splits = parse_data.mctb(tmp_path, "law")
    assert {tree.words()[0] for tree in splits["train"]} == set(parse_data.DOMAINS) - {"law"}
    assert [tree.words() for tree in splits["test"]] == [["law", str(n)] for n in range(901, 1001)]


def test_table_2_pairs_its_differences(tmp_path, capsys):
    gold = FOLDER / "test.mrg"
    for row in parse_report.TABLE_2:
        for name in row[1:3]:
            (tmp_path / f"{name}.mrg").write_text(gold.read_text())
    (tmp_path / "bvp.mrg").write_text(gold.read_text().replace("(QP", "(XP"))
    parse_report.table_2(gold, tmp_path)
    cells = capsys.readouterr().out.splitlines()[4].split(" | ")
    assert cells[:3] == ["| BVP", "100.00 (100.0 to 100.0)", "+0.00 (+0.0 to +0.0)"]
    assert cells[6].startswith("-16.67 (-50.0 to +0.0)")  # one sentence in six is now wrong


def test_the_beam_plot(tmp_path):
    models = FOLDER.parents[2] / "tests" / "models"
    script = "python -m tagpipe_pipelines.reproduce.parse_report"
    command = f"{script} beams $GOLD $M/parser.model --plot b.svg"
    result = shell(command, cwd=tmp_path, GOLD=FOLDER / "test.mrg", M=models)
    assert [line.split("\t")[1] for line in result.out.splitlines()[1:]] == list("123468")
    assert (tmp_path / "b.svg").stat().st_size
