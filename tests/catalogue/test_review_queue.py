"""Reading finished rows, and the order and groups in which they are reviewed."""

import csv
import io

from tagpipe.catalogue import review_queue as queues
from tagpipe.catalogue import review_rows
from tagpipe.catalogue.review_file import ReviewLine, read_review
from tagpipe.catalogue.review_queue import queue_csv, review_queue
from tagpipe.catalogue.review_rows import Cell, read_sheet
from tagpipe.files.source import Source

FILLED = """title,kind,price,kind_probability,kind_alternatives
Okra green tea 100 g,Mugs,1,0.6,Tea | Pots
Lonely widget,Pots,,0.5,
Okra green tea 250 g,Mugs,,0.6,
Okra green tea 500 g,Tea,,0.6,
Okra green tea 750 g,Mugs,,,
,,,,
Sure thing,Pots,,0.99,
Sure thing,Pots,,0.99,
新款保温杯包邮,Pots,,0.9,
新款保温杯特价,Pots,,0.9,
"""


def sheet_of(text, folder, **more):
    (folder / "filled.csv").write_text(text, "utf-8")
    return read_sheet(Source(folder / "filled.csv"), "title", ["kind"], **more)


def numbers(groups):
    return [sorted(row.number for row in (first, *others)) for first, others in groups]


def test_shared_doubt_comes_first_and_like_rows_with_one_answer_are_grouped(tmp_path):
    sheet = sheet_of(FILLED, tmp_path)
    assert sheet.rows[0].cells == [Cell("Mugs", 0.6, "Tea | Pots")]
    assert [row.copies for row in sheet.rows if row.number == 7] == [2]
    assert numbers(review_queue(sheet)) == [[1, 3], [2], [9, 10], [7], [4], [5]]


def test_rows_that_are_not_compared_join_their_variants(tmp_path, monkeypatch):
    monkeypatch.setattr(queues, "_COMPARED", 1)
    groups = numbers(review_queue(sheet_of(FILLED, tmp_path)))
    assert [1, 3] in groups
    assert sorted(number for group in groups for number in group) == [1, 2, 3, 4, 5, 7, 9, 10]


def test_one_answer_in_the_csv_settles_its_group(tmp_path):
    sheet = sheet_of(FILLED, tmp_path)
    lines = list(csv.reader(io.StringIO(queue_csv(sheet.columns, review_queue(sheet)))))
    assert "Okra green tea 750 g" not in str(lines)  # the user gave its cell
    lines[1][lines[0].index("value")] = "Tea"
    with (tmp_path / "answers.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(lines)
    assert read_review([Source(tmp_path / "answers.csv")]).values("kind") == {
        "Okra green tea 100 g": "Tea",
        "Okra green tea 250 g": "Tea",
    }


def test_doubted_cells_are_asked_about_and_decided_or_surely_empty_ones_are_not(tmp_path):
    rows = "title,kind,kind_probability,kind_alternatives\nmug,Tea,,\ncard,,,\npen,,0.01,Ink\n"
    doubts = {("mug", "kind"): Cell("Tea", 0.1, "Mugs", is_doubted=True)}
    decided = [ReviewLine("none", text="card", column="Kind")]
    sheet = sheet_of(rows, tmp_path, doubts=doubts, decided=decided)
    assert [round(row.doubt, 2) for row in sheet.rows] == [0.9, 0, 0.01]


def test_of_too_many_rows_the_least_sure_are_held(tmp_path, monkeypatch):
    monkeypatch.setattr(review_rows, "MOST_ROWS", 10)
    lines = (f"Mug {n},Mugs,{n * 37 % 100 / 100}\n" for n in range(100))
    sheet = sheet_of("title,kind,kind_probability\n" + "".join(lines), tmp_path)
    assert sorted(row.cells[0].probability for row in sheet.rows) == [n / 100 for n in range(10)]
    assert sheet.left_out == 90


def test_no_rows_or_no_words_make_a_queue_too(tmp_path):
    assert review_queue(sheet_of("title,kind,kind_probability\n", tmp_path)) == []
    sheet = sheet_of("title,kind,kind_probability\n1,a,0.5\n?,a,0.1\n", tmp_path)
    assert sorted(numbers(review_queue(sheet))) == [[1], [2]]
