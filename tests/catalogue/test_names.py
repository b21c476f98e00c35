"""name-train, name-find and name-mine, through their commands."""

import csv
import io
import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import MODELS, SAMPLES, output, run
from tagpipe.catalogue.names import NameModel
from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents
from tagpipe.formats.named_rows import COLUMNS

NAMES, TITLES = SAMPLES / "ner" / "names.csv", SAMPLES / "ner" / "titles.csv"
SAVED = MODELS / "names-1.model.xz"
BRANDS = "Norvo", "Tilda", "Okra", "Zefir", "Malu"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"), newline="")))


def train(folder, entries, lines, *flags):
    (folder / "list.tsv").write_text(entries)
    model = folder / "names.model"
    output("name-train", "-d", folder / "list.tsv", "-o", model, *flags, stdin="\n".join(lines))
    return model


def titles_with(names, tails=("", " for home", " (Black)", ", Pack of 2")):
    return [f"{b} steel {name}{tail}" for name in names for b in BRANDS for tail in tails]


def main_names(model, *texts):
    return [
        row["entity"] for row in rows_of(output("name-find", "-m", model, stdin="\n".join(texts)))
    ]


def mined(model, lines):
    return [
        row.split("\t")[0]
        for row in output("name-mine", "-m", model, stdin="\n".join(lines)).splitlines()
    ]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("names") / "model"
    output("name-train", "-d", NAMES, "--column", "name", TITLES, "-o", path)
    return path


def test_rows_come_back_whole_with_exact_offsets(model):
    cells = [" =1+1 ", "Norvik  Cr&egrave;me\r\nＷater Bottles, 😀 (1 L)", 'say "hi"']
    table = io.StringIO()
    csv.writer(table).writerows([["id", "name", "note"], cells, ["2", "", ""]])
    text = output("name-find", "-m", model, "--column", "name", stdin=table.getvalue())
    first, empty = rows_of(text)
    assert text.startswith("\ufeff")
    assert list(first) == ["id", "name", "note", *COLUMNS]
    assert list(first.values())[:3] == cells
    assert cells[1][int(first["entity_start"]) : int(first["entity_end"])] == first["entity"]
    assert [first[c] for c in COLUMNS[:1] + COLUMNS[4:8]] == [
        "Ｗater Bottles",
        "true",
        "water bottle",
        "",
        "PRODUCT",
    ]
    assert list(empty.values()) == ["2"] + [""] * 12


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Zorvi Leather Case for Gaming Mouse", "Case"),
        ("Ilumo Water Bottle Brush with Handle", "Bottle Brush"),
        ("Duvane Steel Garlic Press, Pack of 2", "Garlic Press"),
        ("Rovena Lunch Box with Water Bott...", "Lunch Box"),
    ],
)
def test_the_main_name_is_the_product_itself(model, title, name):
    assert main_names(model, title)[0].endswith(name)


@pytest.fixture(scope="module")
def saved():
    return NameModel.load(SAVED)


PIECES = [
    "mug",
    "Lunch",
    "box",
    " ",
    "-",
    ",",
    "&amp;",
    "\n",
    "保温",
    "杯",
    "64GU",
    "😀",
    "e\u0301",
    "...",
]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=9).map("".join), max_size=4))
def test_offsets_slice_any_text_and_texts_are_independent(saved, texts):
    found = saved.annotate(texts)
    assert found == [saved.annotate([text])[0] for text in texts]
    for text, names in zip(texts, found, strict=True):
        assert all(text[n.start : n.end] == n.text != "" for n in names)
        assert all(a.end <= b.start for a, b in itertools.pairwise(names))
        assert sum(name.main for name in names) <= 1


def test_the_saved_model_opens_whole():
    assert main_names(SAVED, "Okra steel tea pot for home", "Okra steel egg tray") == [
        "tea pot",
        "egg tray",
    ]
    assert "\ttea pot\n" in output(
        "memm-decode", "-m", SAVED, "--own-dictionary", "--posteriors", stdin="a tea pot\n"
    )


def test_every_form_of_output(model, tmp_path):
    text = "=HYPERLINK(1) Lunch Box\twith 保温杯"
    (record,) = map(
        json.loads, output("name-find", "-m", model, "--to", "jsonl", stdin=text).splitlines()
    )
    assert (record["text"], record["entity"], record["entity_known"]) == (text, "Lunch Box", True)
    assert [span["text"] for span in record["spans"] if span["main"]] == ["Lunch Box"]
    assert rows_of(output("name-find", "-m", model, stdin=text))[0]["text"] == "'" + text
    tsv = output("name-find", "-m", model, "--to", "tsv", stdin=text)
    assert list(csv.reader(io.StringIO(tsv), delimiter="\t"))[1][:2] == ["'" + text, "Lunch Box"]
    output("name-find", "-m", model, "-o", tmp_path / "a.xlsx", stdin=text)
    (row,) = open_documents(Source(tmp_path / "a.xlsx"), "text").documents
    assert row.cells[:4] == [text, "Lunch Box", 14, 23]
    (again,) = rows_of(output("name-find", "-m", model, "--column", "text", tmp_path / "a.xlsx"))
    assert again["input_entity"] == again["entity"] == "Lunch Box"


def test_ids_and_the_nearest_entry(tmp_path):
    entries = "k1\tLunch Boxes & Bags\tKitchen\nk2\tTea Pots\tKitchen\ng1\tPlant Pots\tGarden\n"
    model = train(tmp_path, entries, titles_with(["lunch bag", "tea pot", "plant pot", "soup pot"]))
    rows = rows_of(
        output(
            "name-find", "-m", model, stdin="Okra lunch bag\nOkra bonsai plant pot\nOkra egg box"
        )
    )
    assert [[row[c] for c in COLUMNS[5:8]] for row in rows] == [
        ["Lunch Boxes & Bags", "k1", "Kitchen"],
        ["Plant Pots", "g1", "Garden"],
        ["Lunch Boxes & Bags", "k1", "Kitchen"],
    ]
    assert [rows[0]["entity_known"], rows[2]["entity_known"]] == ["true", "false"]


def test_the_list_has_no_plurals_cut_words_or_colours_and_hides_no_longer_name(tmp_path):
    lines = titles_with(["lunch box", "tea pots", "vacuum cleaner", "T-Shirt", "red mug"])
    lines += titles_with(["water bottl..."], [""])
    model = train(tmp_path, "lunch box\ntea pot\nvacuum\nmug", lines)
    entries = mined(model, lines)
    assert set(entries[:2]) == {"vacuum cleaner", "T-Shirt"}
    assert not [e for e in entries if e.endswith(("pots", "bottl", "red mug", "Black"))]


def test_chinese_titles(tmp_path):
    names = "保温杯", "手机壳", "连衣裙", "运动鞋", "数据线", "双肩包"
    lines = [
        f"{a}{name}{b}"
        for name in names
        for a in ("新款", "韩版时尚", "正品")
        for b in ("包邮", "男女通用", "特价批发")
    ]
    model = train(tmp_path, "保温杯\n连衣裙\n运动鞋\n双肩包\nU盘", lines)
    assert main_names(model, "新款韓版連衣裙包郵", "正品手机壳包邮", "正品64GU盘包邮") == [
        "連衣裙",
        "手机壳",
        "U盘",
    ]
    assert set(mined(model, lines)[:2]) == {"手机壳", "数据线"}


def test_prose_gives_every_mention(tmp_path):
    drugs, ills = ("aspirin", "heparin", "codeine"), ("fever", "renal failure", "asthma")
    lines = [f"The {d} was given, and {i} was seen as a result." for d in drugs for i in ills]
    entries = "".join(f"{n}\tDRUG\n" for n in (*drugs, "ASA")) + "".join(
        f"{n}\tILL\n" for n in ills
    )
    model = train(tmp_path, entries, lines)
    rows = rows_of(
        output(
            "name-find", "-m", model, "--all", stdin="Heparin was seen as a cause of fevers.\nNo."
        )
    )
    assert [(r["entity"], r["entity_type"]) for r in rows] == [
        ("Heparin", "DRUG"),
        ("fevers", "ILL"),
        ("", ""),
    ]


def test_brands_are_not_products(tmp_path):
    lines = titles_with(["lunch box", "tea pot", "egg tray"])
    model = train(
        tmp_path, "Norvo\tBRAND\nTilda\tBRAND\nlunch box\tPRODUCT\ntea pot\tPRODUCT", lines
    )
    assert main_names(model, "Norvo steel egg tray") == ["egg tray"]
    rows = rows_of(output("name-find", "-m", model, "--all", stdin="Norvo steel egg tray"))
    assert [(r["entity"], r["entity_type"]) for r in rows] == [
        ("Norvo", "BRAND"),
        ("egg tray", "PRODUCT"),
    ]
    model = train(tmp_path, "Norvo\nTilda\nOkra", lines)
    assert main_names(model, "Norvo steel egg tray") == ["Norvo"]


def test_exact_turns_variants_off(tmp_path):
    model = train(tmp_path, "tea pot", titles_with(["tea pot"]), "--exact")
    (row,) = rows_of(output("name-find", "-m", model, stdin="Okra steel tea pots"))
    assert (row["entity"], row["entity_known"], row["entity_entry"]) == (
        "tea pots",
        "false",
        "tea pot",
    )


def test_corrected_rows_teach_other_rows(tmp_path):
    """This shop calls a product by the word before `edition`."""
    things = "kite", "drum", "lamp", "sled", "harp", "tent", "vase", "rake"
    lines = [
        f"{b} {thing} edition with lunch box {n}" for n, b in enumerate(BRANDS) for thing in things
    ]
    lines = [line.replace(" with", " tea pot with") for line in lines]
    before = main_names(train(tmp_path, "lunch box\ntea pot", lines), *lines[-8:])
    table = "".join(
        f"{line},{line.split()[1].upper()},99\n" for line in lines[:24] if "rake" not in line
    )
    (tmp_path / "examples.csv").write_text(
        "text,entity,entity_start\n" + table + "Okra gift card,,\n"
    )
    model = train(tmp_path, "lunch box\ntea pot", lines, "--examples", tmp_path / "examples.csv")
    assert not set(before) & set(things)
    assert main_names(model, *lines[-8:], "Okra gift card") == [*things, ""]


def test_what_cannot_be_learnt_from_says_why(tmp_path):
    trainer = "name-train", "-q", "-d", NAMES, "-o", tmp_path / "m"
    run(*trainer, TITLES).fails("name, department, price", "--column")
    run(*trainer, stdin="one two\n").fails("none of its", "--entry-column")
    assert "give more text" in run(*trainer, stdin="a lunch box\n").err
    assert "matches only 1 of 201" in run(*trainer, stdin="a lunch box\n" + "no name\n" * 200).err
    (tmp_path / "review.csv").write_text("keep,entry\nperhaps,mug\n")
    run(*trainer, "--review", tmp_path / "review.csv").fails("review.csv:2", "yes or no")
