"""`ner_files MODEL` writes the results of `make ner` that only repeat what its model holds."""

import sys
from pathlib import Path

from tagpipe.cli.process import run_guarded
from tagpipe.files.atomic import write_atomically
from tagpipe.files.model import Model, load_model
from tagpipe.files.table_writers import spreadsheet_csv

from .publish import publish


def dictionary_csv(dictionary: Model) -> str:
    """From the stored arrays, since building a Dictionary would load its kernels."""
    types = [dictionary.settings["types"][kind] for kind in dictionary.arrays["entry_types"]]
    rows = zip(dictionary.strings("ids"), dictionary.strings("entries"), types, strict=True)
    return spreadsheet_csv([("id", "name", "type"), *rows])


def main() -> None:
    model = load_model(sys.argv[1])
    grown = Path("grown-dictionary.csv")
    Path("work/drafts", grown).write_bytes(dictionary_csv(model.part("dictionary")).encode())
    publish(grown)
    threshold, reason = model.settings["threshold"], model.settings["threshold_reason"]
    with write_atomically("threshold.txt") as stream:
        stream.write(f"threshold {threshold:g} ({reason})\n".encode())


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
