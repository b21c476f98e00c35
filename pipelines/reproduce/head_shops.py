"""The shops on which the head finder is fitted, each in several *settings*.

A setting rewrites a shop's titles and labels alike: without capitals, in a cipher that no word list
knows, with its words in reverse, or with a short list. So the weights suit shops and languages that
they have not seen.
"""

import random
import re
import string
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from .labelled_titles import Labelled, catalogue_labels, column, installed_labels, letters
from .labels import label_rows

_CIPHER = str.maketrans(
    string.ascii_letters, "umtkevnlyhdgbfiwqzrsopjxac" + "UMTKEVNLYHDGBFIWQZRSOPJXAC"
)
_SYLLABLES = "ka", "lo", "ven", "tri", "mor", "zu", "del", "pa", "nix", "or"
# Model-written. Only some of the parts are in title_words.tsv, so that the rest must be inferred.
_PARTS = [
    "case",
    "cover",
    "stand",
    "holder",
    "strap",
    "charger",
    "cable",
    "bag",
    "filter",
    "mount",
    "lid",
    "hose",
    "wheel",
    "gasket",
    "blade",
    "handle",
    "hook",
    "nozzle",
    "rod",
    "cleaner",
    "hinge",
    "latch",
    "spring",
    "bolt",
    "funnel",
    "cradle",
    "shield",
    "wrap",
    "trolley",
    "pedal",
    "bushing",
    "spindle",
    "bumper",
    "canopy",
    "tether",
    "grip",
    "insert",
    "riser",
    "caddy",
    "fuse",
]
_QUALITIES = "", "", "Universal", "Heavy Duty", "Replacement", "Silicone", "Premium", "Steel"
_TAILS = "", "", " Black", ", Pack of 2", " - Grey", " (Large)", " 12 inch", " Set of 4"
_COLOURS = "Orange", "Olive", "Lime", "Black", "Mint", "Plum", "Sand", "Navy", "Rose", "Coffee"
_SIZES = "XS", "S", "M", "L", "XL", "32", "Small", "Large"
_VARIANTS = "{}-{size}-{colour}", "{} - {colour} / {size}", "{}, {colour}, {size}", "{} {colour}"
_HOUSE_BRANDS = re.compile(" (Hacendado|Deliplus|Bosque Verde)")


class Setting(NamedTuple):
    shop: str
    name: str
    texts: list[str]  # the labelled titles among them
    entries: list[str]
    labelled: list[Labelled]
    heads_come_first: bool = False

    def rewritten(self, name: str, rewrite: Callable[[str], str]) -> "Setting":
        """The titles and the names. A title that loses all its names is no longer labelled."""
        labelled = []
        for title, names in self.labelled:
            kept = [new for new in map(rewrite, names) if letters(new) in letters(rewrite(title))]
            if kept or not names:
                labelled.append(Labelled(rewrite(title), kept))
        texts = [*map(rewrite, self.texts)]
        return self._replace(name=f"{self.name}, {name}", texts=texts, labelled=labelled)

    def enciphered(self) -> "Setting":
        entries = [entry.translate(_CIPHER) for entry in self.entries]
        return self.rewritten("cipher", lambda t: t.translate(_CIPHER))._replace(entries=entries)

    def mirrored(self, kept: int) -> "Setting":
        """Each stretch of words in reverse, but for the title's first `kept` words."""

        def mirror(text: str) -> str:
            parts = re.split(r"( (?:for|with|in|and|mit|&|-) |[,(|)] ?)", text)
            return "".join(
                " ".join(p.split(" ")[::-1]) if n % 2 == 0 else p for n, p in enumerate(parts)
            )

        def rewrite(title: str) -> str:
            words = title.split(" ")
            return " ".join([*words[:kept], mirror(" ".join(words[kept:]))])

        labelled = [
            Labelled(rewrite(title), [*map(mirror, names)]) for title, names in self.labelled
        ]
        texts, entries = [*map(rewrite, self.texts)], [*map(mirror, self.entries)]
        return Setting(self.shop, f"{self.name}, mirrored {kept}", texts, entries, labelled, True)

    def scrambled(self, recurring: float) -> "Setting":
        """With the words in any order, and only that share of them spelt alike in two titles.

        No network can do well here, so it learns to be unsure where nothing recurs.
        """
        chance = random.Random(self.name)

        def scramble(title: str, names: list[str]) -> Labelled:
            spelt = {
                word: word
                if chance.random() < recurring
                else "".join(chance.sample(word, len(word)))
                for word in title.split()
            }
            heads = {name.split()[0 if self.heads_come_first else -1] for name in names}
            words = chance.sample([*spelt.values()], len(spelt))
            return Labelled(" ".join(words), [spelt[head] for head in sorted(heads & spelt.keys())])

        labelled = [own for title in self.labelled if (own := scramble(*title)).names]
        texts = [title for title, _ in labelled]
        return self._replace(name=f"{self.name}, scrambled", texts=texts, labelled=labelled)

    def smaller(self, texts: int, entries: int) -> "Setting":
        """With so many titles besides the labelled ones, and so many entries."""
        sample = random.Random(texts).sample
        own = [title for title, _ in self.labelled]
        others = sorted({*self.texts} - {*own})
        return self._replace(
            name=f"{self.name}, {texts} titles, {entries} entries",
            texts=own + sample(others, min(texts, len(others))),
            entries=sample(self.entries, min(entries, len(self.entries))),
        )

    def labelling(self, count: int) -> "Setting":
        chosen = random.Random(self.name).sample(self.labelled, min(count, len(self.labelled)))
        return self._replace(labelled=chosen)


def _bare(title: str) -> str:
    return re.sub("[,|()]", " ", title).lower()


def _brand_first(title: str) -> str:
    brand = _HOUSE_BRANDS.search(title)
    return f"{brand[1]} {_HOUSE_BRANDS.sub('', title)}" if brand else title


def _made_up_word(chance: random.Random) -> str:
    return "".join(chance.choice(_SYLLABLES) for _ in range(chance.randint(2, 3))).title()


def _composed_title(products: list[str], brand: str, chance: random.Random) -> Labelled:
    """Mostly one in which a product's name is not the answer: its accessory, or nothing, is."""
    product, part = chance.choice(products).title(), chance.choice(_PARTS).title()
    quality, tail = chance.choice(_QUALITIES), chance.choice(_TAILS)
    link = chance.choice(["for", "for", "Compatible with", "Fits"])
    words = f"{product} {part}".split()
    compound = [" ".join(words[first:]) for first in range(len(words))]
    opening, name = f"{brand} {quality}", [" ".join(words[n:-1]) for n in range(len(words) - 1)]
    line, sign = _made_up_word(chance), chance.choice(["™", "®", "&trade;"])
    code = f"{chance.choice(['', 'K', 'QX', 'w'])}{chance.randrange(10, 9999)}"
    title, names = chance.choice(
        [
            (f"{opening} {product} {part}", compound),
            (f"{opening} {product} {part}", compound),
            (f"{opening} {part} {link} {product}", [part, f"{quality} {part}"]),
            (f"{quality} {part} {link} {brand} {product}", [part, f"{quality} {part}"]),
            (f"{opening} {product} with {part}", name),
            (f"{opening} {product} {chance.choice(['and', '+', '&'])} 4 {part}s", name),
            (f"{brand} {line}{sign} {product}", name),
            (f"{brand} {chance.choice(['', line])} {code}", []),
        ]
    )
    return Labelled(" ".join((title + tail).split()), names)


def _with_variants(setting: Setting) -> Setting:
    """Each labelled title in several sizes and colours, some of which are also listed foods."""
    chance, labelled = random.Random(setting.name), []
    texts: list[str] = []
    for title, names in setting.labelled:
        pattern = chance.choice(_VARIANTS)
        own = [
            pattern.format(title, size=chance.choice(_SIZES), colour=chance.choice(_COLOURS))
            for _ in range(6)
        ]
        texts += title, *own
        labelled.append(Labelled(own[0], names))
    entries = [*setting.entries, "Oranges", "Olives", "Limes", "Plums", "Coffee"]
    return Setting(setting.shop, f"{setting.name}, variants", texts, entries, labelled)


def _amazon(catalogue: Path) -> Iterator[Setting]:
    titles, entries = (
        column(catalogue / "titles.csv", "title"),
        column(catalogue / "names.csv", "name"),
    )
    splits = (catalogue_labels(catalogue, split) for split in ("tune", "extra", "food"))
    whole = Setting("amazon", "amazon", titles, entries, [t for s in splits for t in s.values()])
    yield whole
    yield whole.smaller(3000, 11_000).labelling(500)
    yield whole.smaller(0, 1500).labelling(600)
    small = whole.smaller(2500, 400)
    yield small.rewritten("bare", _bare).labelling(500)
    yield small.rewritten("cut short", lambda t: re.split("[,(|]| - ", t)[0].strip()).labelling(600)
    yield whole.smaller(3000, 3000).enciphered().labelling(400)
    yield whole.smaller(3000, 2000).mirrored(1).enciphered().labelling(300)

    def written(name: str) -> Setting:
        labelled = [Labelled(*row) for row in installed_labels(f"{name}_titles.tsv").items()]
        return Setting("written", name, [t for t, _ in labelled] + titles, entries, labelled)

    for name in "shop", "grocery":
        yield written(name).smaller(0, 11_000)
        yield written(name).smaller(0, 300)
        yield written(name).smaller(2000, 1500)
    yield _with_variants(written("shop").labelling(120).smaller(0, 1000))

    chance = random.Random(1)
    products = sorted(
        {names[-1] for _, names in whole.labelled + written("shop").labelled if names}
    )
    brands = [_made_up_word(chance) for _ in range(60)]
    composed = [_composed_title(products, chance.choice(brands), chance) for _ in range(500)]
    yield (
        Setting("written", "composed", titles, entries, composed)
        .smaller(2000, 11_000)
        .labelling(300)
    )
    yield (
        Setting("written", "composed", [], products, composed[::-1]).smaller(0, 100).labelling(250)
    )


def _public_shops(folder: Path) -> Iterator[Setting]:
    labels: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for shop, row, names in label_rows("shop_names.tsv")[1:]:
        labels[shop][row] = [] if names == "-" else names.split("|")
    for shop, names_of_row in labels.items():
        products = folder / shop / "products.csv"
        titles = dict(zip(column(products, "id"), column(products, "title"), strict=True))
        labelled = [Labelled(titles[row], names) for row, names in names_of_row.items()]
        entries = sorted({*column(products, "category")})
        whole = Setting(shop, shop, [*titles.values()], entries, labelled, shop == "mercadona-es")
        yield whole
        yield whole.smaller(200, len(entries) // 2)
        yield whole.smaller(1500, 500).enciphered().labelling(200)
        if whole.heads_come_first:
            yield whole.rewritten("brand first", _brand_first)
            yield whole.smaller(1000, 30).rewritten("capitals", str.upper).labelling(120)
            yield whole.smaller(999, 60).rewritten("title case", lambda t: _brand_first(t).title())
        elif shop == "rewe-de":
            yield whole.rewritten("lower case", str.lower).labelling(300)
        else:
            yield whole.smaller(1500, 500).mirrored(len(shop) % 2).enciphered().labelling(110)
        if shop != "pricerunner":
            plain = whole.rewritten("lower case", str.lower) if len(shop) % 2 else whole
            yield plain.labelling(150).enciphered().scrambled(0.5 if shop == "myntra" else 0.1)
        if shop == "myntra":
            yield _with_variants(whole)


def settings(catalogue: Path, shops: Path) -> Iterator[Setting]:
    yield from _amazon(catalogue)
    yield from _public_shops(shops)
