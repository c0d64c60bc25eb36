"""The output of FAST and OpenFAST, as text (.out) or packed (.outb).

openfast-io is not used here: it fails on the Windows-1252 units of FAST v6, trusts the sizes that a header
claims, and makes a Python object of every number. The tests compare with it.
"""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.readers.text import decode, read_bytes
from plant.arrays import Floats
from plant.errors import InputError

MAX_BYTES = 256_000_000
SUFFIXES = (".out", ".outb")
_WITH_TIME, _UNPACKED, _LONG_NAMES = 1, 3, 4
_HEADER_LINES = 200
_UNIT = re.compile(r"[(\[]([^\t]*?)[)\]](?=[\s,;]|$)|(INVALID)")

Channels = dict[str, tuple[Floats, str]]
_Content = tuple[list[str], list[str], Floats]


def read_openfast(path: str | Path) -> Channels:
    """{channel: (values, unit)}, beginning with Time. Units are the file's own, without their brackets.

    Of two channels with one name, the first is kept. Values that the simulation wrote as NaN stay NaN.
    """
    content = read_bytes(path, MAX_BYTES)
    packed = content[:2] in (b"\1\0", b"\2\0", b"\3\0", b"\4\0")
    names, units, columns = _unpack(Cursor(content, path)) if packed else _parse(decode(content, path), path)
    time = columns[0]
    wrong = ~np.isfinite(time) | (np.diff(time, prepend=-np.inf) < 0)
    if wrong.any():
        raise InputError(
            f"{path}: time runs backwards or is missing at sample {wrong.argmax() + 1} "
            f"({time[wrong.argmax()]:g} s). Give the output of one simulation."
        )
    channels: Channels = {}
    for name, unit, values in zip(["Time", *names[1:]], units, columns, strict=True):
        channels.setdefault(name, (values, unit))
    return channels


class Cursor:
    """Reads a binary file from front to back, without trusting the sizes that it claims."""

    def __init__(self, content: bytes, path: str | Path) -> None:
        self._content, self._path, self._at = memoryview(content), path, 0

    def damaged(self, why: str) -> InputError:
        return InputError(f"{self._path} is truncated or damaged: {why}. Copy or generate it again.")

    def take(self, size: int) -> memoryview:
        end = self._at + size
        if not self._at <= end <= len(self._content):
            raise self.damaged(f"it has {len(self._content):,} bytes, and its header calls for {end:,}")
        part, self._at = self._content[self._at : end], end
        return part

    def numbers(self, layout: str) -> tuple[Any, ...]:
        """Little-endian values in the notation of `struct`."""
        return struct.unpack(f"<{layout}", self.take(struct.calcsize(f"<{layout}")))

    def array(self, dtype: str, count: int) -> NDArray[Any]:
        return np.frombuffer(self.take(np.dtype(dtype).itemsize * count), dtype)


def _unpack(file: Cursor) -> _Content:
    (kind,) = file.numbers("h")
    (width,) = file.numbers("h") if kind == _LONG_NAMES else (10,)
    count, samples, first, second = file.numbers("iidd")
    if min(width, count, samples) < 1:
        raise file.damaged(f"its header gives {count} channels and {samples} samples")
    if kind != _UNPACKED:
        slope, offset = file.array("<f4", count), file.array("<f4", count)
        if not (np.isfinite(slope).all() and np.isfinite(offset).all() and slope.all()):
            raise file.damaged("a channel's scale is zero or not a number")
    file.take(file.numbers("i")[0])  # the description
    words = file.array(f"S{width}", 2 * (count + 1))
    labels = [word.decode("cp1252", errors="replace").strip() for word in words]
    ticks = file.array("<i4", samples) if kind == _WITH_TIME else None
    stored = file.array("<f8" if kind == _UNPACKED else "<i2", samples * count)
    columns = np.empty((count + 1, samples))
    columns[1:] = stored.reshape(samples, count).T
    with np.errstate(all="ignore"):
        columns[0] = first + second * np.arange(samples) if ticks is None else (ticks - second) / first
    if kind != _UNPACKED:
        columns[1:] -= offset[:, None]
        columns[1:] /= slope[:, None]
    return labels[: count + 1], [unit.strip("()") for unit in labels[count + 1 :]], columns


def _parse(text: str, path: str | Path) -> _Content:
    lines = [(row, line) for row, line in enumerate(text.split("\n"), 1) if line.strip().strip(' \t,;"')]
    for index, (_, line) in enumerate(lines[: min(_HEADER_LINES, len(lines) - 1)]):
        names = _cells(line)
        units = ["".join(match) for match in _UNIT.findall(lines[index + 1][1].replace('"', ""))]
        if names and names[0].lower() == "time" and len(units) == len(names):
            break
    else:
        raise InputError(
            f"{path} is not an OpenFAST output: it has no row of channels that begins with Time, above a row "
            "of units in brackets. If it is a plain table, name it .csv."
        )
    body = lines[index + 2 :]
    while body and re.match(r'[\s"]*(?!nan|inf)[^\W\d]{2}', body[-1][1], re.IGNORECASE):
        body.pop()  # a module's output ends with a sentence
    if not body:
        raise InputError(f"{path} has no samples below its header. Run the simulation again.")
    ends = ["".join(_cells(line)[-1:]) for _, line in body[-2:]]
    if body[-1][0] > text.count("\n") and _cut_short(ends[0], ends[-1]):
        raise InputError(f"{path}, row {body[-1][0]}: it is truncated within {ends[-1]!r}. Delete that row.")
    rows = []
    for row, line in body:
        cells = _cells(line)
        if len(cells) != len(names):
            raise InputError(
                f"{path}, row {row}: {len(cells)} values for {len(names)} channels. "
                "The file is truncated or damaged: delete that row, or copy the file again."
            )
        try:
            rows.append(np.array(cells, float))
        except ValueError as error:
            raise InputError(f"{path}, row {row}: {str(error)[:80]}. Correct or delete that row.") from None
    return names, units, np.stack(rows, axis=1)


def _cells(line: str) -> list[str]:
    line = line.replace('"', "")
    if "\t" in line or ";" in line:  # then a comma is a spreadsheet's decimal mark
        return line.replace(",", ".").replace(";", " ").split()
    return line.replace(",", " ").split()


def _cut_short(above: str, last: str) -> bool:
    """Whether the last number has lost its exponent, or part of it."""
    exponent = re.compile(r"[eE][-+]\d\d")
    return bool(exponent.search(above)) and not exponent.search(last)
