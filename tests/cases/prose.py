from support import MODELS, Case

TEXT = "北京的 patients with gout were seen.\n", "She had cystic fibrosis (CF), and CF is rare.\n"
NEWS = "Maria Lund flew from Oslo to Rome. 北京的\n", "It rained in Lima, said Li Wei.\n"

CASES = [
    Case(
        "name-find", ("-m", MODELS / "names-2-labels.model.xz", "--to", "jsonl"), *TEXT, exact=True
    ),
    Case("ne-find", ("-m", MODELS / "crf-2-news.model.xz", "--to", "jsonl"), *NEWS, exact=True),
]
