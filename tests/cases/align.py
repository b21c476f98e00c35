from support import MODELS, SAMPLES, Case

PAIRS = "总统 访问 了 德国 。\tThe president visited Germany .\n他 喜欢 北京\tHe likes Beijing\n"
MORE = "银行 支持 新 协议\tBanks support the new agreement\t\tO O O O\n"
GOLD = SAMPLES / "align" / "gold.align"

LINKED = "他 喜欢 北京\tHe likes Beijing\t0-0 1-1 2-2\tO O B-LOC\n"
MORE_LINKED = "德国 总统\tGerman president\t0-0 1-1\t\tB-MISC O\n"

CASES = [
    Case("word-align", (), PAIRS, MORE),
    Case("align-lexicon", (), LINKED, MORE_LINKED),
    Case("align-draw", (), LINKED, MORE_LINKED),
    Case("align-project", (), LINKED, MORE_LINKED, trailer=True),
    Case("align-train", ("--ibm4",), PAIRS, MORE),
    Case("align-decode", ("-m", MODELS / "align.model"), PAIRS, MORE),
    Case("align-sym", (GOLD, GOLD), reads_text=False),  # two files side by side: see tests/align
    Case("align-eval", ("--gold", GOLD), (SAMPLES / "align" / "forward.align").read_text()),
]
