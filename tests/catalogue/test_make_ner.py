import csv
import json
import os
import re
import shutil
import subprocess

from support import SAMPLES, make, output

ODD = "it's a $(touch BAD) `touch BAD`; 名#,.csv"
TOOLS = "name-train", "name-mine", "text-tokenize", "memm-decode"


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write(path, rows):
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def test_make_ner_reruns_only_what_changed_and_closes_the_loop(tmp_path):
    shutil.copy(SAMPLES / "ner" / "titles.csv", tmp_path / ODD)
    shutil.copy(SAMPLES / "ner" / "names.csv", tmp_path / "names.csv")
    out = tmp_path / "my $results"
    variables = "DICT=names.csv", f"TEXT={ODD}", "COLUMN=name", f"OUT={out.name}"

    def steps(*more):
        result = make("-j2", "ner", *variables, *more, cwd=tmp_path)
        assert result.status == 0, result.err
        assert "threshold 0." in result.out
        return [tool for tool in TOOLS if f"\n{tool} " in f"\n{result.out}"]

    def entries():
        return [line.split("\t")[0] for line in (out / "new-entries.tsv").read_text().splitlines()]

    assert len(steps()) == 4
    assert "held-out entries" in (out / "threshold.txt").read_text()
    assert {"Bread Knife", "Camera Case", "Reading Lamp"} <= set(entries()[:30])
    assert [row["entry"] for row in read(out / "review.csv")] == entries()
    assert [row["name"] for row in read(out / "tagged.csv")] == [
        r["name"] for r in read(tmp_path / ODD)
    ]
    found = output("name-find", "-m", out / "ner.model", "--column", "name", tmp_path / ODD)
    assert found.encode() == (out / "tagged.csv").read_bytes()
    assert "\t1.000000\t" in (out / "spans.tsv").read_text()
    assert output("memm-decode", "-m", out / "ner.model", "--posteriors", out / "tokens.txt")
    assert steps() == []
    (out / "review.html").unlink()
    assert steps() == ["name-mine"]

    review, tagged = read(out / "review.csv"), read(out / "tagged.csv")
    for row in review:
        row["keep"] = {"Bread Knife": "yes", "Camera Case": "no"}.get(row["entry"], "")
    write(out / "review.csv", review)

    edited = (out / "review.csv").read_bytes()
    refused = make("ner", *variables, f"REVIEW={out.name}/review.csv", cwd=tmp_path)
    assert "would overwrite" in refused.err
    write(tmp_path / "mine.csv", review)
    write(tmp_path / "examples.csv", [tagged[0] | {"entity": "Organiser"}])
    assert steps("REVIEW=mine.csv", "EXAMPLES=examples.csv") == [*TOOLS[:2], "memm-decode"]
    assert (out / "edited-1-review.csv").read_bytes() == edited
    rows = read(out / "tagged.csv")
    assert rows[0]["entity"] == "Organiser"
    assert {row["entity_known"] for row in rows if row["entity"] == "Bread Knife"} == {"true"}
    assert "Camera Case" not in {row["entity"] for row in rows}
    assert read(out / "grown-dictionary.csv")[-1]["name"] == "Bread Knife"

    write(tmp_path / "mine.csv", [{"keep": "no", "entry": "reading lamps"}])
    os.utime(tmp_path / "mine.csv", (0, 0))  # an older file is a change too
    steps("REVIEW=mine.csv")
    assert not {"Bread Knife", "Camera Case", "Reading Lamp"} & set(entries())
    assert not [path for path in tmp_path.rglob("*") if path.name == "BAD" or ".part" in path.name]


def test_make_lists_its_targets_and_names_what_is_missing(tmp_path):
    listed = [line.split()[0] for line in make(cwd=tmp_path).out.splitlines() if line[:1] == " "]
    assert {"demo", "ner", "reproduce-ner"} <= set(listed)
    assert "TEXT is not set" in make("ner", "DICT=a", cwd=tmp_path).err
    assert "no such file; check TEXT=" in make("ner", "DICT=a", "TEXT=b", cwd=tmp_path).err
    samples = f"DICT={SAMPLES}/ner/names.csv", f"TEXT={SAMPLES}/ner/titles.csv"
    assert "COLUMN=" in make("ner", *samples, cwd=tmp_path).err


def test_corrections_of_every_kind_add_up_and_notes_are_kept(tmp_path):
    out, title = tmp_path / "out", "Ulmora Lite Aluminium Cable Organiser"
    variables = f"DICT={SAMPLES}/ner/names.csv", f"TEXT={SAMPLES}/ner/titles.csv", "COLUMN=name"

    def decisions(*more):
        result = make("ner", *variables, "OUT=out", "MATCH=--exact", *more, cwd=tmp_path)
        assert result.status == 0, result.err
        return result.out

    out.mkdir()
    (out / "decisions.csv").write_text("keep,entry,note\nyes,Egg Tray,asked Ann\n,Sun Hat,Bob?\n")
    (tmp_path / "checked.csv").write_text(f"name,entity\n{title},Aluminium Cable Organiser\n")
    (tmp_path / "first.csv").write_text("keep,entry\nyes,Egg Trays\n")
    said = decisions("EXAMPLES=checked.csv", "REVIEW=first.csv")
    assert "2 names accepted and 0 rejected, and 1 row decided so far" in said
    assert [row["note"] for row in read(out / "decisions.csv")][:2] == ["asked Ann", "Bob?"]
    assert "name-train" not in decisions()
    rows = read(out / "tagged.csv")
    assert rows[0]["entity"] == "Aluminium Cable Organiser"
    assert {row["entity_known"] for row in rows if row["entity"] == "Egg Tray"} == {"true"}

    # The page's own command, with a file that overrules examples which are still given.
    (tmp_path / "second.csv").write_text(f"keep,text,column,value\n,{title},entity,Organiser\n")
    command = json.loads(re.search(r'"command":(".*?")}', (out / "review.html").read_text())[1])
    subprocess.run(
        f"{command} OUT=out EXAMPLES=checked.csv REVIEW=second.csv", shell=True, check=True
    )
    assert "name-train" not in decisions("EXAMPLES=checked.csv")
    assert read(out / "tagged.csv")[0]["entity"] == "Organiser"

    (tmp_path / "stray.csv").write_text("keep,text,column,value\n,No such row,colour,red\n")
    warned = make("ner", *variables, "OUT=out", "REVIEW=stray.csv", cwd=tmp_path).err
    assert 'no row has the text "No such row"' in warned
    assert 'the column "colour" is not used' in warned

    (out / "decisions.csv").unlink()
    assert "name-train" in decisions()
    assert '"earlier":[]' in (out / "review.html").read_text()
