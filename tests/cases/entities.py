from support import SAMPLES, Case

NAMES = SAMPLES / "ner" / "names.csv"

CASES = [
    Case("dict-annotate", ("-d", NAMES), "北京的 steel water bottle\n", "a bottle\n", trailer=True),
    Case("span-eval", (), "北京\tB-LOC\tB-LOC\n很大\tO\tI-LOC\n\n"),
]
