from cases.crf import FIRST, SECOND
from support import MODELS, Case

CHUNKER = ("-m", MODELS / "chunker-1.model.xz")
TREE = (
    "1\t北京的朋友\t_\tPROPN\tNNP\t_\t2\tnsubj\t_\t_\n"
    "2\tleft\tleave\tVERB\tVBD\t_\t0\troot\t_\t_\n\n"
)
TEXT = "We wrote on Monday to 北京的朋友 .\n", "for your reference\n"

CASES = [
    Case("ud-chunks", (), TREE, "1\tGo\tgo\tVERB\tVB\t_\t0\troot\t_\t_\n\n", "# text =\n\n"),
    Case("sem-annotate", ("--from", "text"), *TEXT),
    Case("chunk-train", (), FIRST, SECOND),
    Case("crf-chunk", (*CHUNKER, "--from", "text", "--to", "brackets"), *TEXT),
    Case("crf-chunk", CHUNKER, FIRST, SECOND),
]
