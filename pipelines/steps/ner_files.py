"""The small steps of `make ner`: ner_files decisions|threshold|dictionary FILE ..."""

import os
import sys
from pathlib import Path

from tagpipe.cli.process import run_guarded
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source


def gather_decisions(target: str, kept: str, *reviews: str) -> None:
    """Add a review to the decisions that OUT keeps. `target` is touched only if they change."""
    text = ""
    if files := [*filter(os.path.exists, [kept]), *reviews]:
        from tagpipe.catalogue.review import decisions_csv, latest, read_decisions

        if decisions := latest(d for path in files for d in read_decisions(Source(path))):
            text = decisions_csv(decisions)
            accepted = sum(decision.keep for decision in decisions)
            print(
                f"{kept}: {accepted} names accepted and {len(decisions) - accepted} rejected so far"
            )
    for path in map(Path, [target, kept] if text else [target]):
        if not path.exists() or path.read_bytes() != text.encode():
            path.parent.mkdir(parents=True, exist_ok=True)
            with write_atomically(path) as stream:
                stream.write(text.encode())


def write_threshold(path: str) -> None:
    from tagpipe.files.model import load_model

    settings = load_model(path).settings
    print(f"threshold {settings['threshold']:g} ({settings['threshold_reason']})")


def write_dictionary(path: str) -> None:
    from tagpipe.entities.dictionary import Dictionary
    from tagpipe.files.model import load_model
    from tagpipe.files.table_writers import spreadsheet_csv
    from tagpipe.text.strings import to_strings

    dictionary = Dictionary.from_model(load_model(path).part("dictionary"))
    types = (dictionary.types[number] for number in dictionary.entry_types)
    rows = zip(to_strings(dictionary.ids), to_strings(dictionary.entries), types, strict=True)
    sys.stdout.buffer.write(spreadsheet_csv([("id", "name", "type"), *rows]).encode())


def main() -> None:
    step, *files = sys.argv[1:]
    if step == "decisions":
        gather_decisions(*files)
    else:
        {"threshold": write_threshold, "dictionary": write_dictionary}[step](*files)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
