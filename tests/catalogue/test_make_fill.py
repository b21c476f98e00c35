"""make fill."""

import csv
import shutil

import pytest
from tagpipe_pipelines.steps.fill_files import settings

from support import SAMPLES, make

RUN = "fill", "TEXT=my sheet.csv", "COLUMN=title", "FILL=category,size"


@pytest.fixture
def folder(tmp_path):
    for name, copy in ("sheet.csv", "my sheet.csv"), ("answers.csv", "answers.csv"):
        lines = (SAMPLES / "fill" / name).read_text().splitlines(keepends=True)
        (tmp_path / copy).write_text("".join(lines[:151]))
    shutil.copy(SAMPLES / "fill" / "categories.txt", tmp_path / "it's a tree.txt")
    return tmp_path


def made(folder, *more, out="out"):
    result = make(*RUN, f"OUT={out}", *more, cwd=folder)
    assert result.status == 0, result.err
    with open(folder / out / "filled.csv", encoding="utf-8-sig", newline="") as file:
        return result, list(csv.DictReader(file))


def test_corrections_add_up_and_only_a_change_trains_again(folder):
    values = "VALUES=category=it's a tree.txt"
    result, rows = made(folder, values, "ANSWERS=answers.csv")
    assert "cells are as in the answers" in result.out
    assert rows[0]["size"] == "120 x 170 cm"
    assert {"doubts.csv", "review.html"} <= {path.name for path in (folder / "out").iterdir()}
    assert "Held out" not in made(folder, values, "THRESHOLD=0.2,size=0.9")[0].err

    (folder / "examples.csv").write_text(f'title,size\n"{rows[0]["title"]}",-\n')
    (folder / "review.csv").write_text(
        f'keep,text,column,value\nyes,"{rows[1]["title"]}",category,Flasks\n'
    )
    made(folder, values, "EXAMPLES=examples.csv")
    made(folder, values, "REVIEW=review.csv")
    with open(folder / "it's a tree.txt", "a") as tree:
        tree.write("Home > Mirrors\n")
    result, rows = made(folder, values)
    assert "Held out" in result.err
    assert (rows[0]["size"], rows[1]["category"]) == ("", "Flasks")


def test_a_missing_list_is_named(folder):
    result = make(*RUN, "VALUES=category=absent.txt", cwd=folder)
    assert "absent.txt: no such file; check VALUES=" in result.err


def test_settings_part_only_before_a_columns_name():
    names = ["size", "pack size"]
    assert settings("size=a, b.csv,Pack size=c size=d", names) == [
        "size=a, b.csv",
        "Pack size=c",
        "size=d",
    ]


@pytest.mark.cluster
def test_shards_give_the_bytes_of_one_process(folder):
    with open(folder / "my sheet.csv", "a") as sheet:
        sheet.write('Z1,"Okra Mug,\n300 ml",,,,,\n')
    made(folder, "THRESHOLD=0.5")
    made(folder, "THRESHOLD=0.5", "SHARDS=-j 2", "SHARD_LINES=100", out="shards")
    for name in "filled.csv", "work/fill/alternatives.csv":
        assert (folder / "shards" / name).read_bytes() == (folder / "out" / name).read_bytes()
