"""Which columns of a table tell the time, and the time of each row."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, timedelta
from functools import partial

import numpy as np
import pandas as pd

from experiments.readers.table.arrange import as_typical_year, as_wide
from experiments.readers.table.cells import CellError, Kind, cell_kind, tidy
from experiments.readers.table.dates import DAY, Times, after_epoch, parse_stamps
from experiments.readers.table.table import Table
from experiments.readers.table.units import SECONDS, canonical, plain_words
from plant.errors import InputError

_TIME_NAME = re.compile(
    r"((elapsed|fine|sim|simulation|run|rel|relative|unix|epoch|utc|local|valid|date and) ?)?"
    r"(time ?stamp|date ?time|time|date|t|ts|zeit|temps|tiempo|tid|tijd|elapsed|epoch|unix"
    r"|s|secs?|seconds?|ms|mins?|minutes?|h|hrs?|hours?|days?)( (in|utc|local|elapsed))?( (?P<unit>[a-z]+))?"
)
_CLOCK_NAME = re.compile(r"[ecmp][sd]t|utc|gmt|lst|hhmm|time|hour minute")
_PARTS = {
    "year": "year|yyyy|yr|yy",
    "month": "month|mo",
    "day": "day|dd|dy",
    "doy": "doy|day of year|julian day",
    "hour": "hour|hr|hh",
    "minute": "minute|min|mn",
    "second": "second|sec|ss",
}
_LOGGER_STEPS = (1, 2, 4, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_EXCEL_EPOCH = 25569  # days from Excel's day zero to 1970

_PACKED = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])([0-5]\d){0,2})?")
_SHORT_PACKED = {8: "%y%m%d%H", 10: "%y%m%d%H%M", 12: "%y%m%d%H%M%S"}

Reader = Callable[[Table], Times]


def read_times(table: Table, step_s: float | None) -> tuple[Table, Times, list[int]]:
    """The table with a row for each moment from the oldest on, its times, and the columns that hold them."""
    if table.is_srw_year and step_s in (None, 3600):
        note = "took its 8760 rows as the hours of a year"
        return table, Times(3600.0 * np.arange(len(table)), None, (note,)), []
    columns, reader = _find_time(table, step_s)
    times = None
    if reader is not None:
        try:
            table, times = _oldest_first(table, columns, reader)
        except InputError:
            if step_s is None:  # otherwise the note below says that the times are not used
                raise
    elif step_s is None:
        raise InputError(
            f"{table.path} has no time column among {table.listing()}. Name one 'time'. Or, if the rows are one "
            "evenly spaced series with the oldest first, set `step_s` to the seconds between them."
        )
    table, seconds = as_wide(table, times.seconds if times else np.zeros(len(table)), columns)
    steps, notes = np.diff(seconds), [*times.notes] if times else []
    if times and step_s is None and (steps < 0).any():
        row = int((steps < 0).argmax()) + 1
        raise table.fault(
            row,
            columns[-1],
            f"is {-steps[row - 1]:g} s earlier than the row before: time runs backwards. Sort the rows by time, "
            "and use UTC across a clock change. Name several turbines in a column headed 'turbine'",
        )
    agrees = (
        steps.any() and steps.min() >= 0 and np.isclose(np.median(steps[steps > 0]), step_s or 0, rtol=0.01)
    )
    if times and (step_s is None or agrees):  # the file's own times also show its missing rows
        start = times.start and times.start + timedelta(seconds=seconds[0])
        return table, replace(times, seconds=seconds - seconds[0], start=start), columns
    assert step_s is not None
    if reader is not None:
        notes.append(f"rows are taken as `step_s` = {step_s:g} s apart, ignoring {table.listing(columns)}")
    skipped = np.flatnonzero(np.diff(table.rows) > 1)
    if len(skipped) and not table.owners:
        notes.append(
            f"rows without data, the first after row {table.rows[skipped[0]]}, take no time; "
            "write NaN for a missing sample"
        )
    return table, Times(step_s * np.arange(len(table), dtype=float), None, tuple(notes)), columns


def _oldest_first(table: Table, columns: list[int], reader: Reader) -> tuple[Table, Times]:
    try:
        times = reader(table)
        if np.sign(np.diff(times.seconds)).sum() < 0:
            table = replace(table, cells=table.cells[::-1], rows=table.rows[::-1])
            times = reader(table)
            times = replace(
                times, notes=(*times.notes, "its newest row is first, so it is read from the bottom")
            )
    except CellError as error:
        raise table.fault(error.index, columns[0], str(error)) from None
    return table, as_typical_year(times)


def _find_time(table: Table, step_s: float | None) -> tuple[list[int], Reader | None]:
    words = [plain_words(name) for name in table.names]
    numeric, stamps = table.columns(Kind.NUMBER), table.columns(Kind.STAMP)
    named = [index for index in numeric if _is_time_name(words[index], table.units[index])]
    parts = {part: index for index in numeric for part in _PARTS if re.fullmatch(_PARTS[part], words[index])}
    clocks = [index for index in stamps if re.match(r"\d{1,7}:", tidy(table.cells[-1][index]))]
    dated = [index for index in stamps if index not in clocks]
    coded = [i for i in numeric if re.search(r"dat|time|zeit|yymm", words[i]) and _is_packed(table, i)]
    named += [index for index in numeric if "yymmddhh" in table.labels[index].lower()]
    dated += [index for index in coded if len(_digits(table.cells[0][index])) == 8]
    named += [index for index in coded if index not in (*dated, *named)]
    packed = [index for index in numeric if _CLOCK_NAME.fullmatch(words[index])]
    full = [index for index in dated if any(":" in row[index] for row in table.cells[:5] + table.cells[-5:])]
    if full or (dated and clocks):
        columns = full[:1] or [dated[0], clocks[0]]
        return columns, partial(_from_stamps, columns=columns)
    if dated or "doy" in parts or {"month", "day"} <= parts.keys() or {"hour", "minute"} <= parts.keys():
        if dated:
            parts["date"] = dated[0]
        if "hour" not in parts and (clocks or packed):
            parts["clock"] = (clocks or packed)[0]
        # A date beside a running count of seconds only says on which day the log was taken.
        if not (dated and named and "hour" not in parts and _counts_seconds(table, named[0])):
            return list(parts.values()), partial(_from_parts, parts=parts)
    if clocks and not (named and named[0] < clocks[0]):
        return clocks[:1], partial(_from_stamps, columns=clocks[:1])
    if named:
        best = min(named, key=lambda index: ("time" not in words[index], index))
        return [best], partial(_from_numbers, column=best)
    if len(numeric) > 1 and table.labels[numeric[0]] == f"column {numeric[0] + 1}":
        steps = np.diff(table.numbers(numeric[0], allow_missing=True))
        rising = len(steps) > 0 and (np.mean(steps > 0) >= 0.8 or _is_packed(table, numeric[0]))
        counter = table.has_header and np.all(steps == 1)  # the row index that pandas writes
        if (
            rising
            and not counter
            and (step_s is None or np.isclose(np.median(steps), step_s) or _is_packed(table, numeric[0]))
        ):
            return numeric[:1], partial(_from_numbers, column=numeric[0])
    return [], None


def _digits(cell: str) -> str:
    """A whole number as its digits, however a spreadsheet has shown it."""
    text = tidy(cell).lower()
    if re.fullmatch(r"\d[.,]\d+e\+?\d\d?", text):
        return f"{float(text.replace(',', '.')):.15g}"
    return (
        re.sub(r"\D", "", text)
        if re.fullmatch(r"\d{1,3}([ ,.']\d{3}){2,}", text)
        else re.sub(r"[.,]0*$", "", text)
    )


def _is_packed(table: Table, column: int) -> bool:
    """Whether its numbers are YYYYMMDD with or without hours, minutes and seconds. Unix time soon is not."""
    digits = [_digits(row[column]) for row in table.cells[:1000]]
    is_count = canonical(table.units[column]) in SECONDS or re.search(
        "unix|epoch", table.labels[column].lower()
    )
    if (is_count and len(digits[0]) < 12) or re.search("(?<!y)yymm", table.labels[column].lower()):
        return False
    return bool(
        _PACKED.fullmatch(digits[0]) and np.mean([bool(_PACKED.fullmatch(own)) for own in digits]) > 0.8
    )


def _short_packed(table: Table, column: int, values: np.ndarray) -> Times | None:
    """YYMMDDHH and longer, if the header says so, or if the steps are even as dates and uneven as numbers."""
    pattern = _SHORT_PACKED.get(len(_digits(table.cells[0][column])))
    if pattern is None:
        return None
    moments = pd.to_datetime([_digits(row[column]) for row in table.cells], format=pattern, errors="coerce")
    if moments.hasnans:
        return None
    seconds = (moments - moments[0]).total_seconds().to_numpy()
    is_evener = len(set(np.diff(seconds))) < len(set(np.diff(values)))
    return (
        Times(seconds, moments[0].to_pydatetime())
        if is_evener or "yymm" in table.labels[column].lower()
        else None
    )


def _counts_seconds(table: Table, column: int) -> bool:
    return canonical(table.units[column]) in SECONDS or "." in table.cells[-1][column]


def _is_time_name(words: str, unit: str) -> bool:
    match = _TIME_NAME.fullmatch(words)
    if match is None or (match["unit"] and canonical(match["unit"]) not in SECONDS):
        return False
    return len(words) > 2 or not unit or canonical(unit) in SECONDS  # T [°C] is no time


def _from_stamps(table: Table, columns: list[int]) -> Times:
    texts = [
        [*map(_digits, table.text(i))] if table.kinds[i] == Kind.NUMBER else table.text(i) for i in columns
    ]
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
    year, month = part("year", 2000 if leap else 2001), part("month", 1) if "doy" not in parts else 1
    # The calendar repeats every 400 years, which brings any year within the range of pandas.
    cycles, year = np.divmod(np.clip(year, 0, 9999) - 1800, 400)
    day, fraction = np.divmod(part("day", 1), 1) if "doy" not in parts else (1, part("doy", 1) - 1)
    fields = pd.DataFrame({"year": year + 1800, "month": np.clip(month, 0, 13), "day": np.clip(day, 0, 32)})
    dates = pd.to_datetime(fields, errors="coerce")
    if dates.hasnans:
        raise table.fault(
            int(dates.isna().argmax()),
            parts.get("day", min(parts.values())),
            "is in no date of the calendar. Correct the row",
        )
    seconds = (
        seconds + (dates - pd.Timestamp(0)).dt.total_seconds().to_numpy() + DAY * (146097 * cycles + fraction)
    )
    return Times(seconds - seconds[0], after_epoch(seconds[0]) if "year" in parts else None)


def _from_numbers(table: Table, column: int) -> Times:
    values = table.numbers(column)
    name, unit = plain_words(table.names[column]), canonical(table.units[column])
    label = repr(table.labels[column])
    if _is_packed(table, column):
        return _from_stamps(table, [column])
    if unit not in SECONDS and (times := _short_packed(table, column, values)):
        return times
    unit = unit or (canonical(name) if canonical(name) in SECONDS else "")
    elapsed = values - values[0]
    for factor in (1.0, 1e-3, 1e-6, 1e-9):
        if 6e8 < values[0] * factor < 4e9 and SECONDS.get(unit, factor) == factor:
            start = after_epoch(values[0] * factor)
            notes = () if unit else (f"{label} is taken as Unix time, from {start} UTC",)
            return Times(np.round(elapsed * factor, 6), start and start.replace(tzinfo=UTC), notes)
    if unit in SECONDS:
        return Times(elapsed * SECONDS[unit])
    if unit not in ("", "-", "ts", "utc"):
        raise table.fault(0, column, f"is in {table.units[column]!r}. Give time in s, min or h")
    step = float(np.median(np.diff(values))) if len(values) > 1 else 1.0
    # Days and seconds are told apart by the step: loggers use only a few.
    in_days = np.isclose(step * DAY, _LOGGER_STEPS, rtol=2e-3).any()
    if 30000 < values[0] < 70000 and ("date" in name or in_days):
        start = after_epoch(round((values[0] - _EXCEL_EPOCH) * DAY))
        return Times(np.round(elapsed * DAY, 2), start, (f"{label} is taken as spreadsheet dates, in days",))
    return Times(elapsed, None, (f"{label} has no unit and is taken as time in seconds",))
