from support import MODELS, SAMPLES, Case

PAPER = (SAMPLES / "bilingual" / "paper.tsv").read_text(encoding="utf-8").splitlines(keepends=True)
FIRST, SECOND = "".join(PAPER[:3]), "".join(PAPER[3:])
BARE = "总统 基德曼 访问 了 德国 。\tPresident Kidman visited Germany .\n"
ALIGNER = ("-a", MODELS / "align.model")
NAMES = ("--names", SAMPLES / "bilingual" / "transliterations.tsv")
TRIALS = '["rule", "基德曼", 1, 2, 0]\n["rule", "发展 局", 1, 1, 0]\n'

CASES = [
    Case("pairs-convert", (), "他来了。\tHe came.\n", "北京很大。\tBeijing isn't small.\n"),
    Case("ne-tag", (), BARE, "他 喜欢 北京\tHe likes Beijing\t2-2\n", trailer=True),
    Case("translit-train", (), (SAMPLES / "bilingual" / "transliterations.tsv").read_text("utf-8")),
    Case("ne-align-train", ALIGNER, FIRST + SECOND),
    Case("ne-align-score", (*ALIGNER, "--relink"), FIRST, SECOND),
    Case("seg-fix", (), FIRST, SECOND, trailer=True),
    Case(
        "seg-apply", ("--rules", MODELS / "rules-1.tsv"), "基德曼在发展局工作。\n", "对科 贝尔 说\n"
    ),
    Case("ne-markup", (*NAMES, "--to", "moses"), "基 德曼 喜欢 北京\n", "a < b\n"),
    Case("ne-markup", (*NAMES, "--to", "niutrans"), "基 德曼 喜欢 北京\n", "# 1\n"),
    Case("seg-rules", ("--merge",), TRIALS, exact=True),
    Case("ne-extract", (), FIRST, SECOND, numbered=True),
]
