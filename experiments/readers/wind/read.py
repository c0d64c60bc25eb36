"""Wind from any file that users bring."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.readers.openfast import output as openfast
from experiments.readers.table import Log
from experiments.readers.table.columns import Columns
from experiments.readers.table.units import QUANTITIES
from experiments.readers.wind.record import WindRecord
from experiments.readers.wind.turbsim import read_turbsim
from experiments.readers.wind.uniform import is_uniform, read_uniform
from plant.errors import InputError
from plant.turbine import Turbine

_SPEED = QUANTITIES["wind_speed"]
_DISC_CHANNEL = "rtvavgxh"
_CHANNELS = ("wind1velx", "windvxi", "uwind", "horwindv", "totwindv", _DISC_CHANNEL)


def read_wind(
    path: str | Path,
    turbine: Turbine,
    duration_s: float,
    *,
    count: int = 1,
    column: Columns = None,
    unit: str | None = None,
    step_s: float | None = None,
    start_s: float = 0.0,
    max_gap_s: float | None = None,
) -> WindRecord:
    """Read the wind for a run from a table, a uniform wind file, or a .bts, .out or .outb file.

    Parameters
    ----------
    path
        The file.
    turbine
        A full field is averaged over its rotor.
    duration_s, start_s
        The window that is needed, s. The record's time 0 is at ``start_s``.
    count
        The number of turbines. The record has one series, or this many.
    column, unit, step_s, max_gap_s
        As for `experiments.readers.table.Log`. ``column`` also names channels of an OpenFAST output.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    has_channels = suffix in openfast.SUFFIXES
    if suffix not in (".wnd", ".bts") and not has_channels:
        uniform = is_uniform(path)
        if column is not None or not uniform:
            log = Log(path, step_s=step_s, start_s=start_s, duration_s=duration_s, max_gap_s=max_gap_s)
            series = log.series("wind_speed", column=column, count=count, unit=unit)
            hint = f"{path.name}: it looks like a uniform wind file; leave `column` out to add its gust speed"
            return WindRecord(series.time, series.values, False, series.notes + (hint,) * uniform)
        suffix = ".wnd"
    keys = {"column": column, "unit": unit, "step_s": step_s, "max_gap_s": max_gap_s}
    for key, value in keys.items():
        if value is not None and not (has_channels and key == "column"):
            kind = "uniform wind" if suffix == ".wnd" else suffix
            raise InputError(f"{path}: `{key}` does not apply to a {kind} file. Leave it out.")
    if has_channels:
        record = _from_output(path, column, count)
    elif suffix == ".bts":
        record = read_turbsim(path, turbine.radius, turbine.hub_height)
    else:
        record = read_uniform(path)
    record = replace(record, time=record.time - start_s)
    _check_speeds(path, record, start_s, duration_s)
    notes = record.notes + _check_length(path, record, start_s, duration_s, suffix == ".wnd")
    return replace(record, notes=tuple(f"{path.name}: {note}" for note in notes))


def _from_output(path: Path, column: Columns, count: int) -> WindRecord:
    channels = openfast.read_openfast(path)
    speeds = {name.lower(): name for name, (_, unit) in channels.items() if _SPEED.find(unit)}
    usual = [name for name in _CHANNELS if name in speeds][:1]
    wanted = usual if column is None else [column] if isinstance(column, str) else list(column)
    if not wanted or any(name.lower() not in speeds for name in wanted):
        missing = next((repr(name) for name in wanted if name.lower() not in speeds), "of the hub's wind")
        raise InputError(
            f"{path} has no speed channel {missing}. Add Wind1VelX to OpenFAST's outputs, or set `column` "
            f"to one of: {', '.join(list(speeds.values())[:20]) or 'none here'}."
        )
    if len(wanted) not in (1, count):
        raise InputError(f"{path}: `column` names {len(wanted)} channels. Give one, or a list of {count}.")
    names = [speeds[name.lower()] for name in wanted]
    averaged = {name.lower() == _DISC_CHANNEL for name in names}
    if len(averaged) > 1:
        raise InputError(f"{path}: `column` mixes RtVAvgxh with the wind at points. Give one kind.")
    values = [channels[name][0] * _SPEED.factors[str(_SPEED.find(channels[name][1]))] for name in names]
    time = channels["Time"][0]
    notes = (f"took {names[0]!r} as the wind speed",) if column is None else ()
    return WindRecord(time - time[0], np.column_stack(values), averaged.pop(), notes)


def _check_speeds(path: Path, record: WindRecord, start: float, duration: float) -> None:
    low, high = _SPEED.limits
    first, last = np.searchsorted(record.time, 0, "right") - 1, np.searchsorted(record.time, duration)
    used = slice(None) if record.period else slice(max(first, 0), last + 1)
    wrong = ~((low <= record.speed[used]) & (record.speed[used] <= high))
    if wrong.any():
        raise InputError(
            f"{path}: {record.speed[used][wrong][0]:g} m/s at {record.time[used][wrong.any(axis=1)][0] + start:g} s "
            f"is not a possible wind speed ({low:g} to {high:g}). Correct it, or set `start_s` to begin after it."
        )


def _check_length(
    path: Path, record: WindRecord, start: float, duration: float, holds: bool
) -> tuple[str, ...]:
    end = record.time[-1]
    if record.period:
        repeats = start + duration > record.period
        return (f"it is periodic, and repeats every {record.period:g} s",) if repeats else ()
    if holds:
        held = f"it ends at {end + start:g} s, and its last wind is held from there, as OpenFAST does"
        return (held,) if end < duration else ()
    last_step = end - record.time[-2] if len(record.time) > 1 else 0.0
    if end + last_step < duration - 1e-3:
        raise InputError(
            f"{path} is shorter than the run: it covers {end + start:g} s, but {duration:g} s from `start_s` = "
            f"{start:g} are needed. Shorten the run, lower `start_s`, or give a longer file."
        )
    return ()
