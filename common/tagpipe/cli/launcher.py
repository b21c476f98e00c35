"""The `tagpipe` command: lists the tools and runs them, the pipelines, or the compiler."""

import importlib
import os
import pkgutil
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from tagpipe import __version__
from tagpipe.cli.completion import SHELLS, complete, is_completing, shell_code
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.cli.tool import Tool
from tagpipe.errors import DataError, UsageError, quoted

TOOLS_BY_JOB = {
    "Name, sort and fill in a catalogue": "name-train name-find name-mine column-train column-fill",
    "Find names in prose, and train a tagger": "ne-find crf-train crf-tag span-eval",
    "Chunk and parse": "crf-chunk chunk-train pcfg-parse pcfg-train tree-transform tree-eval",
    "Clean a translation memory, and make its glossary": "pairs-score term-extract ne-extract",
    "Align words": "word-align align-train align-decode align-sym align-lexicon align-project "
    "align-draw align-eval",
    "Repair Chinese segmentation": "seg-fix seg-rules seg-apply ne-tag ne-align-train "
    "ne-align-score translit-train",
    "Prepare text for Moses and NiuTrans": "ne-markup phrase-mark",
    "Convert files, and look into models": "text-tokenize conll-convert pairs-convert model-info",
    "Reproduce the papers step by step": "dict-annotate memm-train memm-decode rerank-train rerank "
    "dict-mine sem-annotate ud-chunks corpus-fetch",
}
OWN_COMMANDS = {
    "make TARGET": "Run a pipeline; `tagpipe make` alone lists them.",
    "warm [-j N]": "Compile all kernels now, on N cores or all, and not at their first use.",
    "samples": "Print the folder of the samples that the examples use.",
    "completion": "Print what bash or zsh must eval to complete every command and flag.",
}


def tool_names() -> list[str]:
    modules = pkgutil.iter_modules([str(package_folder("tagpipe_tools"))])
    return sorted(module.name.replace("_", "-") for module in modules)


def load_tool(name: str) -> Tool:
    tool: Tool = importlib.import_module(f"tagpipe_tools.{name.replace('-', '_')}").TOOL
    return tool


def package_folder(package: str) -> Path:
    return Path(importlib.import_module(package).__path__[0])


def main(arguments: Sequence[str] | None = None) -> int:
    if is_completing():
        complete(_whole_parser())
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in tool_names():
        return load_tool(command)(rest)
    return run_guarded("tagpipe", lambda: _run_own(command, rest))


def _run_own(command: str, rest: list[str]) -> None:
    if command == "make":
        _make(rest)
    elif command in ("-h", "--help") or {"-h", "--help"} & set(rest):
        _list_tools()
    elif command == "--version":
        print(f"tagpipe {__version__}")
    elif command == "samples":
        print(package_folder("tagpipe_data") / "samples")
    elif command == "completion":
        print(shell_code(["tagpipe", *tool_names()], rest))
    elif command == "warm":
        from tagpipe.cli.warming import warm

        warm(rest)
    else:
        raise UsageError(f"there is no tool {quoted(command)}")
    sys.stdout.flush()


def _whole_parser() -> OptionParser:
    """For completion only."""
    whole = OptionParser(prog="tagpipe")
    add = whole.add_subparsers().add_parser
    for tool in map(load_tool, tool_names()):
        add(tool.name, parents=[tool.parser()], add_help=False, help=tool.summary)
    makefiles = "".join(
        p.read_text("utf-8") for p in package_folder("tagpipe_pipelines").rglob("*.mk")
    )
    operands = {"make": re.findall("^([a-z-]+):.*## ", makefiles, re.M), "completion": SHELLS}
    for usage, summary in OWN_COMMANDS.items():
        own = add(name := usage.split()[0], help=summary)
        if name in operands:
            own.add_argument("operand", choices=operands[name])
    return whole


def _list_tools() -> None:
    print("usage: tagpipe TOOL [options]; each tool is also a command of its own")
    for job, names in TOOLS_BY_JOB.items():
        print(f"\n{job}")
        for name in names.split():
            print(f"  {name:<16}{load_tool(name).summary.splitlines()[0]}")
    print("\nPipelines and setting up")
    for name, summary in OWN_COMMANDS.items():
        print(f"  {name:<16}{summary}")
    print("\nexample:\n  tagpipe name-train --help")


def _make(arguments: list[str]) -> None:
    if sys.platform == "win32":
        raise DataError("pipelines need bash and GNU Make; run them under WSL")
    make = shutil.which("gmake") or shutil.which("make")
    if make is None:
        raise DataError("pipelines need GNU Make, which is not on the PATH; install it")
    scripts = os.path.dirname(os.path.abspath(sys.argv[0]))
    environment = os.environ | {
        "PATH": os.pathsep.join([scripts, os.environ.get("PATH", os.defpath)]),
        "TAGPIPE_PYTHON": sys.executable,
        # The variables of this call, as against those that a calling Makefile hands down.
        "TAGPIPE_TYPED": " ".join(own.split("=")[0] for own in arguments if "=" in own),
        "TAGPIPE_PIPELINES": str(package_folder("tagpipe_pipelines")),
    }
    pipelines = environment["TAGPIPE_PIPELINES"]
    os.execve(make, [make, "-I", pipelines, "-f", f"{pipelines}/main.mk", *arguments], environment)
