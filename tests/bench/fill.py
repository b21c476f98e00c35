"""column-train and column-fill beside their peers: `fill SHOPS [--encoder NAME] [PART ...]`.

SHOPS is prepared by reproduce/shops.py. The parts are accuracy, spans, doubts and speed.
"""

import argparse
import random
import shlex
import shutil
from pathlib import Path
from statistics import mean

from tagpipe_pipelines.reproduce.shops import (
    accepts,
    fill_f,
    is_in,
    label_columns,
    read_table,
    shop_folders,
    write_table,
)

from bench.fill_peers import fasttext, linear_svm, longest_match
from bench.harness import heading, measure, row

WORK = Path("work/fill-bench")
SPANS, DOUBTS, SPEED = "oa-mine", "myntra", "instacart"  # the shop of each part
SWAPPED, MANY_ROWS = 0.03, 500_000


def train(sheet, columns, *flags):
    words = ["column-train", "-q", "--column", "title", "--fill", ",".join(columns), *flags]
    return measure(shlex.join([*words, str(sheet), "-o", str(WORK / "model")]))


def fill(sheet):
    return measure(f"column-fill -m {WORK}/model {shlex.quote(str(sheet))} -o {WORK}/filled.csv")


def filled(shop, columns, *flags):
    train(shop / "sheet.csv", columns, *flags)
    fill(shop / "sheet.csv")
    return read_table(WORK / "filled.csv")


def write_rows(path, rows):
    write_table(path, [[*rows[0]], *([*own.values()] for own in rows)])


def calibration_error(products, rows, columns, split):
    """The mean gap between probability and share right, in ten bins."""
    gaps, count = [0.0] * 10, 0
    for product, own in zip(products, rows, strict=True):
        for column in columns if is_in(product, split) else ():
            if own[column]:
                probability, count = float(own[f"{column}_probability"]), count + 1
                is_right = bool(product[column]) and accepts(product[column], own[column])
                gaps[min(int(10 * probability), 9)] += (1 if is_right else 0) - probability
    return 100 * sum(map(abs, gaps)) / count


def table_heading(title, *columns):
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def table_row(name, figures):
    cells = ("" if figure is None else f"{figure:.1f}" for figure in figures)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def accuracy(shops, chosen):
    names = "Column", "Ours", "Calibration error", "Linear SVM", "fastText"
    table_heading(
        "Cells right, in percent; the targets are a mean of 74 and a colour of 87", *names
    )
    categories = []
    for shop in shop_folders(shops):
        products, sheet = read_table(shop / "products.csv"), read_table(shop / "sheet.csv")
        columns = ["category"] if shop.name == SPANS else label_columns(products)
        rows = filled(shop, columns)
        for column in columns:
            peers = [linear_svm(sheet, column)]
            peers += [fasttext(sheet, column, WORK)[0]] if shutil.which("fasttext") else []
            answers = [rows, *([{column: value} for value in peer] for peer in peers)]
            ours, *others = (fill_f(products, own, [column], chosen.split) for own in answers)
            figures = [ours, calibration_error(products, rows, [column], chosen.split), *others]
            table_row(f"{shop.name}: {column}", figures)
            categories += [figures] if column == "category" else []
    table_row("Mean of the categories", map(mean, zip(*categories, strict=True)))


def spans(shops, chosen):
    shop = shops / SPANS
    products, sheet = read_table(shop / "products.csv"), read_table(shop / "sheet.csv")
    columns = [column for column in label_columns(products) if column != "category"]
    matches = zip(*(longest_match(sheet, column) for column in columns), strict=True)
    answers = {
        "Matching": [dict(zip(columns, own, strict=True)) for own in matches],
        "Ours": filled(shop, columns),
    }
    if chosen.encoder:
        answers["With the encoder"] = filled(shop, columns, "--encoder", chosen.encoder)
    table_heading(f"F on {SPANS}; the target is 70, and 74 with an encoder", "Column", *answers)
    for name, wanted in *((column, [column]) for column in columns), ("All", columns):
        table_row(name, (fill_f(products, own, wanted, chosen.split) for own in answers.values()))
    ours = list(answers.values())[1:]
    errors = (calibration_error(products, own, columns, chosen.split) for own in ours)
    table_row("Calibration error", [None, *errors])


def doubts(shops, chosen):
    """A swapped cell gets the category of another given row."""
    heading(f"Doubts on {DOUBTS}, with 3% of the given categories swapped")
    for name, file in ("a fifth of the rows", "sheet.csv"), ("all rows", "products.csv"):
        shares = []
        for seed in range(5):
            rows, chance = read_table(shops / DOUBTS / file), random.Random(f"{chosen.split}{seed}")
            given = {n: own["category"] for n, own in enumerate(rows) if own["category"]}
            swapped = chance.sample(sorted(given), round(SWAPPED * len(given)))
            for number in swapped:
                others = [value for value in given.values() if value != given[number]]
                rows[number]["category"] = chance.choice(others)
            write_rows(WORK / "swapped.csv", rows)
            train(WORK / "swapped.csv", ["category"], "--doubts", str(WORK / "doubts.csv"))
            first = read_table(WORK / "doubts.csv")[: len(swapped)]
            found = {int(doubt["row"]) - 2 for doubt in first}.intersection(swapped)
            shares.append(100 * len(found) / len(swapped))
        row(
            f"Swapped cells among as many doubts, {name} given",
            mean(shares),
            unit="%",
            target="80%",
        )


def speed(shops, _):
    """The shop's own sheet, and then rows that join the halves of two of its titles."""
    rows, chance = read_table(shops / SPEED / "sheet.csv"), random.Random(1)
    titles = [own["title"].split() for own in rows]
    while len(rows) < MANY_ROWS:
        first, last = chance.choices(titles, k=2)
        title = " ".join(first[: len(first) // 2] + last[len(last) // 2 :])
        rows.append({"id": str(len(rows) + 1), "title": title, "category": ""})
    write_rows(WORK / "many.csv", rows)
    write_rows(WORK / "fewer.csv", rows[: MANY_ROWS // 10])
    heading(f"A category on {MANY_ROWS:,} rows like those of {SPEED}")
    on_many = train(WORK / "many.csv", ["category"])
    training, filling = train(shops / SPEED / "sheet.csv", ["category"]), fill(WORK / "many.csv")
    peer = fasttext(rows, "category", WORK)[1] if shutil.which("fasttext") else None
    row("CPU to train and fill, beside fastText", training.cpu + filling.cpu, peer, target="3")
    row("… if training also reads all those rows", on_many.cpu + filling.cpu, peer)
    row("… to fill alone", filling.cpu)
    fewer = fill(WORK / "fewer.csv").megabytes
    row("Memory to fill, beside a tenth of the rows", filling.megabytes, fewer, "MB", "1", 0)


def main():
    parts = {part.__name__: part for part in (accuracy, spans, doubts, speed)}
    parser = argparse.ArgumentParser()
    parser.add_argument("shops", type=Path)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--encoder")
    parser.add_argument("--split", choices=("tune", "report"), default="report")
    chosen = parser.parse_intermixed_args()
    WORK.mkdir(parents=True, exist_ok=True)
    for name in chosen.parts or parts:
        needed = {"spans": SPANS, "doubts": DOUBTS, "speed": SPEED}.get(name, "")
        if (chosen.shops / needed).exists():
            parts[name](chosen.shops, chosen)
        else:
            print(f"\nThe part {name} is left out, as SHOPS has no {needed}.")


if __name__ == "__main__":
    main()
