"""OpenFAST's uniform wind file, usually named .wnd or .hh."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from experiments.readers.text import decode, read_bytes
from experiments.readers.wind.record import WindRecord
from plant.arrays import Floats
from plant.errors import InputError

MAX_BYTES = 100_000_000
_COLUMNS = "time, speed, direction, vertical speed, three shears and gust speed"
_TIME, _SPEED, _DIRECTION, _SHEARS, _GUST = 0, 1, 2, slice(4, 7), 7
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_BLADED_MARK = b"\x9d\xff"  # -99 as a 16-bit integer


def is_uniform(path: Path) -> bool:
    """Whether a file of any name begins like one: eight numbers a row, with plausible shears and no other names."""
    with suppress(InputError):
        lines = _text(path).split("\n", 200)[:200]
        first = next((row for row, line in enumerate(lines) if re.match(r'[\s"]*[-+.]?\d', line)), 0)
        names = [
            line for line in lines[:first] if len(_cells(line.lstrip("#%"))) in (8, 9) and "!" not in line
        ]
        shears = np.abs(_rows(lines[: first + 5], path)[:, _SHEARS]).max(axis=0)
        is_named = re.search("sh(ea)?r.*sh(ea)?r", "".join(lines[:first]), re.IGNORECASE)
        return bool(shears.min() == 0 and shears.max() <= 2 and (is_named or not names))
    return False


def read_uniform(path: Path) -> WindRecord:
    """The speed plus the gust speed, on the file's own clock. Two rows with one time are a step."""
    table = _rows(_text(path).split("\n"), path)
    unused = table[:, _DIRECTION:_GUST].any()
    notes = ("its direction, vertical speed and shear are not used",) if unused else ()
    return WindRecord(table[:, _TIME], table[:, [_SPEED]] + table[:, [_GUST]], True, notes)


def _rows(lines: list[str], path: Path) -> Floats:
    rows: list[list[float]] = []
    for row, line in enumerate(lines, 1):
        line = re.split(r"[!#%]", line.replace('"', ""), maxsplit=1)[0]
        cells = _cells(line)
        numbers = [float(cell) for cell in cells if _NUMBER.fullmatch(cell)]
        is_title = not rows and len(numbers) < 6 and not (numbers and len(numbers) == len(cells))
        if not cells or is_title:
            continue
        if len(numbers) != len(cells) or len(cells) not in (8, 9) or not np.isfinite(numbers).all():
            raise InputError(
                f"{path}, row {row}: {line.strip()[:80]!r} is not eight numbers: {_COLUMNS}. "
                "Correct the row. If the file is a plain table, name it .csv."
            )
        if rows and numbers[_TIME] < rows[-1][_TIME]:
            raise InputError(
                f"{path}, row {row}: time runs backwards, from {rows[-1][_TIME]:g} to {numbers[_TIME]:g} s. "
                "Sort the rows by time."
            )
        rows.append(numbers[:8])
    if not rows:
        raise InputError(f"{path} holds no wind. Give rows of eight numbers: {_COLUMNS}.")
    return np.array(rows)


def _text(path: Path) -> str:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(_BLADED_MARK):
        kind = "a Bladed-style full field"
    else:
        try:
            return decode(content, path)
        except InputError:
            kind = "an older full field, or damaged text"
    raise InputError(
        f"{path} is a binary .wnd file ({kind}), which windmpc does not read. "
        "Have TurbSim write a .bts file (WrADFF = True), or give a uniform .wnd file in text."
    )


def _cells(line: str) -> list[str]:
    line = re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", line)  # Fortran's exponent
    spaced = line.replace(";", " ").split()
    if len(spaced) >= 8 and "." not in line and not any(cell.endswith(",") for cell in spaced):
        return [cell.replace(",", ".") for cell in spaced]  # a spreadsheet's decimal mark
    return line.replace(",", " ").replace(";", " ").split()
