import os
import shutil

from support import SAMPLES, make

ODD = "it's a $(touch BAD) `touch BAD`; 名#,.csv"


def test_make_ner_finds_names_and_reruns_only_what_changed(tmp_path):
    shutil.copy(SAMPLES / "ner" / "titles.csv", tmp_path / ODD)
    shutil.copy(SAMPLES / "ner" / "names.csv", tmp_path / "names.csv")
    out = tmp_path / "my $results"

    def steps(*more):
        variables = "DICT=names.csv", f"TEXT={ODD}", "COLUMN=name", f"OUT={out.name}", *more
        result = make("-j2", "ner", *variables, cwd=tmp_path)
        assert result.status == 0, result.err
        assert "threshold 0." in result.out
        tools = "text-tokenize", "dict-annotate", "memm-train", "memm-decode", "dict-mine"
        return [tool for tool in tools if f"\n{tool} " in f"\n{result.out}"]

    assert len(steps()) == 5
    assert "held-out entries" in (out / "threshold.txt").read_text()
    mined = [line.split("\t") for line in (out / "new-entries.tsv").read_text().splitlines()]
    known = (tmp_path / "names.csv").read_text()
    assert {"Bread Knife", "Camera Case", "Reading Lamp"} <= {row[0] for row in mined}
    assert all(f"\n{row[0].lower()}," not in known and row[0] in row[4] for row in mined)
    assert steps() == []
    (out / "spans.tsv").unlink()
    (out / "new-entries.tsv").unlink()
    assert steps() == ["memm-decode", "dict-mine"]
    assert steps("THRESHOLD=0.5") == ["memm-decode", "dict-mine"]
    (tmp_path / "names.csv").write_text(known + "bread knife,PRODUCT\n")
    os.utime(tmp_path / "names.csv", (0, 0))  # an older file is a change too
    assert steps("THRESHOLD=0.5") == ["dict-annotate", "memm-train", "memm-decode", "dict-mine"]
    assert "\nBread Knife\t" not in "\n" + (out / "new-entries.tsv").read_text()
    assert not [path for path in tmp_path.rglob("*") if path.name == "BAD" or ".part" in path.name]


def test_make_lists_its_targets_and_names_what_is_missing(tmp_path):
    listed = [line.split()[0] for line in make(cwd=tmp_path).out.splitlines() if line[:1] == " "]
    assert {"demo", "ner", "reproduce-ner"} <= set(listed)
    assert "TEXT is not set" in make("ner", "DICT=a", cwd=tmp_path).err
    assert "no such file; check TEXT=" in make("ner", "DICT=a", "TEXT=b", cwd=tmp_path).err
