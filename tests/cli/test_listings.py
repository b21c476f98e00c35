"""`tagpipe` and `tagpipe make` list everything once, by job."""

import re

from released.interface import interface
from support import ROOT, shell
from tagpipe.cli.launcher import OWN_COMMANDS, tool_names


def listed(command):
    return re.findall(r"(?m)^  ([a-z-]+) ", shell(command, ROOT).out)


def test_every_tool_is_listed_once_with_the_catalogue_first():
    names = listed("tagpipe")[:-1]  # the last line is an example
    assert sorted(names) == sorted([*tool_names(), *(own.split()[0] for own in OWN_COMMANDS)])
    assert names[:2] == ["name-train", "name-find"]


def test_every_target_is_listed_once_with_the_experiments_last():
    targets = listed("make help")
    assert sorted(targets) == interface()["targets"]
    assert targets[0] == "ner"
    assert targets.index("demo") < min(n for n, own in enumerate(targets) if "reproduce" in own)
