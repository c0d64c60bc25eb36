"""Finished work, stored as it finishes: one line of JSON for each entry, after a line that names the study."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Self

from experiments.execution.tasks import encode
from experiments.results.folder import JOURNAL, claim
from plant.errors import InputError

FORMAT_VERSION = 1
_FINISHED = b'{"finished":true}\n'
_AFRESH = "Choose another --out, or start afresh with --force."


def digest(data: Any) -> str:
    """Of plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(json.loads(encode(data)), sort_keys=True).encode()).hexdigest()[:32]


class Journal:
    """A context manager that maps text keys to JSON values. Without a folder, it lives in memory.

    ``fingerprint`` names the parts that decide the values: a journal written under other ones is refused.
    ``force`` discards such a journal, and a finished one. An interrupted one of the same study always resumes.
    """

    def __init__(
        self, folder: str | Path | None, fingerprint: Mapping[str, Any], force: bool = False
    ) -> None:
        self.path = None if folder is None else Path(folder) / JOURNAL
        self._parts = {name: digest(part) for name, part in fingerprint.items()}
        self._force = force
        self._offsets: dict[str, int] = {}  # the values stay on disk
        self._file: IO[bytes] = io.BytesIO()
        self._finished = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self.path is not None:
                stack.enter_context(claim(self.path.parent, self._force or self.path.is_file()))
                self._file = stack.enter_context(self.path.open("a+b"))
            self._resume()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: Any, *error: Any) -> None:
        try:
            if kind is None and not self._finished:
                self._write(_FINISHED)
        finally:
            self._stack.__exit__(kind, *error)

    def __contains__(self, key: str) -> bool:
        return key in self._offsets

    def __len__(self) -> int:
        return len(self._offsets)

    def __getitem__(self, key: str) -> Any:
        self._file.seek(self._offsets[key])
        return json.loads(self._file.readline())["value"]

    def add(self, key: str, value: Any) -> None:
        """It is on disk when this returns."""
        self._offsets[key] = self._write(f"{encode({'key': key, 'value': value})}\n".encode())
        self._finished = False

    def _write(self, line: bytes) -> int:
        offset = self._file.seek(0, os.SEEK_END)
        self._file.write(line)
        if self.path is not None:
            self._file.flush()
            os.fsync(self._file.fileno())
        return offset

    def _resume(self) -> None:
        try:
            end = self._read()
        except InputError:
            if not self._force:
                raise
            end = 0
        if self._force and self._finished:
            end = 0
        self._file.truncate(end)
        if end == 0:
            self._offsets, self._finished = {}, False
            self._write(
                f"{encode({'format_version': FORMAT_VERSION, 'fingerprint': self._parts})}\n".encode()
            )

    def _read(self) -> int:
        """Index the entries, and return where the last whole line ends."""
        end = self._file.seek(0)
        for number, line in enumerate(self._file, 1):
            if not line.endswith(b"\n"):  # torn by a crash
                break
            try:
                entry = json.loads(line) if line.strip() else None
                if number == 1:
                    self._check(entry)
                elif entry is not None:
                    self._finished = "finished" in entry
                    if not self._finished:
                        self._offsets[entry["key"]], _ = end, entry["value"]
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, AttributeError):
                remedy = "" if number == 1 else "Delete that line to repeat its run alone. "
                raise InputError(f"{self.path}, line {number} is damaged. {remedy}{_AFRESH}") from None
            end += len(line)
        return end

    def _check(self, header: Any) -> None:
        if header["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format_version {header['format_version']!r}, but this windmpc reads "
                f"{FORMAT_VERSION}. {_AFRESH}"
            )
        stored = header["fingerprint"]
        changed = [name for name in {**self._parts, **stored} if stored.get(name) != self._parts.get(name)]
        if changed:
            raise InputError(
                f"{self.path} holds the runs of another study. What has changed: {', '.join(changed)}. {_AFRESH}"
            )
