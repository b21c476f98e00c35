"""The category model: `categories TITLES TAXONOMY SHOPS [--encoder NAME] [PART...]`.

The parts are `tree` (Amazon's titles in Shopify's tree), `shops` (their own lists) and `scale`.
"""

import argparse
from pathlib import Path

import numpy as np
from tagpipe_pipelines.reproduce.category_tasks import calibration, tree_task
from tagpipe_pipelines.reproduce.shops import accepts, is_in, read_table, shop_folders, write_table

from bench.harness import heading, measure, row
from tagpipe.text.han import HAN
from tagpipe.text.strings import to_strings

WORK = Path("work/categories/bench")


def tag(listed, titles, name, flags=""):
    model, tagged = WORK / f"{name}.model", WORK / f"{name}.csv"
    training = measure(f"name-train -q -d {listed} --column title {titles} {flags} -o {model}")
    return tagged, training, measure(f"name-find -m {model} --column title {titles} -o {tagged}")


def probabilities_of(rows):
    return np.array([float(own["entity_entry_probability"] or 0) for own in rows])


def report_bands(rows, are_right):
    for band in calibration(probabilities_of(rows), np.array(are_right)):
        what = f"… of the {band.rows} rows in a band, beside their probability"
        row(what, max(100 * band.right, 0.1), 100 * band.said, "%", "within 10 points")


def tree(titles, taxonomy, encoder):
    heading("Categories in Shopify's tree" + (f", with {encoder}" if encoder else ""))
    tagged, *costs = tag(taxonomy, titles, "amazon", f"--encoder {encoder}" if encoder else "")
    task, rows = tree_task(tagged, taxonomy, "report"), read_table(tagged)
    paths = to_strings(task.categories.names)
    accepted = {at: {paths[own] for own in kin} for at, kin in task.with_kin().items()}
    are_right = [rows[at]["entity_entry"] in own for at, own in accepted.items()]
    row("Rows right", 100 * np.mean(are_right), unit="%", target="66%" if encoder else "58%")
    report_bands([rows[at] for at in accepted], are_right)
    row("All rows at 0.8 or more", 100 * np.mean(probabilities_of(rows) >= 0.8), None, "%", "25%")
    memory = max(cost.megabytes for cost in costs)
    row("Memory", memory, unit="MB", target="" if encoder else "1,000 MB")


def nearest_by_tf_idf(names, titles):
    from sklearn.feature_extraction.text import TfidfVectorizer

    lengths = (1, 3) if HAN.search(names[0]) else (3, 5)
    vectorizer = TfidfVectorizer(analyzer="char_wb", ngram_range=lengths, sublinear_tf=True)
    vectors = vectorizer.fit_transform(names + titles)
    cosines = (vectors[len(names) :] @ vectors[: len(names)].T).toarray()
    return [names[best] for best in cosines.argmax(axis=1)]


def shops(folder):
    heading("Categories from each shop's own list, beside the nearest by TF-IDF")
    figures, all_rows, all_right = [], [], []
    for shop in shop_folders(folder):
        rows = read_table(tag(shop / "categories.csv", shop / "products.csv", shop.name)[0])
        names = [own["name"] for own in read_table(shop / "categories.csv")]
        nearest = nearest_by_tf_idf(names, [own["title"] for own in rows])
        scored = [pair for pair in zip(rows, nearest, strict=True) if is_in(pair[0], "report")]
        ours = [accepts(own["category"], own["entity_entry"]) for own, _ in scored]
        theirs = [accepts(own["category"], other) for own, other in scored]
        figures.append((100 * np.mean(ours), 100 * np.mean(theirs)))
        row(shop.name, *figures[-1], "%", "1 or less")
        report_bands([own for own, _ in scored], ours)
        all_rows += [own for own, _ in scored]
        all_right += ours
    if figures:
        row("Mean", *np.mean(figures, axis=0), "%", "57%")
        report_bands(all_rows, all_right)


def generated_rows(count, categories=5000):
    """Made-up words: a brand, two of a category's six, three of any category's, and a code."""
    random = np.random.default_rng(0)
    syllables = np.array([first + last for first in "bdfgklmnprstvz" for last in "aeiou"], object)
    words = syllables[random.integers(len(syllables), size=(40_000, 3))].sum(axis=1)
    own_words = random.integers(10_000, size=(categories, 6))
    shares = 1 / (np.arange(categories) + 50)
    own = random.choice(categories, count, p=shares / shares.sum())
    picked = np.column_stack(
        (
            30_000 + random.zipf(1.2, count) % 10_000,
            own_words[own[:, None], random.integers(6, size=(count, 2))],
            random.zipf(1.1, (count, 3)) % 30_000,
        )
    )
    for title, code, category in zip(
        words[picked], random.integers(10**5, size=count), own, strict=True
    ):
        yield f"{' '.join(title)} x{code}", f"Aisle {category // 50} > Shelf {category}"


def scale():
    heading("column-train on generated rows, all given, in 5,000 categories")
    costs = []
    for count in 100_000, 1_000_000:
        write_table(WORK / "generated.csv", [("title", "category"), *generated_rows(count)])
        flags = f"--column title --fill category -o {WORK}/generated.model"
        costs.append(measure(f"column-train {flags} {WORK}/generated.csv"))
        row(f"{count:,} rows, CPU", costs[-1].cpu)
        row("… memory", costs[-1].megabytes, unit="MB", target="4,000 MB")
    row("1,000,000 rows, beside ten times 100,000", costs[1].cpu, 10 * costs[0].cpu, target="1")


def main():
    parser = argparse.ArgumentParser()
    for name in "titles", "taxonomy", "shops":
        parser.add_argument(name, type=Path)
    parser.add_argument("parts", nargs="*", default=["tree", "shops", "scale"])
    parser.add_argument("--encoder")
    chosen = parser.parse_intermixed_args()
    WORK.mkdir(parents=True, exist_ok=True)
    if "tree" in chosen.parts:
        tree(chosen.titles, chosen.taxonomy, chosen.encoder)
    if "shops" in chosen.parts:
        shops(chosen.shops)
    if "scale" in chosen.parts:
        scale()


if __name__ == "__main__":
    main()
