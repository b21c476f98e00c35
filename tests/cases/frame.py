from support import Case

CASES = [
    Case("text-tokenize", (), "Don't stop, 北京的朋友!\n", "It's 5 o'clock.\n"),
    Case("text-tokenize", ("--lang", "zh"), "我在北京工作。\n", "他来了\n"),
    Case("conll-convert", ("--to", "jsonl"), "北京\tB-LOC\n很大\tO\n\n", "b\tI-X\n\n"),
    Case("model-info", reads_text=False),
    Case("corpus-fetch", ("--list",), reads_text=False),
]
