"""What programs may rely on. As a script, it prints that of the installed release as JSON."""

import inspect
import json
import re

import tagpipe
from tagpipe.cli.launcher import load_tool, package_folder, tool_names


def flags(tool):
    return {
        flag: {
            "takes a value": action.nargs != 0,
            "required": action.required,
            "choices": action.choices and [str(choice) for choice in action.choices],
        }
        for action in load_tool(tool).parser()._actions
        for flag in action.option_strings
    }


def makefiles():
    """Of a checkout, joined."""
    folder = package_folder("tagpipe_pipelines")
    paths = folder.parent / "Makefile", *sorted(folder.rglob("*.mk"))
    return "".join(path.read_text() for path in paths)


def make_variables():
    """The names that the Makefiles read, and never set but by default."""
    text = re.sub("(?m)^#.*", "", makefiles())
    read = re.findall(r"\$\((?:value )?([A-Z_]+)\)", text)
    read += re.findall(r"(?m)^(?:ifndef )?([A-Z_]+)(?: \?=|$)", text)
    readers = r"\w*(?:option|model),[-\w]+|\w+_of|path_or_name|stamp"
    for call in re.findall(f"call (?:{readers}),([A-Z_, ]+)", text):
        read += re.findall("[A-Z_]+", call)
    own = re.findall(r"([A-Z_]+) [:+]?= ?|([A-Z_]+)=\$\$\(", text)
    own = {name for names in own for name in names} | {
        "MAKE",
        "CURDIR",
        "MAKE_VERSION",
        "MAKECMDGOALS",
        "MAKELEVEL",
    }
    return sorted(
        set(read) - own - {"MAKEFILE_LIST", "TAGPIPE_START", "TAGPIPE_GIVEN", "TAGPIPE_TYPED"}
    )


def parameters(function):
    """Each as its name, whether it may be given by position, and whether it must be given."""
    return [
        [name, own.kind != own.KEYWORD_ONLY, own.default is own.empty]
        for name, own in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def spark_names():
    """Apart, since they need the extra `spark`."""
    from tagpipe import spark

    return {f"spark.{name}": parameters(getattr(spark, name)) for name in spark.__all__}


def python_names():
    names = {}
    for name in tagpipe.__all__:
        thing = getattr(tagpipe, name)
        if inspect.isfunction(thing) or hasattr(thing, "_fields"):
            names[name] = parameters(thing)
        else:
            names[name] = []
            for method, function in inspect.getmembers(thing, inspect.isroutine):
                if not method.startswith("_") and not issubclass(thing, Exception):
                    names[f"{name}.{method}"] = parameters(function)
    return names


def interface():
    return {
        "tools": {tool: flags(tool) for tool in tool_names()},
        "targets": sorted(re.findall("(?m)^([a-z-]+):.*## ", makefiles())),
        "variables": make_variables(),
        "python": python_names(),
    }


if __name__ == "__main__":
    print(json.dumps(interface() | {"spark": spark_names()}))
