from support import MODELS, SAMPLES, Case

NAMES = SAMPLES / "ner" / "names.csv"
MEMM = MODELS / "memm-1.model"
TEXT = "北京的 steel water bottle with lid\n", "Norvik Slim Phone Case\n"
LABELLED = "".join(
    f"北京的\tO\n{first}\tB-X\n{last}\tI-X\nwith\tO\n\n"
    for first in ("tea", "milk", "oil")
    for last in ("jar", "pot")
)
LISTS = (
    "# 0 0.600000\n北京\tO\n很大\tO\n\n# 1 0.400000\n北京\tB-PRODUCT\n很大\tO\n\n",
    "# 0 1.000000\nmug\tB-PRODUCT\n\n",
)

FINDER = "-m", MODELS / "names-1.model.xz"
TITLES = (
    "".join(f"北京的 {b} lunch box with lid\n" for b in ("Okra", "Tilda", "Norvo"))
    + "Okra egg tray\n"
)

CASES = [
    Case("name-train", ("-d", NAMES), TITLES),
    Case("name-find", (*FINDER, "--to", "jsonl"), *TEXT, exact=True),
    Case("name-mine", FINDER, TITLES, exact=True),
    Case("dict-annotate", ("-d", NAMES, "--maybe", NAMES), *TEXT, trailer=True),
    Case("memm-train", (), LABELLED),
    Case("memm-decode", ("-m", MEMM, "-d", NAMES, "--nbest", "2"), *TEXT),
    Case("memm-decode", ("-m", MEMM, "--posteriors", "--top", "3"), *TEXT, numbered=True),
    Case("rerank-train", ("--folds", "2"), LABELLED),
    Case("rerank", ("-m", MODELS / "reranker-1.model"), *LISTS, empty="# 0 1.000000\n\n"),
    Case("dict-mine", ("-d", NAMES), "1\t0\t2\tX\t0.500000\t北京 的朋友\n"),
    Case("span-eval", (), "北京\tB-LOC\tB-LOC\n很大\tO\tI-LOC\n\n"),
]
