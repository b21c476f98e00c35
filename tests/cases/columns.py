from support import MODELS, Case

SHEET = "title,category,brand\n" + "".join(
    f"{brand} 北京的 {name} with lid,{category},{brand}\n"
    for brand in ("Okra", "Tilda", "Norvo Home")
    for name, category in (("lunch box", "Storage"), ("tea mug", "Cups"), ("wok", ""))
)
# Records are independent only in a form without a header.
ROWS = (
    '{"title": "北京的 Duvane Frying Pan, 24 cm, Red", "brand": "Given"}\n',
    '{"title": "Norvik Rain Jacket", "brand": null}\n',
)
FILLER = "-m", MODELS / "columns-1.model.xz", "--to", "jsonl"

CASES = [
    Case("column-train", ("--column", "title", "--fill", "category,brand"), SHEET, exact=True),
    Case("column-fill", FILLER, *ROWS, empty='{"title": ""}\n', exact=True),
]
