"""Titles' names in other shops, beside another version: `shop_names SHOPS [TAGPIPE]`."""

import sys
from pathlib import Path

from tagpipe_pipelines.reproduce.shops import accepts, read_table, shop_folders

from bench.harness import heading, measure, row

WORK = Path("work/ner/shop-names")
BANDS = (0, 0.5), (0.5, 0.85), (0.85, 1.1)


def judged_rows(shop, tagpipe):
    """Each labelled row's probability, or None if it got no name; and whether it is right."""
    model, tagged, titles = (
        WORK / "model",
        WORK / "tagged.csv",
        f"--column title {shop}/products.csv",
    )
    measure(f"{tagpipe} name-train -q -d {shop}/categories.csv {titles} -o {model}")
    measure(f"{tagpipe} name-find -m {model} {titles} -o {tagged}")
    labels = {own["id"]: own["names"] for own in read_table(shop / "names.tsv")}
    return [
        (
            float(r["entity_probability"]) if r["entity"] else None,
            accepts(labels[r["id"]], r["entity"]),
        )
        for r in read_table(tagged)
        if r["id"] in labels
    ]


def percent(answers):
    return 100 * sum(answers) / max(len(answers), 1)


def main(shops, earlier=None):
    WORK.mkdir(parents=True, exist_ok=True)
    heading("Names in other shops")
    pooled = []
    for shop in shop_folders(Path(shops)):
        if (shop / "names.tsv").exists():
            pooled += (judged := judged_rows(shop, "tagpipe"))
            row(f"{shop.name}: rows right", percent([right for _, right in judged]), unit="%")
            if earlier:
                before = [right for _, right in judged_rows(shop, earlier)]
                row("… by the other version", percent(before), unit="%")
    for low, high in BANDS:
        band = [(chance, right) for chance, right in pooled if chance and low <= chance < high]
        given = percent([chance for chance, _ in band])
        what = f"Right, of the {len(band)} with a probability from {low} (mean {given:.0f}%)"
        row(what, percent([right for _, right in band]), unit="%")


if __name__ == "__main__":
    main(*sys.argv[1:])
