"""A wind climate from a file, whose kind is told by its content."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.readers.resource.climate import Climate, from_weibull, from_winds
from experiments.readers.resource.windio import read_windio
from experiments.readers.table import Table, read_table
from experiments.readers.table.cells import Kind
from experiments.readers.table.columns import choose_columns, marked_columns, read_values
from experiments.readers.table.timebase import read_times
from plant.arrays import Floats
from plant.errors import InputError

_FREQUENCY = r"(sector )?(freq|frequency|freq val|prob|probability|occurrence|share|weight|f|p)"
_SCALE, _SHAPE = r"(weibull )?(a|c|scale)", r"(weibull )?(k|shape)"
_INTENSITY = r"ti|turbulence intensity"
_FEWEST_UNTIMED = 500
_SHORT = 330 * 86_400.0  # s


def read_climate(path: str | Path, column: str | None = None, direction_column: str | None = None) -> Climate:
    """A windIO file, a table of a wind rose, or a measured series. The columns are found unless they are named."""
    path = Path(path).expanduser()
    if path.suffix.lower() in (".yaml", ".yml", ".nc"):
        return read_windio(path)
    table = read_table(path)
    frequency = _named(table, _FREQUENCY)
    is_rose = frequency is not None and not table.columns(Kind.STAMP)
    notes, taken = (
        [*table.notes],
        [i for i in (frequency, _named(table, _SCALE), _named(table, _SHAPE)) if i is not None],
    )
    if not is_rose:
        table, taken = _timed(table, notes)

    def values(quantity: str, name: str | None, option: str) -> Floats:
        try:
            (index,), choice = choose_columns(table, quantity, name, 1, taken)
            numbers, _, remarks = read_values(table, index, quantity, None)
        except InputError as error:
            raise InputError(str(error).replace("`column`", option)) from None
        notes.extend(f"{path.name}: {note}." for note in choice + remarks)
        taken.append(index)
        return numbers

    direction = None
    if direction_column or marked_columns(table, "direction", taken):
        direction = np.degrees(values("direction", direction_column, "--direction-column"))
    scale, shape = _named(table, _SCALE), _named(table, _SHAPE)
    if is_rose and frequency is not None:
        weight, intensity = table.numbers(frequency), _intensity(table)
        if scale is not None and shape is not None:
            climate = from_weibull(
                path.name, table.numbers(scale), table.numbers(shape), direction, weight, intensity
            )
        else:
            climate = from_winds(
                path.name, values("wind_speed", column, "--column"), direction, weight, intensity
            )
    else:
        speed = values("wind_speed", column, "--column")
        whole = ~np.isnan(speed if direction is None else speed + direction)
        if not whole.all():
            notes.append(
                f"{path.name}: left out {np.sum(~whole):,} of {whole.size:,} rows that lack a value."
            )
        climate = from_winds(path.name, speed[whole], None if direction is None else direction[whole], None)
    return replace(climate, notes=(*notes, *climate.notes))


def _named(table: Table, pattern: str) -> int | None:
    words = (re.sub(r"[\W_]+", " ", name.casefold()).strip() for name in table.names)
    return next((index for index, name in enumerate(words) if re.fullmatch(pattern, name)), None)


def _intensity(table: Table) -> Floats | None:
    if (index := _named(table, _INTENSITY)) is None:
        return None
    return table.numbers(index) / (100 if table.units[index].strip() == "%" else 1)


def _timed(table: Table, notes: list[str]) -> tuple[Table, list[int]]:
    """A series and its columns of time. A long one needs none, since every row counts alike."""
    with suppress(InputError):
        timed, times, columns = read_times(table, None)
        if (span := float(np.ptp(times.seconds))) < _SHORT:
            notes.append(
                f"{table.path.name} spans {span / 86_400:.3g} days, so it lacks some of the year's seasons."
            )
        if times.start is not None or len(table) >= _FEWEST_UNTIMED:
            return timed, columns
    if len(table) < _FEWEST_UNTIMED:
        raise InputError(
            f"{table.path} is neither a wind rose nor a series. A rose has the columns direction and frequency, with "
            f"speed or with A and k. A series has dates, or at least {_FEWEST_UNTIMED} rows. "
            f"Its columns are {table.listing()}."
        )
    return table, []
