"""Completion for bash and zsh, by argcomplete. The shell runs a command again to ask for it."""

import os
from argparse import ArgumentParser
from collections.abc import Sequence

from tagpipe.errors import UsageError

SHELLS = ("bash", "zsh")


def is_completing() -> bool:
    return "_ARGCOMPLETE" in os.environ


def complete(parser: ArgumentParser) -> None:
    """Answer the shell, and exit."""
    from argcomplete import autocomplete

    autocomplete(parser, always_complete_options=False)


def shell_code(commands: list[str], arguments: Sequence[str]) -> str:
    from argcomplete.shell_integration import shellcode

    shell, *more = arguments or SHELLS[:1]
    if more or shell not in SHELLS:
        raise UsageError("completion takes bash or zsh")
    return str(shellcode(commands, shell=shell))
