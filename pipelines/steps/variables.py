"""Which variables a pipeline takes, as its own .mk file and the rules that it borrows show."""

import difflib
import fnmatch
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tagpipe.errors import UsageError
from tagpipe.notices import log

_PIPELINES = Path(__file__).parent.parent
# These say where and how to run, and change no result.
_ALWAYS = {"OUT", "JOBS", "CORPORA", "SHARDS", "SHARD_LINES", "PYTHON", "VENV", "SHELL", "PATH"}
_ENVIRONMENT = re.compile(r"LANG|TMPDIR|\w+_THREADS|(LC|XDG|HF|NUMBA|CUDA)_\w+|PYTHON\w+")
_FRAME = ("inside", "in_folder")  # main.mk's own, which name every pipeline's files
_ASSIGNMENT = re.compile(r"([\w-]+) *[:?+]?=")
_REFERENCE = re.compile(r"\$\((?:call |value )?([\w-]+)")
_FILE = re.compile(r"[\w%-]+(?:[./][\w%-]+)+")
_CAPITALS = re.compile(r"\b[A-Z][A-Z_\d]+\b")


def _statements(makefile: str) -> list[str]:
    """Each assignment, or rule with its recipe, after the condition under which it stands."""
    statements: list[str] = []
    condition = ""
    for line in makefile.replace("\\\n", " ").splitlines():
        if line.startswith(("ifeq", "ifneq", "else")):
            condition += f" {line}"
        elif line.startswith("endif"):
            condition = ""
        elif line.startswith("\t") and statements:
            statements[-1] += f"\n{line}{condition}"
        elif line.strip() and not line.startswith(("#", ".PHONY", "demo-", "bench-")):
            statements.append(f"{line}\n{condition}")
        elif line.startswith(("demo-", "bench-")):
            statements.append("\n")  # to which the recipe is added, and then dropped
    return [statement for statement in statements if not statement.startswith("\n")]


def _borrowed(statements: list[str], others: list[str]) -> list[str]:
    """The statements, and those of the others that set a variable or make a file that they use."""
    variables, rules = defaultdict(list), []
    for statement in others:
        if assigned := _ASSIGNMENT.match(statement):
            variables[assigned[1]].append(statement)
        else:
            targets = _FILE.findall(re.split("[:\n]", statement)[0])
            rules += [(target.replace("%", "*"), statement) for target in targets]
    used = list(statements)
    for statement in used:  # which grows
        names = set(_REFERENCE.findall(statement)).difference(_FRAME)
        files = _FILE.findall(statement)
        if statement.startswith("MODEL_NAMES"):
            files += [f"{name}.model" for name in statement.split()]
        found = [setting for name in names for setting in variables[name]]
        found += [
            rule for target, rule in rules if target[0] != "*" and fnmatch.filter(files, target)
        ]
        used += [more for more in dict.fromkeys(found) if more not in used]
    return used


def _documented(makefile: str) -> set[str]:
    lines = re.findall(r"^#: ([A-Z_, \d]+):", makefile, re.M)
    return {name for line in lines for name in line.split(", ")}


def taken_by(goal: str) -> set[str] | None:
    """None for a target that is no pipeline of its own, such as `demo`."""
    heading = re.compile(rf"^{re.escape(goal)}:.*## ", re.M)
    makefiles = {path: path.read_text("utf-8") for path in sorted(_PIPELINES.rglob("*.mk"))}
    own = next((path for path, text in makefiles.items() if heading.search(text)), None)
    if own is None or own.name == "main.mk":
        return None
    lenders = [text for path, text in makefiles.items() if path.parent in (_PIPELINES, own.parent)]
    others = [statement for text in lenders for statement in _statements(text)]
    used = _borrowed(_statements(makefiles[own]), others)
    return _documented(makefiles[own]) | set(_CAPITALS.findall("\n".join(used)))


def check_variables(goals: Sequence[str], typed: Sequence[str]) -> None:
    """Refuse a variable that none of the goals would read."""
    names = [name for name in typed if name not in _ALWAYS and not name.startswith("TAGPIPE_")]
    taken: set[str] = set()
    for goal in goals if names else ():
        if (more := taken_by(goal)) is None:
            return
        taken |= more
    shared = _documented((_PIPELINES / "main.mk").read_text("utf-8"))
    for name in sorted(set(names) - taken) if goals else ():
        fault = f"{' '.join(goals)} does not take {name}="
        if name in shared or _ENVIRONMENT.fullmatch(
            name
        ):  # a script may well give these to every pipeline
            log.warning(f"{fault}, so it has no effect")
            continue
        near = difflib.get_close_matches(name.upper(), taken | _ALWAYS, 1, 0.7)
        remedy = f"the nearest is {near[0]}=" if near else "docs/reference.md lists its variables"
        raise UsageError(f"{fault}; {remedy}")
