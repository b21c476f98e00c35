from support import MODELS, SAMPLES, Case

FIRST = "We\tPRP\tB-S\nlike\tVBP\tO\n北京的朋友\tNNP\tB-C\n\n"
SECOND = "Send\tVB\tO\nthe\tDT\tB-C\ngoods\tNNS\tI-C\n\n"
CRF = ("-m", MODELS / "crf-1.model")

CASES = [
    Case("crf-train", ("-t", SAMPLES / "crf" / "template"), FIRST, SECOND),
    Case("crf-train", ("-t", SAMPLES / "crf" / "template", "-a", "l1", "-c", "9"), FIRST, SECOND),
    Case("crf-train", (), FIRST, SECOND),
    Case("crf-tag", CRF, FIRST, SECOND),
    Case("crf-tag", (*CRF, "-v", "2", "-n", "2"), FIRST, SECOND),
    Case("crf-tag", (*CRF, "--posteriors"), FIRST, SECOND, numbered=True),
]
