from support import MODELS, SAMPLES, Case

FIRST, SECOND = (
    "(ROOT (IP (NP (PN 我们)) (VP (PP (P 在) (NP (NR 北京))) (VP (VV 工作))) (PU 。)))\n",
    "( (IP (NP-SBJ (PN 他))\n  (VP (VV 来) (AS 了))))\n",
)
GOLD = SAMPLES / "parse" / "test.mrg"
WORDS = "我们 在 北京 工作 。\n", "他 来 了\n"

CASES = [
    Case("tree-transform", ("--normalize", "--bnp", "--heads"), FIRST, SECOND, empty="(ROOT)\n"),
    Case("tree-eval", ("--gold", GOLD), GOLD.read_text(encoding="utf-8")),
    Case("pcfg-train", ("--units", "8", "--epochs", "2"), FIRST, SECOND),
    Case("pcfg-parse", ("-m", MODELS / "parser.model"), *WORDS),
]
