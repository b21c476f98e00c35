"""A pretrained model's files: found in a folder or in Hugging Face's cache, or downloaded."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from logging import ERROR, getLogger
from pathlib import Path
from typing import Any

from tagpipe.errors import DataError
from tagpipe.notices import log

FAMILIES = ("bert", "roberta", "xlm-roberta", "distilbert", "camembert", "electra", "mpnet")
SEARCH_PATH = "TAGPIPE_ENCODER_PATH"
LOGITS = -1  # in place of a layer's number: a token classifier's scores
_PACKAGES = ("torch", "transformers", "tokenizers", "huggingface_hub")
_CONFIG, _WEIGHTS, _SHARDS = "config.json", "model.safetensors", "model.safetensors.index.json"
_VOCABULARIES = (("tokenizer.json",), ("vocab.txt",), ("vocab.json", "merges.txt"))
_OFFLINE = ("TRANSFORMERS_OFFLINE", "HF_HUB_OFFLINE")
_SETTINGS = ("tokenizer_config.json", "special_tokens_map.json")


@dataclass(frozen=True)
class Checkpoint:
    name: str  # on the hub, or the folder's absolute path
    folder: Path
    revision: str = ""  # the hub's commit

    @cached_property
    def config(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / _CONFIG).read_bytes()))
        except (OSError, ValueError, TypeError):
            raise self.unusable(f"its {_CONFIG} cannot be read") from None

    def size(self, *names: str) -> int:
        """A number in the configuration, which families name differently."""
        for name in names:
            if isinstance(value := self.config.get(name), int) and value > 0:
                return value
        raise self.unusable(f"its {_CONFIG} has no {names[0]}")

    @cached_property
    def fingerprint(self) -> str:
        """Of the weights and the vocabulary."""
        digest = hashlib.sha256()
        for name in _weight_files(self.folder) + _vocabulary_files(self.folder):
            with open(self.folder / name, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()[:32]

    def is_cased_without_saying(self) -> bool:
        """Whether vocab.txt has capitalised words, and no setting says what to do with capitals."""
        settings, vocabulary = self.folder / "tokenizer_config.json", self.folder / "vocab.txt"
        if settings.is_file() and b'"do_lower_case"' in settings.read_bytes():
            return False
        words = vocabulary.read_text("utf-8").split() if vocabulary.is_file() else []
        return any(word.isascii() and word.isalpha() and not word.islower() for word in words)

    def unusable(self, fault: str) -> DataError:
        remedy = "give a BERT, RoBERTa or XLM-R model with safetensors weights, or copy it again"
        return DataError(f"{self.name} cannot serve as an encoder: {fault}; {remedy}")


def require_extra() -> None:
    for package in _PACKAGES:
        if find_spec(package) is None:
            raise DataError(
                f"an encoder needs {package}, which is not installed; "
                "pip install 'tagpipe[neural]' (docs/encoders.md has the small CPU build)"
            )


def find_checkpoint(name: str | os.PathLike[str], revision: str = "") -> Checkpoint:
    """Look on the search path, then for a folder, then in the cache; only then use the network."""
    require_extra()
    name = os.fspath(name)
    roots = filter(None, os.environ.get(SEARCH_PATH, "").split(os.pathsep))
    copies = [Path(root, Path(name).name) for root in roots if Path(name).name]
    is_folder = os.path.isdir(name)
    if copy := next((folder for folder in copies if folder.is_dir()), None):
        found = Checkpoint(os.path.abspath(name) if is_folder else name, copy)
    elif is_folder:
        found = Checkpoint(os.path.abspath(name), Path(name).absolute())
    elif not name or name.startswith(("/", ".", "~")) or name.count("/") > 1:
        raise DataError(
            f"the encoder's folder {name} does not exist; check the path, "
            f"or if it has moved, set {SEARCH_PATH} to the folder that now holds it"
        )
    else:
        folder = _cached(name, revision) or _download(name, revision)
        found = Checkpoint(name, folder, folder.name)
    if (family := found.config.get("model_type")) not in FAMILIES:
        raise found.unusable(f"it is of the family {family}")
    if not _weight_files(found.folder):
        raise found.unusable(f"it has no {_WEIGHTS}")
    if not _vocabulary_files(found.folder):
        raise found.unusable("it has no tokenizer.json")
    return found


def _shards(index: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        names = set(json.loads(index.read_bytes())["weight_map"].values())
        if all(name.endswith(".safetensors") and "/" not in name for name in names):
            return sorted(names)
    return []


def _weight_files(folder: Path) -> list[str]:
    """All of them, or none."""
    names = [_WEIGHTS] if (folder / _WEIGHTS).is_file() else _shards(folder / _SHARDS)
    return names if all((folder / name).is_file() for name in names) else []


def _vocabulary_files(folder: Path) -> list[str]:
    for names in _VOCABULARIES:
        if all((folder / name).is_file() for name in names):
            return list(names)
    return []


def _cached(name: str, revision: str) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    with suppress(ValueError):  # not a name that the hub allows
        config = try_to_load_from_cache(name, _CONFIG, revision=revision or None)
        if isinstance(config, str):
            folder = Path(config).parent
            if _weight_files(folder) and _vocabulary_files(folder):
                return folder
    return None


def _download(name: str, revision: str) -> Path:
    """Only the files that are needed. If the revision is gone, the newest may still match."""
    import huggingface_hub as hub
    from huggingface_hub import errors

    def fetch(file: str) -> Path | None:
        try:
            if file.endswith(".safetensors"):
                about = hub.get_hf_file_metadata(hub.hf_hub_url(name, file, revision=wanted))
                log.warning(f"downloading {name}: {file}, {(about.size or 0) / 1e6:.0f} MB")
            return Path(hub.hf_hub_download(name, file, revision=wanted))
        except (errors.EntryNotFoundError, errors.HfHubHTTPError) as error:
            # The hub says what is missing. A mirror may answer 404 alike for a file and a model.
            is_named = isinstance(error, errors.EntryNotFoundError) and not isinstance(
                error, errors.LocalEntryNotFoundError
            )
            if is_named or (file != _CONFIG and 404 in _statuses(error)):
                return None
            raise

    wanted = revision or None
    try:
        with _quiet_hub():
            if (config := fetch(_CONFIG)) is None:
                raise Checkpoint(name, Path()).unusable(f"it has no {_CONFIG}")
            found = Checkpoint(name, config.parent)
            if found.config.get("model_type") in FAMILIES:
                for file in _SETTINGS:
                    fetch(file)
                any(all(map(fetch, files)) for files in _VOCABULARIES)
                if not fetch(_WEIGHTS) and (index := fetch(_SHARDS)):
                    for file in _shards(index):
                        fetch(file)
            return found.folder
    except Exception as error:  # the hub passes on the errors of whichever HTTP client it uses
        if revision:
            return _cached(name, "") or _download(name, "")
        if isinstance(error, DataError) or (isinstance(error, OSError) and error.filename):
            raise
        raise _not_downloaded(name, error) from None


def _statuses(error: Exception) -> set[int]:
    """The HTTP statuses behind an error."""
    responses = (getattr(cause, "response", None) for cause in (error, error.__cause__))
    return {getattr(response, "status_code", 0) for response in responses}


def _not_downloaded(name: str, error: Exception) -> DataError:
    from huggingface_hub.errors import HFValidationError

    if _statuses(error) & {401, 403, 404} or isinstance(error, HFValidationError):
        return DataError(
            f"{name} is no folder, and no model that Hugging Face will give; "
            "check the name, which is like FacebookAI/roberta-base"
        )
    cause = "Hugging Face cannot be reached; connect once"
    for variable in _OFFLINE:
        if os.environ.get(variable, "").upper() in ("1", "ON", "YES", "TRUE"):
            cause = f"{variable} forbids a download; unset it once"
    return DataError(
        f"the encoder {name} is not in the cache, and {cause}, "
        f"or copy its folder into one that {SEARCH_PATH} names"
    )


@contextmanager
def _quiet_hub() -> Iterator[None]:
    """No bars and no notes of retries: a failure is to be one line."""
    from huggingface_hub import utils

    logger, shown = getLogger("huggingface_hub"), not utils.are_progress_bars_disabled()
    level = logger.level
    logger.setLevel(ERROR)
    if shown:
        utils.disable_progress_bars()
    try:
        yield
    finally:
        logger.setLevel(level)
        if shown:
            utils.enable_progress_bars()
