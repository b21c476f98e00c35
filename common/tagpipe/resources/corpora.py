"""Public corpora: the list in corpora.tsv, and checked copies of them in the cache."""

import hashlib
import http.client
import time
import urllib.error
import urllib.request
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import IO, NamedTuple

from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.files.tables import read_table
from tagpipe.folders import cache_home
from tagpipe.notices import log, progress

_TIMEOUT_SECONDS = 60
_FIRST_PAUSE_SECONDS = 0.5
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_NONE = "-"


class CorpusFile(NamedTuple):
    """A row of corpora.tsv."""

    file: str  # the corpus's name, then the path inside it
    url: str  # "-" if there is no single file upstream
    sha256: str  # "-" if the user packs the file, so that its bytes vary
    licence: str
    credit: str

    @property
    def corpus(self) -> str:
        return self.file.split("/")[0]


def read_catalogue(source: Source | None = None) -> dict[str, list[CorpusFile]]:
    """The files of each corpus."""
    source = source or Source(str(files("tagpipe_data") / "corpora.tsv"))
    catalogue: dict[str, list[CorpusFile]] = {}
    for line, cells in read_table(source, [[name] for name in CorpusFile._fields]):
        entry = CorpusFile(*cells)
        parts = entry.file.split("/")
        checked = len(entry.sha256) == 64 or entry.sha256 == entry.url == _NONE
        if len(parts) < 2 or {"", ".", ".."} & set(parts) or not checked:
            raise DataError("a row needs CORPUS/FILE, an address and a SHA-256", source.name, line)
        catalogue.setdefault(entry.corpus, []).append(entry)
    return catalogue


def list_corpora(catalogue: dict[str, list[CorpusFile]]) -> str:
    """Name, licence and credit."""
    return "".join(f"{name}\t{_terms(entries)}\n" for name, entries in catalogue.items())


def fetch_corpora(
    names: list[str],
    catalogue: dict[str, list[CorpusFile]],
    folder: Path | None = None,
    source: Path | None = None,
    retries: int = 3,
) -> Iterable[Path]:
    """Make sure of each corpus in `folder`, from `source` if given, and yield where it is."""
    if unknown := [name for name in names if name not in catalogue]:
        raise UsageError(f"no corpus is called {quoted(unknown[0])}; --list shows them")
    folder = folder or cache_home() / "corpora"
    for name in names:
        missing = [entry for entry in catalogue[name] if not _is_whole(folder / entry.file, entry)]
        for entry in progress(missing, name):
            if source:
                _copy(entry, source, folder / entry.file)
            else:
                _download(entry, folder / entry.file, retries)
        if missing:
            log.info(f"{name}: licence: " + _terms(missing).replace("\t", "; credit: "))
        yield (folder / name).absolute()


def _terms(entries: list[CorpusFile]) -> str:
    licences = dict.fromkeys(entry.licence for entry in entries)
    credited = dict.fromkeys(entry.credit for entry in entries)
    return " / ".join(licences) + "\t" + " / ".join(credited)


def _is_whole(path: Path, entry: CorpusFile) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return entry.sha256 in (_NONE, hashlib.file_digest(stream, "sha256").hexdigest())


def _copy(entry: CorpusFile, source: Path, target: Path) -> None:
    with (source / entry.file).open("rb") as stream:
        _store(stream, str(source / entry.file), entry, target)


def _download(entry: CorpusFile, target: Path, retries: int) -> None:
    if not entry.url.startswith(("http://", "https://")):
        message = "there is no single file to download; put it in a folder and give --source"
        raise DataError(f"{message} (docs/corpora.md says where to get it)", entry.file)
    for attempt in range(retries + 1):
        time.sleep(attempt and _FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
        try:
            with urllib.request.urlopen(entry.url, timeout=_TIMEOUT_SECONDS) as response:
                return _store(response, entry.url, entry, target)
        except urllib.error.HTTPError as error:
            failure = f"HTTP {error.code}"
            if error.code not in _WORTH_RETRYING:
                break
        except (urllib.error.URLError, http.client.HTTPException) as error:
            failure = str(getattr(error, "reason", "the connection broke"))
        except (ConnectionError, TimeoutError) as error:
            failure = error.strerror or "timed out"
    message = f"the download failed ({failure}); try later, or give --source a folder that has it"
    raise DataError(message, entry.url)


def _store(stream: IO[bytes], origin: str, entry: CorpusFile, target: Path) -> None:
    digest = hashlib.sha256()
    target.parent.mkdir(parents=True, exist_ok=True)
    with write_atomically(target) as copy:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
            copy.write(chunk)
        if getattr(stream, "length", None):  # the server promised more
            raise http.client.IncompleteRead(b"")
        if entry.sha256 not in (_NONE, digest.hexdigest()):
            found = f"the checksum is {digest.hexdigest()[:12]}, not {entry.sha256[:12]}"
            raise DataError(f"{found}, so it was not kept; get the published file", origin)
