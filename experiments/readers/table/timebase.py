"""Which columns of a table tell the time, and the time of each row."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC
from functools import partial

import numpy as np

from experiments.readers.table.cells import CellError, Kind, cell_kind, tidy
from experiments.readers.table.dates import DAY, Times, after_epoch, parse_stamps
from experiments.readers.table.table import Table
from experiments.readers.table.units import SECONDS, canonical, plain_words
from plant.errors import InputError

_TIME_NAME = re.compile(
    r"((elapsed|sim|simulation|run|rel|relative|unix|epoch|utc|local) ?)?"
    r"(time ?stamp|date ?time|time|date|t|ts|zeit|temps|tiempo|tid|tijd|elapsed|epoch|unix"
    r"|s|secs?|seconds?|ms|mins?|minutes?|h|hrs?|hours?|days?)( (in|utc|local|elapsed))?( (?P<unit>[a-z]+))?"
)
_CLOCK_NAME = re.compile(r"[ecmp][sd]t|utc|gmt|lst|hhmm|time|hour minute")
_PARTS = {
    "year": "year|yyyy|yr|yy",
    "month": "month|mo",
    "day": "day|dd",
    "doy": "doy|day of year|julian day",
    "hour": "hour|hr|hh",
    "minute": "minute|min|mn",
    "second": "second|sec|ss",
}
_LOGGER_STEPS = (1, 2, 4, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_EXCEL_EPOCH = 25569  # days from Excel's day zero to 1970

Reader = Callable[[], Times]


def read_times(table: Table, step_s: float | None) -> tuple[Times, list[int]]:
    """Times that never fall, and the columns that hold them."""
    if table.is_srw_year and step_s in (None, 3600):
        return Times(3600.0 * np.arange(len(table)), None, ("took its 8760 rows as the hours of a year",)), []
    columns, reader = _find_time(table, step_s)
    if step_s is None:
        if reader is None:
            raise InputError(
                f"{table.path} has no time column among {table.listing()}. "
                "Name one 'time', or set `step_s` to the seconds between rows."
            )
        return _checked(table, columns, reader), columns
    notes = []
    if reader is not None:
        # `step_s` is the remedy for unusable times; the note below says that it was used.
        with suppress(InputError):
            times = _checked(table, columns, reader)
            if len(table) > 1 and np.isclose(np.median(np.diff(times.seconds)), step_s, rtol=0.01):
                return times, columns  # the file's own times also show its missing rows
        notes.append(f"rows are taken as `step_s` = {step_s:g} s apart, ignoring {table.listing(columns)}")
    skipped = np.flatnonzero(np.diff(table.rows) > 1)
    if len(skipped):
        notes.append(
            f"rows without data, the first after row {table.rows[skipped[0]]}, take no time; "
            "write NaN for a missing sample"
        )
    return Times(step_s * np.arange(len(table), dtype=float), None, tuple(notes)), columns


def _checked(table: Table, columns: list[int], reader: Reader) -> Times:
    try:
        times = reader()
    except CellError as error:
        raise table.fault(error.index, columns[0], str(error)) from None
    backwards = np.flatnonzero(np.diff(times.seconds) < 0)
    if len(backwards):
        row = int(backwards[0]) + 1
        raise table.fault(
            row,
            columns[-1],
            f"is {times.seconds[row - 1] - times.seconds[row]:g} s before the row above: time runs "
            "backwards. Sort the rows by time (use UTC across a clock change), or set `step_s`",
        )
    return times


def _find_time(table: Table, step_s: float | None) -> tuple[list[int], Reader | None]:
    words = [plain_words(name) for name in table.names]
    numeric, stamps = table.columns(Kind.NUMBER), table.columns(Kind.STAMP)
    named = [index for index in numeric if _is_time_name(words[index], table.units[index])]
    parts = {part: index for index in numeric for part in _PARTS if re.fullmatch(_PARTS[part], words[index])}
    clocks = [index for index in stamps if re.match(r"\d+:", tidy(table.cells[-1][index]))]
    dated = [index for index in stamps if index not in clocks]
    dated += [i for i in named if words[i] == "date" and re.fullmatch(r"\d{8}", tidy(table.cells[0][i]))]
    packed = [index for index in numeric if _CLOCK_NAME.fullmatch(words[index])]
    full = [index for index in dated if any(":" in row[index] for row in table.cells[:5] + table.cells[-5:])]
    if full or (dated and clocks):
        columns = full[:1] or [dated[0], clocks[0]]
        return columns, partial(_from_stamps, table, columns)
    if dated or "doy" in parts or {"month", "day"} <= parts.keys() or {"hour", "minute"} <= parts.keys():
        if dated:
            parts["date"] = dated[0]
        if "hour" not in parts and (clocks or packed):
            parts["clock"] = (clocks or packed)[0]
        # A date beside a running count of seconds only says on which day the log was taken.
        if not (dated and named and "hour" not in parts and _counts_seconds(table, named[0])):
            return list(parts.values()), partial(_from_parts, table, parts)
    if clocks and not (named and named[0] < clocks[0]):
        return clocks[:1], partial(_from_stamps, table, clocks[:1])
    if named:
        best = min(named, key=lambda index: ("time" not in words[index], index))
        return [best], partial(_from_numbers, table, best)
    if len(numeric) > 1 and table.labels[numeric[0]] == f"column {numeric[0] + 1}":
        steps = np.diff(table.numbers(numeric[0], allow_missing=True))
        rising = len(steps) > 0 and np.mean(steps > 0) >= 0.8
        counter = table.has_header and np.all(steps == 1)  # the row index that pandas writes
        if rising and not counter and (step_s is None or np.isclose(np.median(steps), step_s)):
            return numeric[:1], partial(_from_numbers, table, numeric[0])
    return [], None


def _counts_seconds(table: Table, column: int) -> bool:
    return canonical(table.units[column]) in SECONDS or "." in table.cells[-1][column]


def _is_time_name(words: str, unit: str) -> bool:
    match = _TIME_NAME.fullmatch(words)
    if match is None or (match["unit"] and canonical(match["unit"]) not in SECONDS):
        return False
    return len(words) > 2 or not unit or canonical(unit) in SECONDS  # T [°C] is no time


def _from_stamps(table: Table, columns: list[int]) -> Times:
    texts = [table.text(index) for index in columns]
    for index, cells in zip(columns, texts, strict=True):
        bad = next((row for row, cell in enumerate(cells) if len(cell) < 4), None)
        if bad is not None and cell_kind(cells[bad]) != Kind.STAMP:
            raise table.fault(bad, index, "is not a time. Fill it in, or remove the row")
    cells = texts[0] if len(texts) == 1 else [f"{day} {clock}" for day, clock in zip(*texts, strict=True)]
    return parse_stamps(cells, " ".join(f"{table.labels[i]} {table.units[i]}" for i in columns))


def _from_parts(table: Table, parts: dict[str, int]) -> Times:
    """Time spread over columns, such as year, day of year and HHMM."""

    def part(name: str, default: float) -> np.ndarray:
        return table.numbers(parts[name]) if name in parts else np.full(len(table), default)

    seconds = 3600 * part("hour", 0) + 60 * part("minute", 0) + part("second", 0)
    if "clock" in parts and table.kinds[parts["clock"]] == Kind.STAMP:
        first = parse_stamps(["0:00", table.text(parts["clock"])[0]]).seconds[1]
        seconds = (first + _from_stamps(table, [parts["clock"]]).seconds) % DAY
    elif "clock" in parts:
        hours, minutes = np.divmod(part("clock", 0), 100)
        bad = (minutes > 59) | (hours > 24) | (minutes % 1 > 0)
        if bad.any():
            raise table.fault(int(bad.argmax()), parts["clock"], "is not a time as HHMM. Write it like 13:45")
        seconds = 3600 * hours + 60 * minutes
    if "date" in parts:
        days = _from_stamps(table, [parts["date"]])
        start = days.start and after_epoch(days.start.replace(tzinfo=UTC).timestamp() + seconds[0])
        return Times(days.seconds + seconds - seconds[0], start, days.notes)
    if not parts.keys() & {"day", "doy"}:
        seconds = seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY / 2)
    leap = ((part("month", 1) == 2) & (part("day", 1) == 29)).any()
    month = 1 if "doy" in parts else part("month", 1)
    months = np.clip(12 * (part("year", 2000 if leap else 2001) - 1970) + month - 1, -1e5, 1e5)
    first_days = months.astype(np.int64).astype("datetime64[M]").astype("datetime64[D]").astype(float)
    seconds = seconds + DAY * (first_days + part("doy" if "doy" in parts else "day", 1) - 1)
    return Times(seconds - seconds[0], after_epoch(seconds[0]) if "year" in parts else None)


def _from_numbers(table: Table, column: int) -> Times:
    values = table.numbers(column)
    name, unit = plain_words(table.names[column]), canonical(table.units[column])
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(\d\d)?", tidy(table.cells[0][column])):
        return _from_stamps(table, [column])
    unit = unit or (canonical(name) if canonical(name) in SECONDS else "")
    elapsed = values - values[0]
    for factor in (1.0, 1e-3, 1e-6, 1e-9):
        if 6e8 < values[0] * factor < 4e9 and SECONDS.get(unit, factor) == factor:
            start = after_epoch(values[0] * factor)
            return Times(np.round(elapsed * factor, 6), start and start.replace(tzinfo=UTC))
    if unit in SECONDS:
        return Times(elapsed * SECONDS[unit])
    if unit not in ("", "-", "ts", "utc"):
        raise table.fault(
            0, column, f"is in {table.units[column]!r}. Give time in s, min or h, or set `step_s`"
        )
    label = repr(table.labels[column])
    step = float(np.median(np.diff(values))) if len(values) > 1 else 1.0
    # Days and seconds are told apart by the step: loggers use only a few.
    in_days = np.isclose(step * DAY, _LOGGER_STEPS, rtol=2e-3).any()
    if 30000 < values[0] < 70000 and ("date" in name or in_days):
        start = after_epoch(round((values[0] - _EXCEL_EPOCH) * DAY))
        return Times(np.round(elapsed * DAY, 2), start, (f"{label} is taken as spreadsheet dates, in days",))
    return Times(elapsed, None, (f"{label} has no unit and is taken as time in seconds",))
