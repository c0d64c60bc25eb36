"""Turbine positions from a table, or from the one in a FAST.Farm input file."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.readers.table import Table, read_table
from experiments.readers.table.cells import Kind, tidy
from experiments.readers.table.units import QUANTITIES, canonical, plain_words
from experiments.readers.text import read_text
from experiments.readers.yaml_text import MAX_BYTES
from plant.arrays import Floats
from plant.errors import InputError

_PLANE = (
    r"\bx(pos|coord|loc)?\b|\beast|\bost|rechtswert|^(utm.* )?e\b",
    r"\by(pos|coord|loc)?\b|\bnor[td]|hochwert|^(utm.* )?n\b",
)
_GLOBE = (r"\bx?(lon|long|lng|longitude)(e|w|east|west)?\b", r"\by?(lat|latitude)(n|s|north|south)?\b")
_SIDES = (("e", "east", "w", "west"), ("n", "north", "s", "south"))
_ANGLE = re.compile(r"([-+]?)([\d.]+)(?:[°º :]+([\d.]+)(?:['′ :]+([\d.]+))?)?[°º'′\"″ ]*")
_MISSING = (-999.0, -9999.0, -99999.0, -999999.0)


def table_positions(path: Path, diameter: float) -> tuple[Floats, bool, list[str]]:
    """Positions of shape (turbines, 2), whether they are degrees and not metres, and notes."""
    table = read_table(path)
    notes = list(table.notes)
    if any(re.search(r"type|model|diameter|hub", plain_words(name)) for name in table.names):
        notes.append(f"{path.name}: its turbine types and sizes are ignored; every turbine is farm.turbine.")
    globe = _named(table, _GLOBE, [])
    plane = _named(table, _PLANE, globe)
    columns = plane or globe or _unnamed(table)
    if not (plane or globe):
        notes.append(f"{path.name}: there is no header, so {table.listing(columns)} are taken as x and y.")
    # The N of "UTM N" is no unit, and the D of "x/D" is one.
    units = [
        "D" if re.search(r"[/_]D$", table.labels[column]) else table.units[column].removesuffix("N")
        for column in columns
    ]
    if columns == globe or any(canonical(unit) == "deg" for unit in units):
        signs = [_sign(table, column, side) for column, side in zip(columns, _SIDES, strict=True)]
        degrees = [_degrees(table, *each) for each in zip(columns, _SIDES, signs, strict=True)]
        return np.column_stack(degrees), True, notes + _reversed_notes(table, columns, signs)
    if not any(units):
        notes.append(f"{path.name}: the positions have no unit and are taken as metres.")
    factors = [_metres(table, unit or max(units) or "m", diameter) for unit in units]
    signs = [_sign(table, column, side[1::2]) for column, side in zip(columns, _SIDES, strict=True)]
    notes += _reversed_notes(table, columns, signs)
    return (
        np.column_stack([_coordinates(table, column) for column in columns]) * factors * signs,
        False,
        notes,
    )


def fast_farm_positions(path: Path) -> tuple[Floats, bool, list[str]]:
    """As `table_positions`, from the rows under NumTurbines and its two lines of heading."""
    lines = read_text(path, MAX_BYTES).lower().split("\n")
    # Commas part the cells unless something else does. Then they are decimal marks.
    spaced = [re.sub(r",(?=\s)|[;\"]", " ", line).split() for line in lines]
    rows = [
        row[0].split(",") if len(row) == 1 else [cell.replace(",", ".") for cell in row]
        for row in spaced
        if row
    ]
    try:
        at = next(index for index, row in enumerate(rows) if "numturbines" in row[:2])
        count = int(rows[at][rows[at][0] == "numturbines"])
        points = [
            [float(cell.replace("d", "e")) for cell in row[:3]] for row in rows[at + 3 : at + 3 + count]
        ]
        positions = np.asarray_chkfinite(points).reshape(max(count, 1), 3)[:, :2]
    except (StopIteration, ValueError, IndexError):
        raise InputError(
            f"{path}: a FAST.Farm file needs NumTurbines, two lines of heading, and then that many rows that "
            "begin with the numbers WT_X, WT_Y and WT_Z. Correct that section."
        ) from None
    note = "only WT_X and WT_Y are read, as east and north; FAST.Farm's wind along X is wind.direction 270"
    return positions, False, [f"{path.name}: {note}."]


def _named(table: Table, patterns: tuple[str, str], taken: list[int]) -> list[int]:
    """The two columns with these names, or none."""
    found = []
    for pattern in patterns:
        fits = [
            i
            for i, name in enumerate(table.names)
            if i not in taken and re.search(pattern, plain_words(name))
        ]
        found.append([i for i in fits if table.kinds[i] == Kind.NUMBER] or fits)
    if not all(found):
        return []
    if max(map(len, found)) > 1 or found[0] == found[1]:
        raise InputError(
            f"{table.path}: the columns {table.listing(found[0] + found[1])} could all be positions. "
            "Keep two, named x and y."
        )
    return found[0] + found[1]


def _unnamed(table: Table) -> list[int]:
    """Without a header: two columns of numbers, after any count and before any constant height."""
    columns = table.columns(Kind.NUMBER)
    if not table.has_header:
        if len(columns) > 2 and (np.diff(table.numbers(columns[0])) == 1).all():
            del columns[0]
        while len(columns) > 2 and np.ptp(table.numbers(columns[-1])) == 0:
            columns.pop()
    if table.has_header or len(columns) != 2:
        raise InputError(
            f"{table.path}: it is not clear which of {table.listing()} hold the positions. Head two columns "
            "x and y, easting and northing, or longitude and latitude."
        )
    return columns


def _coordinates(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    missing = np.isin(values, _MISSING) | ~np.isfinite(values)
    if missing.any():
        raise table.fault(int(missing.argmax()), column, "marks a missing value. Fill in the position")
    return values


def _sign(table: Table, column: int, side: tuple[str, ...]) -> int:
    """-1 if the header says that the column counts towards the west or the south, the second half of ``side``."""
    label = table.labels[column]
    text = re.sub(
        r"longitude|latitude|lon(?=[ew])|long|lat|deg(rees?)?", " ", f"{label} {table.units[column]}".lower()
    )
    words, half = set(re.findall(r"[a-z]+", text)), len(side) // 2
    if (
        not words & set(side[half:])
        or words & {*side[:half], "neg", "negative", "minus"}
        or re.search(r"[(\[]-", text)
    ):
        return 1
    if (negative := [tidy(cell).startswith("-") for cell in table.text(column)]).count(True):
        problem = (
            f"is negative in a column that counts {side[-1]}. Remove the signs, or that word from the header"
        )
        raise table.fault(negative.index(True), column, problem)
    return -1


def _reversed_notes(table: Table, columns: Sequence[int], signs: Sequence[int]) -> list[str]:
    return [
        f"{table.path.name}: {table.labels[column]!r} counts towards the {side[-1]}."
        for column, side, sign in zip(columns, _SIDES, signs, strict=True)
        if sign < 0
    ]


def _degrees(table: Table, column: int, side: tuple[str, ...], sign: int) -> Floats:
    """East or north, from cells such as -0.94, 0.94 W or 0°56'24"W."""
    values = []
    for row, cell in enumerate(table.text(column)):
        text = re.sub(r"deg(rees?)?", "°", tidy(cell).lower().replace(",", "."))
        text = f"{float(text):.12f}" if re.fullmatch(r"[-+]?\d+\.?\d*e[-+]?\d+", text) else text
        letters, angle = (
            "".join(re.findall("[a-z]", text)),
            _ANGLE.fullmatch(re.sub("[a-z]", "", text).strip()),
        )
        parts = pd.to_numeric([part or "0" for part in angle.groups()[1:]] if angle else [], errors="coerce")
        if (
            not angle
            or letters not in ("", *side)
            or (letters and angle[1])
            or not all(parts < [361, 60, 60])
        ):
            raise table.fault(
                row, column, f"is missing or no angle. Write it like -7.25 or 7.25 {side[2].upper()}"
            )
        own = -1 if angle[1] == "-" or letters in side[2:] else 1 if letters else sign
        values.append(own * parts @ [1, 1 / 60, 1 / 3600])
    return np.array(values)


def _metres(table: Table, unit: str, diameter: float) -> float:
    length = QUANTITIES["length"]
    if unit.lower() == "d":
        return diameter
    known = length.find(unit)
    if known is None:
        raise InputError(f"{table.path}: the positions are in {unit!r}. Use m, km, ft, D or deg.")
    return length.factors[known]
