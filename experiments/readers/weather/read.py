"""A weather table: which column holds what, at which height, and at what moments."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from experiments.readers.table import Log, read_table
from experiments.readers.table.cells import CellError, Kind
from experiments.readers.table.columns import known_values, read_values
from experiments.readers.table.dates import ZONES, parse_stamps
from experiments.readers.table.meaning import MEANINGS, Fit, fit, plainest
from experiments.readers.table.units import label_height
from plant.arrays import Flags, Floats
from plant.errors import InputError

_AGREEMENT = {"wind_speed": 0.4, "temperature": 1.0, "pressure": 200.0, "humidity": 0.03, "irradiance": 10.0}
"""Sensors of one meaning and height are twins if they differ by less than this half of the time, in SI units."""
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+])(\d\d?)(?::?(\d\d)|(\.\d+))?")
_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}


@dataclass(frozen=True, eq=False)
class Reading:
    values: Floats
    """In SI units."""
    height: float | None
    """Above the ground, if the label says."""


class _PatchyLog(Log):
    """A year of weather has outages. Rows in a long gap of any series read so far are not `usable`."""

    @cached_property
    def usable(self) -> Flags:
        return np.ones(self.time.size, bool)

    @property
    def longest_filled(self) -> float:
        """Seconds between good samples. It is never less than a step."""
        return max(self.gap_limit + 0.01 * self.step, 1.5 * self.step)

    def _check_gaps(self, values: Floats, column: int) -> list[str]:
        missing = np.isnan(values)
        edges = np.r_[self.time[0] - self.step, self.time[~missing], self.time[-1] + self.step]
        long = np.diff(edges)[np.cumsum(~missing)] > self.longest_filled
        self.usable[missing & long] = False
        filled = np.flatnonzero(missing & ~long)
        if not filled.size:
            return []
        label = self.table.labels[column]
        return [f"filled empty cells in {label!r}: {filled.size:,}, the first at row {self._row(filled[0])}"]


class WeatherTable:
    """``notes`` gathers every choice and repair, once each."""

    def __init__(
        self,
        path: str | Path,
        step_s: float | None = None,
        max_gap_s: float | None = None,
        start_s: float = 0.0,
        duration_s: float | None = None,
    ) -> None:
        """A run, which gives ``duration_s``, refuses long gaps. Otherwise `durations` leaves them out."""
        self.path, self.notes = Path(path), list[str]()
        table = read_table(path)
        kind = _PatchyLog if duration_s is None else Log
        self._log = kind(table, step_s=step_s, start_s=start_s, duration_s=duration_s, max_gap_s=max_gap_s)
        self._start_s, self._table = start_s, self._log.table
        self.time, self.dated = self._log.time, self._log.start is not None
        self.step = step_s or 0.0
        if self.time.size > 1:
            self.step = float(np.quantile(np.diff(self.time), 0.5, method="lower"))

    def note(self, text: str) -> None:
        text = text.removeprefix(f"{self.path.name}: ")
        if text not in self.notes:
            self.notes.append(text)

    @property
    def usable(self) -> Flags:
        """The rows that lie in no long gap of a column read so far."""
        return self._log.usable if isinstance(self._log, _PatchyLog) else np.ones(self.time.size, bool)

    def durations(self) -> Floats:
        """The time that each row stands for: halfway to each neighbour, or half a step towards a long gap."""
        steps = np.diff(self.time)
        long = steps > (self._log.longest_filled if isinstance(self._log, _PatchyLog) else np.inf)
        sides = np.r_[self.step, np.where(long, self.step, steps), self.step]
        durations = (sides[:-1] + sides[1:]) / 2 * self.usable
        if long.any() or not self.usable.all():
            lost = self.time[-1] - self.time[0] + self.step - durations.sum()
            self.note(f"left out {lost / 3600:.4g} h of long gaps; raise weather.max_gap_s to fill them")
        if (short := ~long & (steps > 1.5 * self.step)).any():
            self.note(
                f"short stretches with no rows: {short.sum():,}; the rows beside them stand for that time"
            )
        return durations

    def read(self, name: str, column: str | None, unit: str | None, near: float) -> Reading | None:
        """One of `MEANINGS`, from the sensor nearest the height ``near``. None if there is none, or "none" is asked."""
        table, quantity = self._table, MEANINGS[name].quantity
        if column and column.lower() == "none" and column not in table:
            return None
        try:
            index = table.index(column) if column else self._choose(name, unit, near)
            if index is None:
                return None
            if quantity == "irradiance" and not table.units[index]:
                unit = unit or table.facts.light_unit
            series = self._log.read([index], quantity, unit)
        except InputError as error:
            raise InputError(f"weather.{name}: {error}") from error
        for text in series.notes:
            self.note(text)
        height = label_height(table.meant(index)) or (
            table.facts.wind_height if name == "wind_speed" else None
        )
        # Pyranometers read a little below zero by night, and hygrometers above 100 % in fog.
        return Reading(series.values[:, 0].clip(0.0, 1.0 if name == "humidity" else None), height)

    def passed_over(self, name: str) -> str:
        """For a message: the columns that may be meant as ``name``, though `read` takes none of them."""
        table = self._table
        found = [i for i in table.columns(Kind.NUMBER, Kind.MISSING) if fit(table, i, name) != Fit.NONE]
        return table.listing(found)

    def sun_lag(self, stamps: str) -> float:
        """Seconds from a row's time to the moment that its light stands for. The file may know better than "middle"."""
        stated = self.step / 2 if self._log.are_starts else self._table.facts.sun_lag
        if stamps != "middle" or not stated:
            return _TO_MIDDLE[stamps] * self.step
        self.note(
            f"the sun is placed {stated / 60:+.3g} min from each row's time, as the file's format implies"
        )
        return stated

    def stamps(self) -> pd.DatetimeIndex:
        """As the table has them, with or without a zone."""
        if self._log.start is None:
            raise InputError(
                f"{self.path} has no dates, or they may be day or month first, so the sun's position is "
                "unknown. Write them as 2022-01-31 14:00, or put (DD/MM/YYYY) or (MM/DD/YYYY) in the header."
            )
        elapsed = np.round((self.time + self._start_s) * 1e6).astype("timedelta64[us]")
        return pd.DatetimeIndex(pd.Timestamp(self._log.start) + pd.TimedeltaIndex(elapsed), name="time")

    def moments(self, zone: float | str | None) -> pd.DatetimeIndex:
        """`stamps` in their own zone, or else in ``zone``, or else in the one that the file names."""
        stamps = self.stamps()
        if stamps.tz is not None:
            if zone is not None:
                self.note("the times carry their zone, so weather.time_zone is not used")
            return stamps
        found = self._zone_in_file() if zone is None else _zone(zone)
        local = stamps.tz_localize(found, ambiguous="NaT", nonexistent="NaT")
        if local.hasnans:
            raise InputError(
                f"{self.path}: {stamps[local.isna()][0]} falls in a clock change of {zone}. If the logger keeps "
                "standard time, set weather.time_zone to its hours from UTC. Otherwise write the times in UTC."
            )
        return local

    def _zone_in_file(self) -> tzinfo:
        """From the time column's own header, or the title, or a second time column that states its zone."""
        table, own = self._table, self._log.time_columns
        headers = [f"{label} {unit}".lower() for label, unit in zip(table.labels, table.units, strict=True)]
        found, source = _zone_named(" ".join(headers[index] for index in own)), "the header"
        if found is None and table.facts.zone:
            stated, source = table.facts.zone.lower(), "the file's title"
            names = {name.lower(): name for name in available_timezones()} if "/" in stated else {}
            is_hours = re.fullmatch(r"[-+]?(1[0-4]|\d)(\.\d+)?", stated)
            found = (
                _zone(float(stated))
                if is_hours
                else _zone(names[stated])
                if stated in names
                else _zone_named(stated)
            )
        for index in table.columns(Kind.STAMP, but=own):
            if found is None and _subject(headers[index]) == _subject(headers[own[0]]):
                found, source = (
                    self._zone_beside(index, headers[index]),
                    f"comparing them with {table.labels[index]!r}",
                )
        if found is None:
            raise InputError(
                f"{self.path} does not say which time zone it is in, and the sun's position needs that. "
                "Set weather.time_zone to the hours from UTC, such as -7, or to a name, such as Europe/Berlin."
            )
        self.note(f"took the times as {found}, from {source}")
        return found

    def _zone_beside(self, column: int, header: str) -> tzinfo | None:
        """The zone that makes every row the moment that this other column gives."""
        own, zone = self._log.time_columns, _zone_named(header)
        with suppress(CellError):
            mine = parse_stamps([" ".join(row[index].strip() for index in own) for row in self._table.cells])
            other = parse_stamps(self._table.text(column), header)
            if (
                other.start
                and self._log.start
                and (zone or other.start.tzinfo)
                and (mine.seconds == other.seconds).all()
            ):
                offset = self._log.start.replace(tzinfo=UTC) - other.start.replace(
                    tzinfo=other.start.tzinfo or zone
                )
                return timezone(offset) if abs(offset) <= timedelta(hours=14) else None
        return None

    def _choose(self, name: str, unit: str | None, near: float) -> int | None:
        """A garbled column of the right name is taken last, so that it gets its message."""
        table = self._table
        fits = {
            index: fit(table, index, name) for index in table.columns(Kind.NUMBER, Kind.TEXT, Kind.MISSING)
        }
        found = [
            index for index in fits if fits[index] <= Fit.DOUBTFUL and index not in self._log.time_columns
        ]
        if empty := [index for index in found if fits[index] < Fit.DOUBTFUL and self._is_empty(index)]:
            self.note(f"left out {table.listing(empty)}, which holds no values")
        found = [index for index in found if index not in empty and table.kinds[index] != Kind.MISSING]
        if not found:
            return None

        def rank(index: int) -> tuple[bool, bool, float, Fit]:
            distance = abs((label_height(table.meant(index)) or np.inf) - near)
            return table.kinds[index] != Kind.NUMBER, fits[index] == Fit.DOUBTFUL, distance, fits[index]

        found = plainest(table, found, name)
        best = [index for index in found if rank(index) == min(map(rank, found))]
        chosen = (
            None if fits[best[0]] == Fit.DOUBTFUL else self._of_twins(best, MEANINGS[name].quantity, unit)
        )
        if chosen is None:
            raise InputError(
                f"{self.path}: the {name.replace('_', ' ')} may be {table.listing(best)}. "
                f"Set weather.{name} to the right column, or to none."
            )
        twins = table.listing([index for index in best if index != chosen])
        self.note(
            f"took {table.listing([chosen])} as {name}"
            + (twins and f", not its twin {twins}; set weather.{name} for that")
        )
        return chosen

    def _is_empty(self, column: int) -> bool:
        with suppress(InputError):  # a garbled column is not empty
            return bool(np.isnan(known_values(self._table, column)).all())
        return False

    def _of_twins(self, columns: list[int], quantity: str, unit: str | None) -> int | None:
        """Of sensors that agree, the most complete, and then the highest, which is the least shadowed."""
        if len(columns) == 1:
            return columns[0]
        values = pd.DataFrame(
            {index: read_values(self._table, index, quantity, unit)[0] for index in columns}
        )
        shared = values.dropna()
        if not (shared.max(axis=1) - shared.min(axis=1)).median() < _AGREEMENT[quantity]:
            return None
        return max(columns, key=lambda index: (values[index].count(), shared[index].mean()))


def _subject(header: str) -> str:
    """What a time column is the time of: "observation" for "ObservationTime(LST)"."""
    return re.sub(rf"date|time|stamp|local|standard|lst|utc|gmt|\b({'|'.join(ZONES)})\b|[^a-z]", "", header)


def _zone_named(text: str) -> tzinfo | None:
    """The one zone that lower-case text names. CET/CEST is two."""
    if offset := _OFFSET.search(text.replace("−", "-")):
        hours = int(offset[2]) + int(offset[3] or 0) / 60 + float(offset[4] or 0)
        # Windows writes "(UTC+01:00) Berlin" for a zone that has summer time too.
        return None if hours > 14 or text.startswith("(") else _zone(-hours if offset[1] == "-" else hours)
    named = {
        ZONES[word] for word in re.findall(r"utc|gmt|(?<![a-z])[a-z]{3,4}(?![a-z])", text) if word in ZONES
    }
    return _zone(named.pop()) if len(named) == 1 else None


def _zone(zone: float | str) -> tzinfo:
    if not isinstance(zone, str):
        return timezone(timedelta(hours=zone))
    if zone.lower() in ZONES:
        return _zone(ZONES[zone.lower()])
    try:
        return ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"weather.time_zone is {zone!r}, which is no known zone. Give the hours from UTC, such as -7, or a "
            "name, such as Europe/Berlin."
        ) from None
