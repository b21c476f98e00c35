"""PropBank's skeleton files (`*.gold_skel`): a word a line, and a column for each predicate."""

import os
import re
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.source import Source

_ENDINGS = (".gold_skel", ".gold_conll")
_FIRST_PREDICATE = 8
_SENTENCE_ID = re.compile(r"#\s*sent_id\s*=\s*(\S+)-([0-9]{1,9})")

Roles = dict[int, list[str]]  # by a predicate's position: the role over each word, or ""


class _Sentence(NamedTuple):
    file: str
    line: int
    rows: list[str]


class PropBank:
    """The sentence GENRE-DOC-N of Universal Dependencies is number N - 1 of GENRE/00/DOC."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """`path` is a folder, a tar archive or one skeleton file."""
        self._sentences: dict[tuple[str, int], _Sentence] = {}
        for name, source in _files(Path(path)):
            for number, line in source.lines():
                if len(fields := line.split(None, 2)) == 3 and not line.startswith("#"):
                    if not fields[1].isdecimal():
                        raise _bad_row(name, number)
                    parts = fields[0].removesuffix(".xml").split("/")
                    key = "-".join(parts[-3::2]), int(fields[1]) + 1
                    self._sentences.setdefault(key, _Sentence(name, number, [])).rows.append(line)
        if not self._sentences:
            raise DataError("no PropBank sentences; give the folder of *.gold_skel", str(path))

    def roles(self, comments: list[str], length: int) -> Roles | None:
        """For the sentence with these CoNLL-U comments, if PropBank has it at this length."""
        match = next(filter(None, map(_SENTENCE_ID.fullmatch, comments)), None)
        sentence = self._sentences.get((match[1], int(match[2]))) if match else None
        if sentence is None or len(sentence.rows) != length:
            return None
        rows = [row.split() for row in sentence.rows]
        for offset, row in enumerate(rows):
            if len(row) != max(len(rows[0]), _FIRST_PREDICATE):
                raise _bad_row(sentence.file, sentence.line + offset)
        columns = map(_spread, list(zip(*rows, strict=True))[_FIRST_PREDICATE:])
        return {roles.index("V"): roles for roles in columns if "V" in roles}


def _spread(brackets: tuple[str, ...]) -> list[str]:
    roles, role = [], ""
    for cell in brackets:
        role = cell.strip("(*)") or role
        roles.append(role)
        role = "" if cell.endswith(")") else role
    return roles


def _files(path: Path) -> Iterator[tuple[str, Source]]:
    if path.is_dir():
        found = sorted(file for file in path.rglob("*") if file.name.endswith(_ENDINGS))
        yield from ((str(file), Source(file)) for file in found)
    elif path.name.endswith(_ENDINGS):
        yield str(path), Source(path)
    else:
        try:
            with Source(path).open() as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
                for member in archive:
                    if member.isfile() and member.name.endswith(_ENDINGS):
                        content = archive.extractfile(member)
                        yield f"{path}/{member.name}", Source(content.read() if content else b"")
        except tarfile.TarError:
            message = "not a whole tar archive; give one, or the folder of *.gold_skel"
            raise DataError(message, str(path)) from None


def _bad_row(file: str, line: int) -> DataError:
    return DataError("not a row of a PropBank skeleton; copy the file again", file, line)
