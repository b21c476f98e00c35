"""Flags that pcfg-parse and crf-chunk share."""

from argparse import Namespace

from tagpipe.cli.options import OptionParser
from tagpipe.errors import UsageError


def add_word_input(parser: OptionParser, layout: str, split: str) -> None:
    """`layout` and `split` describe the defaults."""
    add = parser.add_argument
    about = f"conll may be CoNLL-U; jsonl is text-tokenize's, and gives jsonl (default: {layout})"
    add("--from", dest="layout", choices=("text", "conll", "jsonl"), help=about)
    about = f"treat each sentence of a line of text by itself (default: {split})"
    add("--split", choices=("yes", "no"), help=about)


def is_jsonl(chosen: Namespace) -> bool:
    """Offsets come only with JSONL, so either of --from and --to implies the other."""
    forms = {chosen.layout, chosen.to} - {None}
    if "jsonl" in forms and (len(forms) > 1 or chosen.split == "yes"):
        remedy = "run text-tokenize --sentences --to jsonl, and give just --from jsonl here"
        raise UsageError(f"jsonl goes in and comes out, a sentence a line; {remedy}")
    return "jsonl" in forms
