"""Print docs/reference.md, from the tools' parsers and the Makefiles: `reference MAKEFILE`."""

import argparse
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from tagpipe.cli.launcher import OWN_COMMANDS, load_tool, package_folder, tool_names
from tagpipe.cli.tool import SHARED_OPTIONS, Tool

_OPENING = """\
# Reference

Every Make target, variable, tool and flag. `make reference` writes this page.

- [Pipelines](#pipelines) run as `tagpipe make TARGET VARIABLE=value`, or in a checkout by `make`.
- Each tool also takes [the flags that all share](tools.md).
- The examples run in a copy of the samples.
"""
_TARGET = re.compile(r"^([a-z][a-z-]*):.*## (.*)", re.M)
_VARIABLES = re.compile(r"^#: ([A-Z_, ]+): (.*)", re.M)


def makefiles(top: Path) -> list[Path]:
    """In the order in which they are included, and the checkout's own last."""
    folder = package_folder("tagpipe_pipelines")
    main = (folder / "main.mk").read_text("utf-8")
    users, _, experiments = main.partition("PIPELINES := ")[2].partition("$(addprefix reproduce/,")
    names = ["main", *users.replace("\\", "").split()]
    names += [f"reproduce/{name}" for name in experiments.partition(")")[0].split()]
    return [*(folder / f"{name}.mk" for name in names), top]


def escaped(text: str) -> str:
    """Plain text as Markdown."""
    return re.sub(r"([\\|*<])", r"\\\1", text)


def table(titles: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    lines = "".join(f"| {left} | {right} |\n" for left, right in rows)
    return f"| {' | '.join(titles)} |\n|---|---|\n{lines}" if lines else ""


def pipeline_section(makefile: Path) -> Iterator[str]:
    text = makefile.read_text("utf-8")
    targets = [(f"`{name}`", escaped(about)) for name, about in _TARGET.findall(text)]
    variables = [
        (re.sub("[A-Z_]+", r"`\g<0>`", names), about) for names, about in _VARIABLES.findall(text)
    ]
    if targets or variables:
        title = re.split("[:.]", text.removeprefix("# "))[0]
        yield f"### {title}\n"
        yield table(("Target", "Result"), targets)
        yield table(("Variable", "Meaning"), variables)


def flag_rows(parser: argparse.ArgumentParser) -> Iterator[tuple[str, str]]:
    formatter = parser._get_formatter()
    for group in parser._action_groups:
        for action in group._group_actions if group.title != SHARED_OPTIONS else ():
            if action.dest == "help" or action.help == argparse.SUPPRESS:
                continue
            value = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
            usage = f"{', '.join(action.option_strings)} {value}".strip().replace("|", "\\|")
            about = formatter._expand_help(action) if action.help else ""
            if action.option_strings or action.metavar != "FILE":
                yield f"`{usage}`", escaped(about) + " (required)" * is_required_flag(action)


def is_required_flag(action: argparse.Action) -> bool:
    return action.required and bool(action.option_strings)


def tool_section(tool: Tool) -> Iterator[str]:
    yield f"### {tool.name}\n"
    yield f"{escaped(tool.summary)} A {tool.kind}.\n"
    yield table(("Flag", "Meaning"), flag_rows(tool.parser()))
    yield f"```text\n{tool.example}\n```\n"


def page(top: Path) -> str:
    parts = [_OPENING, " · ".join(f"[{name}](#{name})" for name in tool_names()) + "\n"]
    parts.append("## Pipelines\n")
    for makefile in makefiles(top):
        parts += pipeline_section(makefile)
    parts += ["## Tools\n", "### tagpipe\n"]
    own = [(f"`tagpipe {usage}`", about) for usage, about in OWN_COMMANDS.items()]
    parts.append(table(("Command", "Meaning"), own))
    for name in tool_names():
        parts += tool_section(load_tool(name))
    return "\n".join(filter(None, parts))


if __name__ == "__main__":
    sys.stdout.buffer.write(page(Path(sys.argv[1])).encode())
