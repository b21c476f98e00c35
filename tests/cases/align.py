from support import MODELS, SAMPLES, Case

PAIRS = "总统 访问 了 德国 。\tThe president visited Germany .\n他 喜欢 北京\tHe likes Beijing\n"
MORE = "银行 支持 新 协议\tBanks support the new agreement\t\tO O O O\n"
GOLD = SAMPLES / "align" / "gold.align"

CASES = [
    Case("align-train", ("--ibm4",), PAIRS, MORE),
    Case("align-decode", ("-m", MODELS / "align.model"), PAIRS, MORE),
    Case("align-sym", (GOLD, GOLD), reads_text=False),  # two files side by side: see tests/align
    Case("align-eval", ("--gold", GOLD), (SAMPLES / "align" / "forward.align").read_text()),
]
