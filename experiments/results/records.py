"""The JSON file that records a result: strict when written, checked when read."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from experiments.readers.text import damaged
from plant.errors import InputError
from plant.files import write_text

FORMAT_VERSION = 1


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Write JSON that any parser reads: NaN and infinity become null, and the text is ASCII."""
    write_text(path, json.dumps(_plain(record), indent=2, allow_nan=False) + "\n")


def read_record(path: Path, newest_version: int | None = None) -> dict[str, Any]:
    """Read a JSON object, and refuse a ``format_version`` past the newest that the caller knows."""
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{path.parent} holds no finished result: it has no {path.name}. "
            "Give the folder that --out named."
        ) from None
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, str(error)) from error
    if not isinstance(record, dict):
        raise damaged(path, "it is not a JSON object")
    if newest_version is not None:
        found = record.get("format_version")
        if type(found) is not int or found < 1:
            raise damaged(path, f"format_version is {found!r}")
        if found > newest_version:
            raise InputError(
                f"{path} has format_version {found}, but this windmpc reads up to {newest_version}. "
                "Upgrade windmpc."
            )
    return record


def load_record(path: Path, kind: str, *files: str) -> dict[str, Any]:
    """Read a result's record, and check its stamp and the ``files`` beside it."""
    record = read_record(path, FORMAT_VERSION)
    if record.get("kind", kind) != kind:
        raise InputError(f"{path}: kind is {record['kind']!r}. Give the folder of a {kind}.")
    for name in files:
        verify(path.with_name(name), record)
    return record


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def verify(path: Path, record: Mapping[str, Any]) -> None:
    """Refuse a file that has changed since it was stored. The first release stored no checksums."""
    with reading(path):
        if (expected := record.get("checksums", {}).get(path.name)) and checksum(path) != expected:
            raise damaged(path, "it has changed since it was stored")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Call the file damaged if the block cannot make sense of it."""
    try:
        yield
    except InputError:
        raise
    except ValidationError as error:
        fault = error.errors()[0]
        raise damaged(path, f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].lower()}") from error
    except (OSError, LookupError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise damaged(path, f"{type(error).__name__}: {error}"[:200]) from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
