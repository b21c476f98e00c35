"""What a run of seg-fix leaves besides the pairs: its log, its rules and its summary."""

import re
import tempfile
from collections import Counter
from typing import IO, NamedTuple, Self

from tagpipe.bilingual.editing import Edit
from tagpipe.bilingual.repair import Repairer
from tagpipe.bilingual.rule_trials import RuleTrials, proposal_records
from tagpipe.bilingual.rules import Words, changed_stretches, format_rules
from tagpipe.bilingual.streams import NamedPairs
from tagpipe.formats.pairs.stream import tokens
from tagpipe.formats.partials import partial_lines

_WORK = {
    1: "retagged",
    2: "merged",
    3: "split by reading",
    4: "suffixes split",
    5: "cut out",
    6: "trimmed",
}


class RepairedBlock(NamedTuple):
    data: bytes  # in the order of the input
    chinese: bytes  # its Chinese column, if rules are wanted
    edits: dict[int, list[Edit]]  # by record
    rules: list[Words]


def repair_block(repairer: Repairer, named: NamedPairs, with_rules: bool) -> RepairedBlock:
    pairs = named.pairs()
    old = {line: pair.zh for line, pair in pairs.items()}
    edits = repairer.repair_lines(named.block, pairs)
    rules: list[Words] = []
    for line in edits if with_rules else ():
        rules += changed_stretches(old[line], pairs[line].zh)
        # Cutting a name out of its neighbours also says that the name is one word anywhere.
        rules += [(edit.name,) for edit in edits[line] if len(edit.name) > 2]
    data = named.block.with_pairs({line: pairs[line] for line in edits}, as_read=False)
    chinese = re.sub(b"\t.*", b"", data) if with_rules else b""
    by_record = {named.first_record + line: edits[line] for line in edits}
    return RepairedBlock(named.block.as_read(data), chinese, by_record, rules)


class RepairRecords:
    """Takes the repaired blocks in order. For the rules, the Chinese waits in a temporary file."""

    def __init__(
        self, log: IO[bytes] | None, rules: IO[bytes] | None, proposals: IO[bytes] | None
    ) -> None:
        self.log, self.rules, self.proposals = log, rules, proposals
        self.corpus = tempfile.TemporaryFile() if rules else None  # noqa: SIM115
        self.proposed: Counter[Words] = Counter()
        self.steps: Counter[int] = Counter()
        self.pairs = self.changed = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        if self.corpus:
            self.corpus.close()

    def add(self, repaired: RepairedBlock) -> None:
        self.pairs += repaired.data.count(b"\n")
        self.changed += len(repaired.edits)
        self.steps.update(edit.step for edits in repaired.edits.values() for edit in edits)
        if self.log:
            lines = (
                f"{record}\t{e.step}\t{e.action}\t{e.before}\t{e.after}\t{e.reason}\n"
                for record, edits in repaired.edits.items()
                for e in edits
            )
            self.log.write("".join(lines).encode())
        self.proposed.update(repaired.rules)
        if self.corpus:
            self.corpus.write(repaired.chinese)

    def finish(self) -> None:
        if self.rules and self.corpus:
            self.corpus.seek(0)
            trials = RuleTrials(self.proposed)
            trials.read(tokens(line[:-1].decode()) for line in self.corpus)
            self.rules.write(format_rules(trials.kept()).encode())
        if self.proposals:
            self.proposals.write("".join(partial_lines(proposal_records(self.proposed))).encode())

    def summary(self) -> str:
        counts = ", ".join(f"{self.steps[n]} {work} (step {n})" for n, work in _WORK.items())
        return f"changed {self.changed} of {self.pairs} pairs: {counts}"
