"""`make ner` on raw titles and a taxonomy: `catalogue CATALOGUE ZH_TITLES [TAGPIPE [SPLIT]]`.

TAGPIPE is the command of another version, to time beside this one.
"""

import csv
import re
import sys
from pathlib import Path

from tagpipe_pipelines.reproduce.labelled_titles import (
    catalogue_labels,
    chinese_labels,
    column,
    unspaced_lines,
)

from bench.harness import heading, measure, row

WORK = Path("work/ner/catalogue-bench")
DEPARTMENTS = {"clothing": "Apparel & Accessories", "food": "Food, Beverages & Tobacco"}


def read(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write(path, rows):
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def percent(answers):
    return 100 * sum(answers) / max(len(answers), 1)


def stems(text):
    words = re.findall(r"[^\W_]+", text.casefold())
    return " " + " ".join(re.sub(r"(ies|es|s|e|y)$", "", word) or word for word in words) + " "


def list_quality(entries, listed, labelled):
    """An entry is confirmed if some title accepts it. It is refuted if it only inflects a listed
    or an earlier one, or if two titles hold it and none accepts it."""
    titles, known = [stems(title) for title, _ in labelled], set(map(stems, listed))
    accepted = {stems(name) for _, names in labelled for name in names}
    confirmed = refuted = 0
    for entry in map(stems, entries):
        if entry in accepted and entry not in known:
            confirmed += 1
        elif entry in known or sum(entry in title for title in titles) >= 2:
            refuted += 1
        known.add(entry)
    return confirmed, refuted


def make_ner(name, dictionary, text, more="", tagpipe="tagpipe"):
    out = WORK / name
    start = f"rm -rf {out}; env -u TAGPIPE_START -u MAKEFLAGS {tagpipe} make ner"
    return measure(f"{start} DICT={dictionary} TEXT={text} COLUMN=title {more} OUT={out} 2>&1"), out


def rows_right(rows, labels):
    return [labels[r["sku"]].accepts(r["entity"]) for r in rows if r["sku"] in labels]


def report_quality(out, catalogue, labels):
    rows = read(out / "tagged.csv")
    row("Rows right", percent(rows_right(rows, labels)), unit="%", target="80%")
    for low, high in (0, 0.5), (0.5, 0.85), (0.85, 0.95), (0.95, 1.1):
        own = [r for r in rows if r["entity"] and low <= float(r["entity_probability"]) < high]
        right = rows_right(own, labels)
        given = percent([float(r["entity_probability"]) for r in own if r["sku"] in labels])
        row(
            f"… of the {len(right)} with a probability from {low} (mean {given:.0f}%)",
            percent(right),
            unit="%",
        )
    top = [r["entry"] for r in read(out / "review.csv")[:200]]
    confirmed, refuted = list_quality(top, column(catalogue / "names.csv", "name"), labels.values())
    row("Top 200 entries: confirmed", confirmed, unit="", target="45 or more")
    row("… refuted", refuted, unit="", target="6 or fewer")
    for department, kind in DEPARTMENTS.items():
        right = [r["entity_type"] == kind for r in rows if r["department"] == department]
        row(f"Rows of {department} with their department as the type", percent(right), unit="%")


def report_chinese(folder, split):
    labelled = chinese_labels(folder / ("test.conll" if split == "report" else "dev.conll"))
    files = {"names": folder / "dict.tsv", "train": folder / "train.txt"}
    for name, path in files.items():
        (WORK / f"zh-{name}.txt").write_text("\n".join(unspaced_lines(path)), "utf-8")
    write(WORK / "zh.csv", [["title"], *([title] for title, _ in labelled)])
    measure(f"cd {WORK}; name-train -q -d zh-names.txt zh-train.txt -o zh.model")
    measure(f"cd {WORK}; name-find -m zh.model --column title zh.csv -o zh-tagged.csv")
    pairs = zip(labelled, read(WORK / "zh-tagged.csv"), strict=True)
    right = [title.accepts(r["entity"]) for title, r in pairs]
    row("Chinese rows right", percent(right), unit="%", target="82%")


def report_speed(catalogue, earlier):
    """With the taxonomy's paths, so that every row gets a category."""
    tree, titles = Path("corpora/shopify-taxonomy/categories.txt"), catalogue / "titles.csv"
    costs = []
    for tagpipe in filter(None, ("tagpipe", earlier)):
        whole, out = make_ner("tree", tree, titles, tagpipe=tagpipe)
        find = measure(f"{tagpipe} name-find -m {out}/ner.model --column title {titles}", repeat=2)
        costs.append((whole, find))
    whole, find = zip(*costs, strict=True)
    row("make ner with the tree, CPU", *(own.cpu for own in whole), target="2.5")
    row("… memory", whole[0].megabytes, unit="MB", target="1,000 MB")
    row("name-find with that model, CPU", *(own.cpu for own in find), target="4")


def main(catalogue, chinese, earlier=None, split="report"):
    WORK.mkdir(parents=True, exist_ok=True)
    titles, names = catalogue / "titles.csv", read(catalogue / "names.csv")
    labels = catalogue_labels(catalogue, split)
    heading("A catalogue in, the catalogue back")
    usual, out = make_ner("departments", catalogue / "names.csv", titles)
    report_quality(out, catalogue, labels)
    report_chinese(chinese, split)
    row("make ner with 23 types, CPU", usual.cpu)
    row("… memory", usual.megabytes, unit="MB", target="1,000 MB")

    costs = {}
    for name, kind in ("one", lambda _: "PRODUCT"), ("each", lambda entry: entry["id"]):
        write(WORK / f"{name}.csv", [("name", "type"), *((n["name"], kind(n)) for n in names)])
        costs[name] = make_ner(name, WORK / f"{name}.csv", titles)[0].cpu
    row("… CPU, beside one type", usual.cpu, costs["one"], target="0.67")
    row("… with 10,569 types, beside one", costs["each"], costs["one"], target="0.5")
    report_speed(catalogue, earlier)

    extra = list(catalogue_labels(catalogue, "extra").values())[::3][:100]
    corrected = ((title, min(names, key=len, default="")) for title, names in extra)
    write(WORK / "examples.csv", [("title", "entity"), *corrected])
    out = make_ner("taught", catalogue / "names.csv", titles, f"EXAMPLES={WORK}/examples.csv")[1]
    right = rows_right(read(out / "tagged.csv"), labels)
    row("Rows right after 100 other rows are corrected", percent(right), unit="%")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), *sys.argv[3:])
