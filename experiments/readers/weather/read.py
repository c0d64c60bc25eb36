"""A weather table: which column holds what, at which height, and at what moments."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from experiments.readers.table import Log, read_table
from experiments.readers.table.cells import Kind
from experiments.readers.table.columns import marked_columns
from experiments.readers.table.dates import ZONES
from experiments.readers.table.units import QUANTITIES, is_unit, plain_words
from plant.arrays import Flags, Floats
from plant.errors import InputError

_STATISTIC = r"\b(std|stdev|stddev|sd|sigma|max|min|maximum|minimum|peak|gusts?|accumulated|flag|quality)\b"
_ON_PLANE = r"\b(poa|gti|plane|tilt|tilted|inclined)\b"
_DIRECT, _DIFFUSE = r"\b(dni|bni)\b|(direct|beam) normal", r"\b(dhi|dif|diffuse)\b"
_LIGHT = {
    "poa": _ON_PLANE,
    "dni": _DIRECT,
    "dhi": _DIFFUSE,
    "ghi": r"\b(ghi|global|irradiance|radiation|insolation)\b|^solar( rad)?$",
}
_NOT_SKY = r"clear ?sky|extra|\b(uv|net|long ?wave|reflected|upwelling|angle)\b"
_OTHER_THINGS = {
    "poa": rf"{_NOT_SKY}|direct|diffuse|temp",
    "dni": _NOT_SKY,
    "dhi": f"{_NOT_SKY}|{_ON_PLANE}",
    "ghi": rf"{_NOT_SKY}|{_ON_PLANE}|{_DIRECT}|{_DIFFUSE}|direct|beam",
    "temperature": r"module|cell|panel|dew|wet|soil|sea|water|logger|inverter|batt|\bp temp",
    "pressure": r"\b(sea|msl|mslp|slp|qnh|qff|vapou?r)\b",
    "humidity": r"specific|absolute",
    "wind_speed": r"power|energy|chill|vertical|shear|turbulence|\b[uvw]\b",
}
_AIR = r"\b(air|amb|ambient|dry|outdoor|outside)\b"
_HEIGHT = re.compile(r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _]?[mM](?![a-z/²2])")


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
        self._start_s, self._taken = start_s, set[int]()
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
        """One of `_OTHER_THINGS`, from the sensor nearest the height ``near``. None if the table has none."""
        table = self._log.table
        try:
            index = table.index(column) if column else self._choose(name, near)
            if index is None:
                return None
            label = table.labels[index]
            place = label if table.matches(label) == [index] else f"column {index + 1}"
            series = self._log.series("irradiance" if name in _LIGHT else name, column=place, unit=unit)
        except InputError as error:
            raise InputError(f"weather.{name}: {error}") from error
        for text in series.notes:
            self.note(text)
        # Pyranometers read a little below zero by night, and hygrometers above 100 % in fog.
        return Reading(series.values[:, 0].clip(0.0, 1.0 if name == "humidity" else None), _height(label))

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
        """`stamps` in their own zone, or else in ``zone``, or else in the one that the header names."""
        stamps = self.stamps()
        if stamps.tz is not None:
            if zone is not None:
                self.note("the times carry their zone, so weather.time_zone is not used")
            return stamps
        found = self._zone_in_header() if zone is None else _zone(zone)
        local = stamps.tz_localize(found, ambiguous="NaT", nonexistent="NaT")
        if local.hasnans:
            raise InputError(
                f"{self.path}: {stamps[local.isna()][0]} falls in a clock change of {zone}. If the logger keeps "
                "standard time, set weather.time_zone to its hours from UTC. Otherwise write the times in UTC."
            )
        return local

    def _zone_in_header(self) -> tzinfo:
        table = self._log.table
        for label, unit, kind in zip(table.labels, table.units, table.kinds, strict=True):
            words = plain_words(f"{label} {unit}").split()
            named = [word for word in words if word in ZONES and len(word) > 1]
            offset = re.search(r"(utc|gmt) ?[-+−]", f"{label} {unit}".lower())
            if named and not offset and (kind == Kind.STAMP or len(words) == 1):
                self.note(f"took the times as {named[0].upper()}, from the header")
                return _zone(ZONES[named[0]])
        raise InputError(
            f"{self.path} does not say which time zone it is in, and the sun's position needs that. "
            "Set weather.time_zone to the hours from UTC, such as -7, or to a name, such as Europe/Berlin."
        )

    def _choose(self, name: str, near: float) -> int | None:
        table, found = self._log.table, self._candidates(name)
        if not found:
            return None

        def rank(index: int) -> tuple[bool, bool, float]:
            height, is_air = _height(table.labels[index]), re.search(_AIR, plain_words(table.names[index]))
            distance = np.inf if height is None else abs(height - near)
            return table.kinds[index] != Kind.NUMBER, not is_air and height is None, distance

        best = min(found, key=lambda index: (rank(index), table.labels[index].casefold()))
        alike = [index for index in found if index != best and rank(index) == rank(best)]
        rivals = f", not {table.listing(alike)}; set weather.{name} for another" if alike else ""
        if best not in self._taken:
            self._taken.add(best)
            self.note(f"took {table.listing([best])} as {name}{rivals}")
        return best

    def _candidates(self, name: str) -> list[int]:
        """An empty or garbled column of the right name is among them, so that it gets its message."""
        table, light = self._log.table, name in _LIGHT
        words = [plain_words(own) for own in table.names]
        kind = QUANTITIES["irradiance" if light else name]
        pattern = _LIGHT.get(name, kind.words)
        named = [
            index
            for index, unit in enumerate(table.units)
            if re.search(pattern, words[index]) and (kind.find(unit) or light or not is_unit(unit))
        ]
        marked = [] if light else marked_columns(table, name, [])
        unwanted = f"{_STATISTIC}|{_OTHER_THINGS[name]}"
        found = sorted({*named, *marked} - {*table.columns(Kind.STAMP)})
        return [index for index in found if not re.search(unwanted, words[index])]


def _height(label: str) -> float | None:
    match = _HEIGHT.search(label)
    return float(match[1]) or None if match else None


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
