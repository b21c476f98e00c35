"""Each shop's `report` rows, by weights that were fitted without that shop.

category_left_out TAGGED TAXONOMY WEIGHTS, after category_weights has filled the folder WEIGHTS.
"""

import sys
from pathlib import Path

from tagpipe.catalogue.categories import CategoryModel, Products
from tagpipe.catalogue.category_scorer import CategoryScorer
from tagpipe.cli.process import run_guarded

from .category_tasks import Task, calibration, shop_task, tree_task


def _cells(task: Task, scorer: CategoryScorer | None, is_taught: bool) -> list[str]:
    products = Products(task.products.titles) if is_taught else task.products
    given = task.given if is_taught else None
    model, _ = CategoryModel.train(task.categories, products, given, scorer=scorer)
    choices = model.choose(products.take(task.scored))
    are_right = task.are_right(choices)
    bands = calibration(choices.probabilities[:, 0], are_right)
    return [f"{100 * are_right.mean():.1f}", "; ".join(map(str, bands))]


def main() -> None:
    tagged, taxonomy, weights = map(Path, sys.argv[1:])
    print(
        "| Shop | From the list | Its bands | From given rows | Their bands |"
        + "\n"
        + "|---" * 5
        + "|"
    )
    for path in sorted(tagged.glob("*.csv")):
        own = weights / f"{path.stem}.model"  # none for a shop that is never fitted on
        scorer = CategoryScorer.load(own) if own.exists() else None
        if path.stem == "amazon":
            cells = [*_cells(tree_task(path, taxonomy, "report"), scorer, False), "", ""]
        else:
            task = shop_task(path, "report")
            cells = _cells(task, scorer, False) + _cells(task, scorer, True)
        print(f"| {path.stem} | {' | '.join(cells)} |")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
