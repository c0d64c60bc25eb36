"""Wind records of several sites, from several files or columns, on one time base."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from experiments.readers.table import Log, Series, Table, read_table
from experiments.readers.table.columns import Columns
from identification.wind_series.checks import MAX_ROWS, MAX_SITES
from plant.arrays import Floats
from plant.errors import InputError

Source = str | Path | tuple[str | Path, Columns]

_HOUR = 3600.0
_SRW_COLUMN = "Speed 100m"
_JITTER = 0.1  # of a step


@dataclass(frozen=True, eq=False)
class SiteRecord:
    speeds: Floats  # (rows, sites), m/s
    step_s: float
    start: datetime | None
    names: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _File:
    path: Path
    series: Series
    step_s: float
    rows: int  # with the missing ones
    first_time: str  # as written, or empty


def read_sites(
    sources: str | Path | Sequence[Source],
    *,
    column: Columns = None,
    unit: str | None = None,
    step_s: float | None = None,
    max_gap_s: float | None = None,
) -> SiteRecord:
    """Read wind records onto one time base, over the period that all share.

    Parameters
    ----------
    sources
        Tables. Each is a path, or a pair of a path and its own column or columns. Each column is a site.
    column
        The column, or columns, of a source that names none. By default it is found by name and unit.
    unit
        Of the speeds, such as "km/h", if the header gives none.
    step_s
        Seconds between rows, for a table without usable times.
    max_gap_s
        The longest gap that is filled, s. By default, six steps.

    Returns
    -------
    SiteRecord
        ``speeds`` in m/s, shape (rows, sites); ``step_s``; ``start``, the first row's date if there is one; the
        sites' ``names``; and ``notes`` on every choice and repair.
    """
    listed = [sources] if isinstance(sources, str | Path) else sources
    wanted = [source if isinstance(source, tuple | list) else (source, column) for source in listed]
    if any(len(pair) != 2 for pair in wanted):
        raise InputError(f"`sources` is {sources!r:.80}. Give paths, or pairs of a path and its column.")
    count = sum(_count(columns) for _, columns in wanted)
    if not 1 <= count <= MAX_SITES:
        raise InputError(f"`sources` names {count} sites. Give 1 to {MAX_SITES}.")
    files = [_read(Path(path), columns, unit, step_s, max_gap_s) for path, columns in wanted]
    step = files[0].step_s
    for file in files:
        if abs(file.step_s - step) * file.rows > _JITTER * step:
            raise InputError(
                f"{files[0].path} has a row every {step:g} s, and {file.path} every {file.step_s:g} s. "
                "Bring them to one step."
            )
    skips, rows, start, notes = _shared_period(files, step)
    speeds = [
        file.series.at((skip + np.arange(rows)) * step) for file, skip in zip(files, skips, strict=True)
    ]
    notes = [note for file in files for note in file.series.notes] + notes
    return SiteRecord(np.hstack(speeds), step, start, _names(files), tuple(dict.fromkeys(notes)))


def _count(columns: Columns) -> int:
    return len(columns) if isinstance(columns, list | tuple) else 1


def _read(
    path: Path, columns: Columns, unit: str | None, step_s: float | None, max_gap_s: float | None
) -> _File:
    table, notes, start = read_table(path), [], None
    if table.is_srw_year and step_s in (None, _HOUR) and (start := _srw_start(path)):
        notes.append(f"{path.name}: its year is {start.year}, in the file's own time zone")
    if path.suffix.lower() == ".srw" and columns is None and _SRW_COLUMN in table.labels:
        columns = _SRW_COLUMN
        notes.append(f"{path.name}: took {columns!r} as the wind speed; set `column` for another height")
    log = Log(table, step_s=step_s, max_gap_s=max_gap_s)
    series = log.series("wind_speed", column=columns, count=_count(columns), unit=unit)
    step, rows = _grid(table, series.time)
    series = replace(series, start=series.start or start, notes=(*notes, *series.notes))
    first_time = "" if series.start else " ".join(log.table.text(own)[0] for own in log.time_columns)
    return _File(path, series, step, rows, first_time)


def _srw_start(path: Path) -> datetime | None:
    """New Year of the year in the first line's fifth field, if it gives one."""
    with path.open("rb") as file:
        line = file.read(2000).replace(b"\0", b"").decode("latin-1").strip().splitlines()[0]
    year = re.match(r"(?:[^,;\t]*[,;\t]){4}[\s\"]*((?:19|20)\d\d)[\s\"]*[,;\t]", line)
    return datetime(int(year[1]), 1, 1) if year else None


def _grid(table: Table, time: Floats) -> tuple[float, int]:
    """The step and the number of steps, which every row must keep to."""
    if len(time) < 2:
        raise InputError(f"{table.path} has one row. Give a record of many.")
    gaps = np.diff(time)
    places = np.r_[0, np.round(gaps / np.quantile(gaps, 0.5, method="lower")).cumsum()]
    step = round(float(time[-1] / places[-1]), 6)
    if (np.diff(places) < 1).any() or np.abs(time - places * step).max() > _JITTER * step:
        raise InputError(
            f"{table.path}: its rows are {gaps.min():g} to {gaps.max():g} s apart, and keep to no one step. "
            "Bring them to one."
        )
    if places[-1] >= MAX_ROWS:
        raise InputError(
            f"{table.path} spans {places[-1] + 1:,.0f} steps. Average it to {MAX_ROWS:,} at most."
        )
    return step, int(places[-1]) + 1


def _shared_period(files: list[_File], step: float) -> tuple[list[int], int, datetime | None, list[str]]:
    """The rows to skip in each file, the rows that all share, the date of the first, and notes."""
    starts = [file.series.start for file in files if file.series.start]
    spans = "; ".join(
        f"{file.path} has {file.rows} rows from {file.series.start or file.first_time or 'no date'}"
        for file in files
    )
    if not starts:
        if len({(file.rows, file.first_time) for file in files}) > 1:
            raise InputError(
                f"The files have no dates to align them by: {spans}. Add dates, or cut them alike."
            )
        several = len({file.path for file in files}) > 1
        notes = ["the files have no dates, and are paired row by row"] if several else []
        return [0] * len(files), files[0].rows, None, notes
    if len(starts) < len(files):
        raise InputError(f"Only some files have dates: {spans}. Add dates to the others.")
    if len({start.tzinfo is None for start in starts}) > 1:
        raise InputError(f"Only some files state their time zone: {spans}. State it in all, or in none.")
    leap = [
        file.path.suffix.lower() == ".srw" and calendar.isleap(start.year)
        for file, start in zip(files, starts, strict=True)
    ]
    if any(leap) and not all(leap):
        raise InputError(
            f"An .srw file of a leap year lacks a day, so it cannot be aligned: {spans}. Give it as a dated table."
        )
    start = max(starts)
    offsets = np.array([(start - own).total_seconds() / step for own in starts])
    skips = np.round(offsets).astype(int).tolist()
    rows = min(file.rows - skip for file, skip in zip(files, skips, strict=True))
    if rows < 2:
        raise InputError(f"The files share no period: {spans}. Give records of the same time.")
    if np.abs(offsets - skips).max() > _JITTER:
        raise InputError(f"The files' rows fall between each other: {spans}. Bring them to the same times.")
    end = start + timedelta(seconds=(rows - 1) * step)
    notes = [
        f"{file.path.name}: left out {file.rows - rows} rows outside the shared period, {start} to {end}"
        for file in files
        if file.rows > rows
    ]
    return skips, rows, start, notes


def _names(files: list[_File]) -> tuple[str, ...]:
    """The shortest of file, column or both that tells the sites apart."""
    sites = [(file.path.stem, name) for file in files for name in file.series.names]
    stems, columns = zip(*sites, strict=True)
    both = tuple(f"{stem}: {name}" for stem, name in sites)
    numbered = tuple(f"{name} ({index})" for index, name in enumerate(both, 1))
    choices = (stems, columns if len(set(stems)) == 1 else both, numbered)
    return next(names for names in choices if len(set(names)) == len(sites))
