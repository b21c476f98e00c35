"""A floor under the names of small shops that nothing was fitted on, and other shops' styles."""

import csv
import io
import itertools
import random
import re
from pathlib import Path

import pytest

import tagpipe
from support import run

SHOPS = Path(__file__).with_name("shops")
BRANDS = "Alder", "Brenna", "Corvin", "Dalia", "Edvin", "Farah", "Galen", "Hedda"
GARMENTS = "Jacket", "Pant", "Shirt", "Hoodie", "Tee", "Tank", "Parka"  # the list has three
LISTED = ["Jackets", "Pants", "Shirts", "Oranges", "Limes", "Plums"]


def right_names(marked):
    """`a/b>c` gives `a b`, `a b c`, `b` and `b c`."""
    parts = re.split("[/>]", marked)
    starts = range(marked.count("/") + 1)
    return {" ".join(parts[s:e]) for s in starts for e in range(len(starts), len(parts) + 1)}


def read_shop(name):
    lines = [line for line in (SHOPS / name).read_text().splitlines() if line[0] != "#"]
    answers = {}
    for line in lines[1:]:
        marked = re.search(r"\[(.*)\]", line)
        title = line.replace(marked[0], re.sub("[/>]", " ", marked[1])) if marked else line
        answers[title] = right_names(marked[1]) if marked else {""}
    return lines[0].split(", "), answers


def main_names(titles, entries):
    found = tagpipe.EntityFinder.train(titles, entries, raw=True).annotate(titles)
    return [names[0] if names and names[0].main else None for names in found]


@pytest.mark.parametrize(("shop", "floor"), [("english", 80), ("french", 85), ("dutch", 70)])
def test_most_names_are_right_and_as_sure_as_they_say(shop, floor):
    entries, answers = read_shop(f"{shop}.txt")
    found = main_names([*answers], entries)
    pairs = list(zip(found, answers.values(), strict=True))
    right = sum((name.text if name else "") in names for name, names in pairs)
    assert 100 * right / len(pairs) >= floor
    promised = sum(name.probability for name in found if name)
    assert abs(promised - right) <= 0.15 * len(pairs)


@pytest.mark.parametrize(
    "style",
    [
        "{brand} DryWeave™ {garment}",
        "{brand} FlexKnit&reg; {garment}",
        "{brand} Trail {garment}-S-Orange",
        "{brand} Trail {garment} - Lime / XL",
    ],
)
def test_trademarks_and_variants_do_not_hide_the_product(style):
    rows = list(itertools.product(BRANDS, GARMENTS))
    plain = [f"{brand} {line} {garment}" for brand, garment in rows for line in ("City", "Fleece")]
    styled = [style.format(brand=brand, garment=garment) for brand, garment in rows]
    found = main_names(styled + plain, LISTED)
    assert [name.text.split()[-1] for name in found[: len(rows)]] == [own for _, own in rows]


def test_a_brand_and_a_code_name_no_product_and_a_set_is_not_its_last_part():
    things = "Table", "Chair", "Bookcase"
    titles = [f"{b} K{n}7 {thing}, 60 cm" for n, b in enumerate(BRANDS * 3) for thing in things]
    odd = ["Alder qx46mv01e", "Brenna 4410 5g", "Corvin Table and 6 chairs, 180 cm"]
    found = main_names(odd + titles, ["Tables", "Chairs", "Bookcases"])
    assert [name and name.text for name in found[:3]] == [None, None, "Table"]


def train_and_find(folder, titles, entry):
    (folder / "list.txt").write_text(entry)
    text = "\n".join(titles)
    trained = run("name-train", "-q", "-d", folder / "list.txt", "-o", folder / "m", stdin=text)
    rows = csv.DictReader(io.StringIO(run("name-find", "-m", folder / "m", stdin=text).out))
    return trained.err, [float(row["entity_probability"] or 0) for row in rows]


def test_titles_with_no_pattern_get_low_probabilities_and_a_reason(tmp_path):
    chance = random.Random(1)
    words = ["".join(chance.choices("bdgklmnrstaeiou", k=7)) for _ in range(3000)]
    titles = [" ".join(chance.sample(words, 6)) for _ in range(300)]
    message, probabilities = train_and_find(tmp_path, titles, "\n".join(words[:30]))
    assert "the names are unsure" in message
    assert sum(probabilities) / len(titles) < 0.4


def test_a_list_of_departments_need_match_no_title():
    _, answers = read_shop("english.txt")
    found = main_names([*answers], ["Homeware", "Outdoors & Gardening"])
    pairs = zip(found, answers.values(), strict=True)
    assert sum((name.text if name else "") in names for name, names in pairs) >= 0.75 * len(found)


def test_a_script_without_spaces_gets_low_probabilities_and_a_reason(tmp_path):
    titles = [f"{b} {own}" for b in BRANDS for own in ("แก้วน้ำ", "กระเป๋าหนังสีดำ", "รองเท้าวิ่งผู้ชาย")]
    message, probabilities = train_and_find(tmp_path, titles, "แก้วน้ำ")
    assert "without spaces" in message
    assert max(probabilities) <= 0.4
