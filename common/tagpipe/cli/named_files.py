"""The files that a command line names: which are written, and which are read."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from tagpipe.cli.options import OptionParser, output_file
from tagpipe.files import overwrites

# A flag that takes any text is taken to name a file, unless its value is shown as one of these.
_WORDS = ("NAME", "LABEL", "TYPE", "FEATURE", "KEY", "TAG")


@contextmanager
def inputs_protected(parser: OptionParser, chosen: argparse.Namespace) -> Iterator[None]:
    """Refuse now an output that is a named input, and later one that turns out to be read."""
    outputs: dict[str, overwrites.File] = {}
    inputs: dict[str, overwrites.File] = {}
    for action in parser._actions:
        flag = action.option_strings[0] if action.option_strings else "the input"
        given = getattr(chosen, action.dest, None)
        for value in given if isinstance(given, list) else [given]:
            if not isinstance(value, str) or value in ("", "-") or value is action.default:
                continue
            if action.type is output_file:
                outputs[f"{flag} {value}"] = value
            elif action.type in (None, str) and not action.choices and action.metavar not in _WORDS:
                inputs[f"{flag} {value}"] = value
    if not chosen.files or "-" in chosen.files:
        inputs["the file on standard input"] = 0
    if chosen.output in (None, "", "-"):
        outputs["standard output"] = 1
    with overwrites.writing(outputs):
        for label, file in inputs.items():
            overwrites.check_input(file, label)
        yield
