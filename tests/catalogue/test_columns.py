"""column-train, column-fill and ColumnFiller."""

import csv
import io
import json
import pickle

import pandas
import pytest

import tagpipe
from support import MODELS, SAMPLES, output, run
from tagpipe.api.columns import ColumnFiller

SHEET, TREE = SAMPLES / "fill" / "sheet.csv", SAMPLES / "fill" / "categories.txt"
COLUMNS = "category", "brand", "colour", "size"


def rows_of(text, **form):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"), newline=""), **form))


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


GIVEN, ANSWERS = rows_of(SHEET.read_text()), rows_of(SHEET.with_name("answers.csv").read_text())


def train(folder, rows, fill, *flags):
    arguments = "--column", "title", "--fill", fill, "-o", folder / "model", *flags
    return run("column-train", *arguments, stdin=as_csv(rows))


def fill(folder, rows, *flags):
    return rows_of(output("column-fill", "-m", folder / "model", *flags, stdin=as_csv(rows)))


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """The folder of a model of the sample, what training said, and the filled rows."""
    folder = tmp_path_factory.mktemp("columns")
    flags = "--values", f"category={TREE}", "--doubts", folder / "doubts.csv"
    trained = train(folder, GIVEN, ",".join([*COLUMNS, "price"]), *flags)
    assert trained.status == 0, trained.err
    return folder, trained.err, fill(folder, GIVEN)


def new_cells(filled, column):
    """The filled value, the right one and the probability, of each cell that was empty."""
    return [
        (row[column], answer[column], row[f"{column}_probability"])
        for given, row, answer in zip(GIVEN, filled, ANSWERS, strict=True)
        if not given[column]
    ]


def test_no_given_cell_row_or_column_changes(shop):
    filled = shop[2]
    assert list(filled[0]) == [*GIVEN[0], *(f"{column}_probability" for column in COLUMNS)]
    for given, row in zip(GIVEN, filled, strict=True):
        assert {key: row[key] for key in given if given[key] or key == "price"}.items() <= (
            given.items()
        )
        for column in COLUMNS:
            assert bool(row[f"{column}_probability"]) == bool(row[column] and not given[column])


def test_training_tells_each_kind_and_how_often_it_will_be_right(shop):
    folder, said, filled = shop
    for line in "category: a class", "brand: a span,", "colour: a span or a class", "price: left":
        assert f"column-train: {line}" in said
    for column, told in ColumnFiller.load(folder / "model").accuracy.items():
        cells = [(own == right, float(p)) for own, right, p in new_cells(filled, column) if own]
        right, expected = (sum(part) / len(cells) for part in zip(*cells, strict=True))
        assert right > 0.8
        # The sample's given cells have mistakes, which count against the held-out figure.
        assert right - 0.13 <= told.right <= right + 0.07
        assert expected == pytest.approx(right, abs=0.1)


def test_a_span_column_finds_new_values_and_stays_empty_without_one(shop):
    seen = {row["brand"] for row in GIVEN}
    new = [
        own.title() == right for own, right, _ in new_cells(shop[2], "brand") if right not in seen
    ]
    assert sum(new) > 0.9 * len(new) > 50
    without = [own for own, right, _ in new_cells(shop[2], "size") if not right]
    assert without.count("") > 0.95 * len(without) > 100


def test_a_value_is_spelt_as_the_column_spells_it(shop):
    [row] = fill(shop[0], [{"title": "OSTRAVA  HOME Ceramic Mug, 300ML, navy"}])
    assert [row[column] for column in COLUMNS] == ["Mugs & Cups", "Ostrava Home", "Blue", "300 ml"]


def test_listed_categories_are_filled_although_no_row_has_them(shop):
    assert "Kettles" not in {row["category"] for row in GIVEN}
    assert {own for own, right, _ in new_cells(shop[2], "category") if right == "Kettles"} == {
        "Kettles"
    }


def test_the_first_doubts_are_the_samples_mistakes(shop):
    doubts = rows_of((shop[0] / "doubts.csv").read_text())
    assert {(d["row"], d["title"], d["given"], d["suggested"]) for d in doubts[:5]} > {
        (str(line), given["title"], given["category"], answer["category"])
        for line, (given, answer) in enumerate(zip(GIVEN, ANSWERS, strict=True), 2)
        if given["category"] not in ("", answer["category"])
    }
    probabilities = [float(doubt["probability"]) for doubt in doubts]
    assert probabilities == sorted(probabilities, reverse=True)


def test_a_threshold_empties_the_cells_below_it_and_alternatives_show_them(shop):
    flags = "--threshold", "0.6", "--threshold", "Category=0.9", "--alternatives"
    for plain, row in zip(shop[2], fill(shop[0], GIVEN, *flags), strict=True):
        for column, lowest in ("category", 0.9), ("colour", 0.6):
            if probability := plain[f"{column}_probability"]:
                is_kept = float(probability) >= lowest
                assert row[column] == (plain[column] if is_kept else "")
                assert is_kept or row[f"{column}_alternatives"].startswith(plain[column])


@pytest.mark.parametrize("form", ["tsv", "jsonl", "xlsx"])
def test_every_form_is_written_and_read(shop, form, tmp_path):
    path, model = tmp_path / f"rows.{form}", shop[0] / "model"
    output("column-fill", "-m", model, "--threshold", "1", "-o", path, SHEET)
    again = rows_of(output("column-fill", "-m", model, "--to", "csv", path))
    assert [{key: row[key] for key in shop[2][0]} for row in again] == shop[2]


def test_python_gives_the_commands_model_and_rows(shop, tmp_path):
    frame = pandas.read_csv(SHEET)
    filler = ColumnFiller.train(frame, "title", COLUMNS, values={"category": TREE})
    filler.save(tmp_path / "model")
    assert (tmp_path / "model").read_bytes() == (shop[0] / "model").read_bytes()
    filler = pickle.loads(pickle.dumps(filler))
    assert rows_of(as_csv(filler.fill(GIVEN))) == shop[2]
    assert frame.title[filler.doubts[0].row] == filler.doubts[0].title
    assert filler.fill([]) == []
    assert filler.fill([{"name": None}], column="name")[0]["brand"] is None
    with pytest.raises(tagpipe.UsageError, match="is no row"):
        filler.fill(["a title"])


def test_corrections_come_back_whatever_the_kind_of_column(tmp_path):
    first, second, third = (row["title"] for row in GIVEN[:3])
    mistaken = next(
        row for row in GIVEN if "Frying Pan" in row["title"] and row["category"] == "Towels"
    )
    right = [
        (first, "Wall Hangings", "-", "9.99"),
        (second, "-", "Acme", ""),
        ("Acme gift card", "", "", ""),
        (mistaken["title"], "Pots & Pans", "", ""),
    ]
    keys = "title", "category", "brand", "price"
    (tmp_path / "right.csv").write_text(as_csv([dict(zip(keys, r, strict=True)) for r in right]))
    decisions = [{"keep": "none", "text": third, "column": "Brand", "value": ""}]
    (tmp_path / "review.csv").write_text(as_csv(decisions))
    flags = "--examples", tmp_path / "right.csv", "--review", tmp_path / "review.csv"
    rows = [*GIVEN[:250], {**GIVEN[0], "title": "Acme gift card"}]
    trained = train(
        tmp_path, rows[:-1], ",".join(keys[1:]), *flags, "--doubts", tmp_path / "doubts"
    )
    assert "price: left as it is, but for its corrections" in trained.err
    filled = fill(tmp_path, rows, "--threshold", "1")
    assert [filled[0][key] for key in keys[1:]] == ["Wall Hangings", "", "9.99"]
    assert filled[0]["category_probability"] == "1.0"
    filled = fill(tmp_path, rows)
    assert [row["brand"] for row in filled[:3]] == ["", "Acme", ""]
    assert filled[1]["category"] == filled[-1]["category"] == filled[-1]["brand"] == ""
    assert filled[rows.index(mistaken)]["category"] == "Towels"
    doubt = rows_of((tmp_path / "doubts").read_text())[0]
    assert (doubt["given"], doubt["suggested"], doubt["probability"]) == (
        "Towels",
        "Pots & Pans",
        "1.0",
    )


def test_a_list_alone_fills_a_column_that_the_sheet_lacks(tmp_path):
    rows = [{"title": row["title"]} for row in GIVEN]
    trained = train(tmp_path, rows, "kind", "--values", f"kind={TREE}")
    assert "no given cell shows how often it is right" in trained.err
    assert fill(tmp_path, [{"title": "Okra Electric Kettle"}])[0]["kind"] == "Kitchen > Kettles"


def test_a_span_column_with_a_list_gets_only_listed_values(tmp_path):
    listed = sorted({row["brand"] for row in GIVEN[:200] if row["brand"]} | {"Zyx Works"})
    (tmp_path / "brands.txt").write_text("\n".join(listed))
    train(tmp_path, GIVEN[:200], "brand", "--values", f"brand={tmp_path}/brands.txt")
    rows = [{"title": f"{brand} Ceramic Mug, Red"} for brand in ("ZYX WORKS", "Unlisted")]
    assert [row["brand"] for row in fill(tmp_path, rows)] == ["Zyx Works", ""]


def test_numbers_stay_numbers_in_jsonl(tmp_path):
    rows = [
        {"title": f"{word} {n}", "aisle": aisle}
        for word, aisle in (("mug", 71), ("tent", 0))
        for n in "abcdef"
    ]
    text = "".join(f"{json.dumps(row)}\n" for row in [*rows, {"title": "big tent"}])
    output("column-train", "--column", "title", "--fill", "aisle", "-o", tmp_path / "m", stdin=text)
    filled = output("column-fill", "-m", tmp_path / "m", stdin=text).splitlines()
    assert [json.loads(line)["aisle"] for line in filled] == [71] * 6 + [0] * 7


def test_chinese_spans_where_all_the_rows_of_some_brands_are_filled(tmp_path):
    brands = [chr(0x5400 + 2 * n) + chr(0x6800 + 3 * n) for n in range(36)]
    names = "电饭煲", "不锈钢保温杯", "家用榨汁机", "无线耳机"
    rows = [
        {"title": f"{brand}{names[n % 4]} {n}号", "品牌": brand if n % 3 == 0 else ""}
        for n, brand in enumerate(brands * 3)
    ]
    assert "品牌: a span" in train(tmp_path, rows, "品牌").err
    assert fill(tmp_path, [{"title": "九阳家用榨汁机 7号"}])[0]["品牌"] == "九阳"


def test_a_wrong_name_gets_the_nearest_ones(tmp_path):
    train(tmp_path, GIVEN, "category,color").fails('"color"', 'nearest: "colour"', status=2)
    train(tmp_path, GIVEN, "brand", "--values", f"brnad={TREE}").fails('"brand"', status=2)
    train(tmp_path, GIVEN, "title").fails("cannot be filled", status=2)
    model = MODELS / "columns-1.model.xz"
    run("column-fill", "-m", model, "--threshold", "sise=0.5", SHEET).fails('"size"', status=2)


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (lambda n: "Cups" if n < 3 else "", "too few cells"),
        (lambda n: f"${n % 7}.99", "prices"),
        (lambda n: f"SKU-{n}", "free text or codes"),
        (lambda n: f"You will love this fine thing for {n} years or more, we say.", "free text"),
    ],
)
def test_a_column_that_cannot_be_learnt_is_left_with_a_reason(tmp_path, cell, reason):
    rows = [row | {"odd": cell(n) if n % 2 else ""} for n, row in enumerate(GIVEN[:100])]
    train(tmp_path, rows, "odd").fails("no column can be learnt", reason)
    assert "odd: left as it is: " in train(tmp_path, rows, "category,odd").err
    assert [row["odd"] for row in fill(tmp_path, rows)] == [row["odd"] for row in rows]


@pytest.mark.parametrize(
    "titles", [["", " ", "!!!"], [""], ["Mug " * 3000], ["=1+1 Mug", "\u200b"]]
)
def test_odd_titles_get_rows_and_no_formula(shop, titles):
    rows = [{"title": title, "sku": "1"} for title in titles]
    result = run("column-fill", "-m", shop[0] / "model", stdin=as_csv(rows))
    assert (result.status, result.err) == (0, "")
    filled = rows_of(result.out)
    assert [row["title"] for row in filled] == titles
    assert not any(row["brand"].startswith("=") for row in filled)
    assert not any(row["category"] for row in filled if not row["title"].strip())


def test_the_kept_model_fills():
    filler = ColumnFiller.load(MODELS / "columns-1.model.xz")
    [row] = filler.fill([{"title": "Duvane Frying Pan, 24 cm, Red"}])
    assert [row[column] for column in COLUMNS] == ["Pots & Pans", "Duvane", "Red", "24 cm"]


@pytest.mark.neural
def test_an_encoder_serves_both_kinds_of_column(tmp_path):
    encoder = "sentence-transformers/all-MiniLM-L6-v2"
    assert train(tmp_path, GIVEN[:200], "category,brand", "--encoder", encoder).status == 0
    assert output("model-info", tmp_path / "model").count(encoder) == 2
    [row] = fill(tmp_path, [{"title": "Quillby Frying Pan, 24 cm, Red"}])
    assert (row["category"], row["brand"]) == ("Pots & Pans", "Quillby")
