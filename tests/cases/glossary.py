from support import MODELS, Case

PAIRS = "总统 访问 了 德国 。\tThe president visited Germany .\n他 喜欢 北京\tHe likes Beijing\n"
MORE = "银行 支持 新 协议\tBanks support 12 new agreements\t\tO O O O\n"
LINKED = "更换 安全阀\tReplace the safety valve\t0-0 1-2 1-3\n安全阀\tsafety valves\t0-0 0-1\n"

CASES = [
    Case("pairs-score", ("-m", MODELS / "align-2.model"), PAIRS, MORE),
    Case("term-extract", (), LINKED, "北京\tBeijing\t0-0\tB-LOC\n"),
]
