"""Each shop's names, by weights that were fitted without that shop: head_trials CATALOGUE SHOPS."""

import sys
from pathlib import Path

from tagpipe.catalogue.found import UNTYPED, span_keys
from tagpipe.catalogue.heads.network import FeatureNetwork
from tagpipe.catalogue.title_names import TitleSpans, main_names, product_matches
from tagpipe.cli.process import run_guarded
from tagpipe.formats.markdown import markdown_table
from tagpipe.kernels.spans import SENTENCE, TYPE

from .head_shops import Setting, settings
from .head_weights import PreparedShop, fit_networks
from .labelled_titles import Labelled
from .shops import read_table


def rows_right(shop: PreparedShop, networks: dict[str, FeatureNetwork]) -> float:
    heads = shop.sample.guess_heads(networks["guess"])
    finder = shop.sample.finder(heads, networks["head"], networks["judge"])
    titles, dictionary = shop.block.words.titles, shop.dictionary
    spans, nameless = finder.find(shop.block, product_matches(titles, dictionary))
    spans.rows[:, TYPE] = UNTYPED
    is_listed = dictionary.holds(span_keys(titles, spans.rows, dictionary.comparison))
    rows = spans.rows[main_names(TitleSpans(spans, is_listed, nameless))]
    names = dict(zip(rows[:, SENTENCE].tolist(), titles.raw.strings(rows), strict=True))
    labelled = shop.setting.labelled
    return (
        100 * sum(own.accepts(names.get(n, "")) for n, own in enumerate(labelled)) / len(labelled)
    )


def scored_rows(whole: Setting, folder: Path) -> Setting:
    titles = {row["id"]: row["title"] for row in read_table(folder / "products.csv")}
    labels = read_table(folder / "names.tsv")
    return whole._replace(
        labelled=[Labelled(titles[r["id"]], r["names"].split("|")) for r in labels]
    )


def main() -> None:
    catalogue, folder = map(Path, sys.argv[1:])
    shops, rows = [*map(PreparedShop, settings(catalogue, folder))], []
    for whole in (shop.setting for shop in shops):
        if whole.name == whole.shop and (folder / whole.shop / "names.tsv").exists():
            networks = dict(fit_networks([own for own in shops if own.setting.shop != whole.shop]))
            scored = PreparedShop(scored_rows(whole, folder / whole.shop))
            rows.append([whole.shop, f"{rows_right(scored, networks):.0f}"])
    print(markdown_table(["Shop that was left out", "Rows right, %"], rows))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
