"""Turbine positions from a table."""

import re
from pathlib import Path

import numpy as np

from experiments.readers.table import Table, read_table
from experiments.readers.table.cells import Kind
from experiments.readers.table.units import QUANTITIES, canonical, plain_words
from plant.arrays import Floats
from plant.errors import InputError

_PLANE = (
    r"\bx(pos|coord|loc)?\b|\beast|\bost|rechtswert|^(utm.* )?e\b",
    r"\by(pos|coord|loc)?\b|\bnor[td]|hochwert|^(utm.* )?n\b",
)
_GLOBE = (r"\b(lon|long|lng|longitude)\b", r"\b(lat|latitude)\b")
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
    positions = np.column_stack([_coordinates(table, column) for column in columns])
    # The N of "UTM N" is no unit, and the D of "x/D" is one.
    units = [
        "D" if re.search(r"[/_]D$", table.labels[column]) else table.units[column].removesuffix("N")
        for column in columns
    ]
    if columns == globe or any(canonical(unit) == "deg" for unit in units):
        return positions, True, notes
    if not any(units):
        notes.append(f"{path.name}: the positions have no unit and are taken as metres.")
    factors = [_metres(table, unit or max(units) or "m", diameter) for unit in units]
    return positions * factors, False, notes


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


def _metres(table: Table, unit: str, diameter: float) -> float:
    length = QUANTITIES["length"]
    if unit.lower() == "d":
        return diameter
    known = length.find(unit)
    if known is None:
        raise InputError(f"{table.path}: the positions are in {unit!r}. Use m, km, ft, D or deg.")
    return length.factors[known]
