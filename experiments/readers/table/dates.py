"""Dates and clock times, as people spell them, to seconds.

`pandas.to_datetime` does not read the cells: it guesses day or month first, and refuses 24:00, elapsed hours
past a day and, before pandas 3, the years outside 1678 to 2261.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pandas as pd

from experiments.readers.table.cells import CellError, interval_start, tidy
from plant.arrays import Floats

DAY = 86400.0
_EPOCH = datetime(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(\d+):(\d\d)(?::(\d\d?))?([.,]\d+)? ?(?:([ap])\.?m\.?)? ?"
    r"(?:(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?(?: [a-z]{3,4})?|([a-z]{1,4}))?",
    re.ASCII,
)
_COMPACT = re.compile(r"^(\d{8})[Tt _:]?(\d\d):?(\d\d)?:?(\d\d)?")
_CLOCK_START = re.compile(r"(?<![^ Tt_-])\d+:\d\d")
ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_UNREADABLE = "is not a date or time. Write it like 2024-01-31 13:45:00"


@dataclass(frozen=True)
class Times:
    seconds: Floats  # from the first row
    start: datetime | None = None
    notes: tuple[str, ...] = ()
    are_starts: bool = False  # of intervals


def parse_stamps(cells: list[str], hint: str = "") -> Times:
    """Read dates, clock times or both. `hint` is the header, which may spell out the format."""
    if interval_start(cells[0]):
        times = parse_stamps([interval_start(cell) or cell for cell in cells], hint)
        return replace(times, notes=(*times.notes, "each interval is placed at its start"), are_starts=True)
    hint = hint.lower()
    dates, clocks = [], []
    for cell in cells:
        cell = _COMPACT.sub(lambda part: f"{part[1]} {part[2]}:{part[3] or '00'}:{part[4] or '00'}", cell)
        match = _CLOCK_START.search(cell)
        cut = match.start() if match else len(cell)
        dates.append(cell[:cut])
        clocks.append(cell[cut:])
    in_minutes = "mm:ss" in hint and "h:mm" not in hint
    places, distinct = pd.factorize(np.array(clocks, object))
    parsed = [_clock(text, in_minutes) for text in distinct]
    if None in parsed:
        raise CellError(clocks.index(distinct[parsed.index(None)]), _UNREADABLE)
    clock, offsets = np.array(parsed, dtype=float)[places].T
    time = clock - np.nan_to_num(offsets)
    if not any(dates):
        wraps = np.diff(time, prepend=time[0]) < -DAY / 2
        return Times(time - time[0] + DAY * np.cumsum(wraps))
    readings = _readings(dates, hint)
    elapsed = {order: (days - days[0]) * DAY + (time - time[0]) for order, days in readings.items()}
    order = next(iter(readings))
    if any(not np.array_equal(readings[order], days) for days in readings.values()):
        if all(np.array_equal(elapsed[order], other) for other in elapsed.values()):
            note = f"{dates[0].strip()!r} may be day or month first; the run does not depend on it"
            return Times(elapsed[order], None, (note,))
        order = _order_by_steps(elapsed, readings[order])
    start = after_epoch((readings[order][0] - _EPOCH.toordinal()) * DAY + clock[0])
    if start and not np.isnan(offsets[0]):
        start = start.replace(tzinfo=timezone(timedelta(seconds=offsets[0])) if offsets[0] else UTC)
    return Times(elapsed[order], start)


def after_epoch(seconds: float) -> datetime | None:
    """The moment so many seconds after 1970 began, if the calendar has it."""
    try:
        return _EPOCH + timedelta(seconds=float(seconds))
    except OverflowError:
        return None


def days_meant(text: str) -> set[int]:
    """Every day, as an ordinal, that `text` can stand for."""
    text = re.sub(r"[ T]00:00(:00)?$", "", text)
    return {day for order in ("dmy", "mdy") if (day := _day(text, order))}


def _clock(text: str, in_minutes: bool) -> tuple[float, float] | None:
    """Seconds after midnight, and the zone's offset in seconds or NaN."""
    if not text:
        return 0.0, np.nan
    match = _CLOCK.fullmatch(tidy(text).lower()) if len(text) < 50 else None
    if match is None:
        return None
    hours, minutes, seconds = int(match[1]), int(match[2]), int(match[3] or 0)
    if minutes > 59 or seconds > 60 or int(match[7] or 0) > 14:
        return None
    if match[3] is None and (match[4] or in_minutes):  # 12:30.5 is minutes and seconds
        hours, minutes, seconds = 0, hours, minutes
    if match[5]:
        hours = hours % 12 + (12 if match[5] == "p" else 0)
    offset = 3600 * ZONES.get(match[9], np.nan)
    if match[6]:
        offset = int(f"{match[6]}1") * (3600 * int(match[7]) + 60 * int(match[8] or 0))
    fraction = float(match[4].replace(",", ".")) if match[4] else 0.0
    return 3600 * hours + 60 * minutes + seconds + fraction, offset


def _day(text: str, order: str) -> int | None:
    text = text.lower()
    parts = re.findall(r"\d+", text)
    named = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text) if word[:3] in _MONTHS]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if named and len(parts) == 2:
        parts, order = [parts[0], str(named[0]), parts[1]], "dmy"
    if len(parts) != 3 or max(map(len, parts)) > 4:
        return None
    if len(parts[0]) == 4:
        order = "ymd"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal() if len(day) < 3 else None
    except ValueError:
        return None


def _readings(dates: list[str], hint: str) -> dict[str, Floats]:
    """Each row's day under every order of day, month and year that all rows allow."""
    orders = ["dmy", "mdy", "ymd"] if re.match(r"\d\d-\d\d-\d\d\b", dates[0]) else ["dmy", "mdy"]
    for order, pattern in (("dmy", r"dd\Wmm\Wyy"), ("mdy", r"mm\Wdd\Wyy"), ("ymd", r"yy\Wmm\Wdd")):
        if re.search(pattern, hint):
            orders = [order]
    places, distinct = pd.factorize(np.array(dates, object))
    days = pd.DataFrame({order: [_day(text, order) for text in distinct] for order in orders}, dtype=float)
    possible = days.dropna(axis="columns")
    if possible.empty:
        raise CellError(dates.index(distinct[days.isna().idxmax().max()]), _UNREADABLE)
    return {order: possible[order].to_numpy()[places] for order in possible}


def _order_by_steps(elapsed: dict[str, Floats], days: Floats) -> str:
    """The one order in which the date mostly moves on by a day, not by a month or a year."""
    changes = np.flatnonzero(np.diff(days))
    smooth = [
        order for order, seconds in elapsed.items() if np.mean(np.abs(np.diff(seconds)[changes]) <= DAY) > 0.5
    ]
    if len(smooth) != 1:
        raise CellError(
            int(changes[0]) + 1,
            "may be day first or month first, and the steps do not decide it. Write dates like "
            "2024-01-31, or put (DD/MM/YYYY) or (MM/DD/YYYY) in the column's name",
        )
    return smooth[0]
