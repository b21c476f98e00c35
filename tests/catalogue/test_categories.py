"""The category model, as a library and through name-train and name-find."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import output
from tagpipe.catalogue import category_shortlists
from tagpipe.catalogue.categories import Categories, CategoryModel, Products
from tagpipe.errors import DataError
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.text.strings import to_cells

BRANDS = ["Norvik", "Talmo", "Zerin", "Quilla", "Marbo", "Fendry", "Ostava", "Pellin"]


def shop(name):
    """Its categories, its titles, and each title's category."""
    lines = Path(__file__).with_name("category_floor.tsv").read_text("utf-8").splitlines()
    rows = [line.split("\t")[1:] for line in lines if line.startswith(f"{name}\t")]
    answers = [number for number, row in enumerate(rows) for _ in row[1:]]
    return [row[0] for row in rows], [t for row in rows for t in row[1:]], np.array(answers, "i4")


def branded(*names):
    return [f"{brand} {name}" for name in names for brand in BRANDS]


def trained(names, titles=(), known=None, **more):
    known = None if known is None else np.array(known, np.int32)
    return CategoryModel.train(
        Categories(to_cells(names)), Products(to_cells(titles)), known, **more
    )


def firsts(model, names, *titles, alone=False):
    cells = to_cells(titles)
    chosen = model.choose(Products(cells, cells if alone else None)).categories[:, 0]
    return [names[own] if own != ABSENT else None for own in chosen]


def tagged(tmp_path, names, titles, *more, asked=None):
    """The rows of name-find."""
    listed, text, model = tmp_path / "list.txt", tmp_path / "titles.txt", tmp_path / "model"
    listed.write_text("\n".join(names), "utf-8")
    text.write_text("\n".join(titles), "utf-8")
    output("name-train", "-q", "-d", listed, text, "-o", model, *more)
    found = output("name-find", "-m", model, "--to", "csv", stdin="\n".join(asked or titles))
    return list(csv.DictReader(io.StringIO(found.lstrip("\ufeff"))))


@pytest.mark.parametrize(
    ("name", "floor", "sure"), [("store", 0.85, 0.25), ("spesa", 0.8, 0.25), ("winkel", 0.8, 0.05)]
)
def test_the_quality_floor(tmp_path, name, floor, sure):
    """`winkel` has nothing but the ends of compounds to go by, and is seldom sure of them."""
    names, titles, answers = shop(name)
    rows = tagged(tmp_path, names, titles)
    is_right = np.array([r["entity_entry"] == names[a] for r, a in zip(rows, answers, strict=True)])
    chances = np.array([float(row["entity_entry_probability"] or 0) for row in rows])
    assert is_right.mean() >= floor
    assert (chances >= 0.7).mean() >= sure
    assert is_right[chances >= 0.7].mean() >= 0.9


def test_leaves_of_one_name_are_told_apart():
    names = [
        f"Clothing > {who} > {what}"
        for who in ("Baby", "Men", "Women")
        for what in ("Shirts", "Jeans")
    ]
    titles = branded(
        *(f"{who} Red {what}" for who in ("Baby", "Men", "Women") for what in ("Shirt", "Jeans"))
    )
    model, _ = trained(names, titles)
    assert firsts(model, names, *titles[:: len(BRANDS)]) == names


def test_it_stops_at_a_parent_and_tells_an_accessory_from_its_device(tmp_path):
    names = ["Home > Fans", "Home > Fans > Ceiling Fans", "Home > Fans > Desk Fans"]
    names += ["Home > Fridges", "Home > Fridge Accessories"]
    titles = branded("Ceiling Fan", "Desk Fan", "Fridge 200 L")
    asked = ["Talmo Fan", "Talmo Ceiling Fan", "Talmo Refrigerator", "Talmo Fridge Cover"]
    rows = tagged(tmp_path, names, titles, asked=asked)
    assert [row["entity_entry"] for row in rows] == [names[n] for n in (0, 1, 3, 4)]


def test_a_product_that_the_list_lacks_has_a_low_probability(tmp_path):
    names = ["Detergent Powder", "Olive Oils", "Spices", "Face Care"]
    kinds = ("Detergent Powder", "Olive Oil", "Spices")
    titles = branded(*(f"{how} {kind} 200 g" for kind in kinds for how in ("Fresh", "Premium")))
    asked = ["Norvik Ground Cumin Powder 200 g", "Zerin Premium Harmonica 200 g", titles[0]]
    cumin, harmonica, detergent = (
        float(row["entity_entry_probability"] or 0)
        for row in tagged(tmp_path, names, titles, asked=asked)
    )
    assert harmonica < 0.3
    assert cumin < 0.5
    assert detergent > 0.9


def test_a_name_alone_has_no_entry_unless_one_is_near():
    names = ["ataxia", "acute pancreatitis", "renal failure", "lymphoma", "anaemia", "hepatitis"]
    model, _ = trained(names)
    asked = "leukaemia", "acute leukaemia", "chronic renal failure", "anaemias", ""
    assert firsts(model, names, *asked, alone=True) == [None, None, names[2], names[4], None]


def test_a_proper_name_is_near_nothing_and_a_type_is_kept_to():
    names = ["Dovane Labs", "Herbal Tea", "Tea Rose"]
    kinds, is_proper = np.arange(3, dtype=np.int32), np.array([True, False, False])
    categories = Categories(to_cells(names), kinds, ["BRAND", "FOOD", "PLANT"], is_proper)
    model, _ = CategoryModel.train(categories, Products(to_cells([])))
    asked = to_cells(["Abrel Labs", "herbal tea", "herbal tea", "Dovane Labs"])
    entries, types = np.array([[-1, -1, -1, 0], [0, 1, 0, 0]], np.int32)
    chosen = model.choose(Products(asked, asked, None, entries, types)).categories
    assert chosen[:, 0].tolist() == [ABSENT, 1, ABSENT, 0]


def test_a_few_corrections_teach_like_rows_and_no_others(tmp_path):
    names = ["Beers", "Soft Drinks", "Cream", "Tea"]
    titles = branded("Classic Beer 330 ml", "Soft Drink 330 ml", "Fresh Cream", "Oat Beer 500 ml")
    checked = [f"{brand} Oat Beer 500 ml,Oat Beer,Soft Drinks" for brand in BRANDS[:3]]
    (tmp_path / "checked.csv").write_text("\n".join(["text,entity,entity_entry", *checked]))
    asked = ["Pellin Oat Beer 500 ml", "Norvik Classic Beer 330 ml", "Norvik Fresh Cream"]
    before = tagged(tmp_path, names, titles, asked=asked)
    after = tagged(tmp_path, names, titles, "--examples", tmp_path / "checked.csv", asked=asked)
    assert [row["entity_entry"] for row in before] == ["Beers", "Beers", "Cream"]
    assert [row["entity_entry"] for row in after] == ["Soft Drinks", "Beers", "Cream"]


def test_given_rows_teach_categories_whose_names_say_nothing_and_a_wrong_one_stands_out():
    names, titles = (
        ["A1", "B2", "C3", "Kettles"],
        branded("red mug", "blue mug", "wool sock", "silk sock", "oak desk"),
    )
    known = np.repeat([0, 0, 1, 1, 2], len(BRANDS))
    known[3] = 2
    model, held = trained(names, titles, known)
    assert firsts(model, names, "Hesper mugs", "pine desk", "Talmo kettle") == [
        "A1",
        "C3",
        "Kettles",
    ]
    assert held.rows.tolist() == list(range(len(titles)))
    assert held.given_probabilities.argmin() == 3
    assert held.choices.categories[3, 0] == 0


def test_held_out_rows_are_as_unsure_as_they_should_be_of_categories_drawn_by_lot():
    random = np.random.default_rng(0)
    titles = [" ".join(f"w{n}" for n in random.integers(400, size=5)) for _ in range(600)]
    known = random.integers(4, size=600)
    _, held = trained(["A1", "B2", "C3", "D4"], titles, known)
    assert (held.choices.categories[:, 0] == known).mean() < 0.33
    assert held.choices.probabilities[:, 0].mean() < 0.37


@pytest.fixture(scope="module")
def store():
    names, titles, answers = shop("store")
    known = np.where(np.arange(len(titles)) % 2, answers, ABSENT)
    return trained(names, titles, known)[0], titles


def test_an_answer_is_the_same_in_any_block_thread_or_file(store, tmp_path, monkeypatch):
    model, titles = store
    whole = model.choose(Products(to_cells(titles)))
    model.save(tmp_path / "model")
    loaded = CategoryModel.load(tmp_path / "model")
    monkeypatch.setattr(category_shortlists, "_REMEMBERED_WORDS", 20)
    with ThreadPoolExecutor(2) as threads:
        alone = list(threads.map(lambda title: loaded.choose(Products(to_cells([title]))), titles))
    for field, parts in zip(whole, zip(*alone, strict=True), strict=True):
        assert np.array_equal(field, np.vstack(parts))


def test_a_model_that_points_outside_itself_is_refused(store):
    model = store[0].to_model()
    indices = [name for name in model.arrays if name.endswith(("columns", "bounds", "parents"))]
    assert len(indices) > 10
    for name in (name for name in indices if model.arrays[name].size):
        sound, model.arrays[name] = model.arrays[name], model.arrays[name] + np.int32(10**8)
        with pytest.raises(DataError, match="damaged"):
            CategoryModel.from_model(model)
        model.arrays[name] = sound


TEXTS = st.lists(st.text("ab >&,-/(é中文ß™\n", max_size=12) | st.just("x " * 200), max_size=6)


@settings(max_examples=40)
@given(TEXTS.filter(len), TEXTS, st.randoms())
def test_any_list_and_titles_give_probabilities(names, titles, random):
    known = [random.randrange(ABSENT, len(names)) for _ in titles]
    model, held = trained(names, titles, known)
    for categories, chances in (
        held.choices,
        model.choose(Products(*[to_cells(titles + names)] * 2)),
    ):
        assert ((categories >= ABSENT) & (categories < len(names))).all()
        assert ((chances >= 0) & (chances < 1)).all()
        assert (chances[categories == ABSENT] == 0).all()
        assert (np.diff(chances) <= 0).all()


@pytest.mark.neural
def test_an_encoder_finds_a_category_that_shares_no_word(tmp_path):
    names = ["Musical Instruments", "Fishing Gear", "Office Chairs", "Perfume"]
    encoder = Encoder.load("sentence-transformers/all-MiniLM-L6-v2")
    trained(names, encoder=encoder)[0].save(tmp_path / "model")
    model, asked = CategoryModel.load(tmp_path / "model"), ("acoustic guitar", "trout lure")
    assert firsts(model, names, *asked) == names[:2]
    assert firsts(trained(names)[0], names, *asked) != names[:2]


def test_an_accepted_name_keeps_its_category_and_a_typed_one_is_spelt_as_listed(tmp_path):
    (tmp_path / "tree.txt").write_text("Home > Fans\nHome > Lamps\n")
    titles = branded("Table Fan", "Fan", "Lamp", "Torch")
    review = "keep,entry,type\nyes,Table Fan,Cooling\n"
    (tmp_path / "review.csv").write_text(review)
    (tmp_path / "rows.csv").write_text("text,entity_entry\nTalmo Torch,lamp\n")
    flags = "--review", tmp_path / "review.csv", "--examples", tmp_path / "rows.csv"
    model = tmp_path / "model"
    output("name-train", "-d", tmp_path / "tree.txt", *flags, "-o", model, stdin="\n".join(titles))
    found = output("name-find", "-m", model, "--to", "tsv", stdin="Talmo Table Fan\nTalmo Torch")
    fan, torch = (line.split("\t") for line in found.splitlines()[1:])
    assert (fan[1], fan[5], fan[6], fan[8]) == ("Table Fan", "true", "Home > Fans", "Cooling")
    assert torch[6] == "Home > Lamps"
