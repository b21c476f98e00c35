from cases.crf import FIRST, SECOND
from support import MODELS, SAMPLES, Case

CHUNKER = ("-m", MODELS / "chunker-1.model.xz")
TREE = (
    "1\t北京的朋友\t_\tPROPN\tNNP\t_\t2\tnsubj\t_\t_\n"
    "2\tleft\tleave\tVERB\tVBD\t_\t0\troot\t_\t_\n\n"
)
TEXT = "We wrote on Monday to 北京的朋友 .\n", "for your reference\n"

CASES = [
    Case("ud-chunks", (), TREE, "1\tGo\tgo\tVERB\tVB\t_\t0\troot\t_\t_\n\n", "# text =\n\n"),
    Case("sem-annotate", ("--from", "text"), *TEXT),
    Case(
        "phrase-mark",
        ("--chunks", SAMPLES / "chunks" / "train.conll", "--crossing"),
        "the goods ||| 这批 货物 ||| 0.7 0.5 0.8 0.6 ||| 1-1 ||| 9 9 8 ||| |||\n",
        "goods arrived ||| 货物 到 了 ||| 0.5 0.3 1 0.4\n",
        trailer=True,
    ),
    Case("chunk-train", (), FIRST, SECOND),
    Case("crf-chunk", (*CHUNKER, "--from", "text", "--to", "brackets"), *TEXT),
    Case("crf-chunk", CHUNKER, FIRST, SECOND),
]
