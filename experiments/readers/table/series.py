"""Time series from users' tables, in SI, with every guess and repair reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from experiments.readers.table.arrange import with_totals
from experiments.readers.table.columns import Columns, choose_columns, read_values
from experiments.readers.table.table import Table, read_table
from experiments.readers.table.timebase import read_times
from experiments.readers.table.units import QUANTITIES
from plant.arrays import Floats, Integers
from plant.errors import InputError

MAX_GAP_STEPS = 6  # between good samples: five missing ones in a row
_SLACK = 1e-6  # s, for rounding in times


@dataclass(frozen=True, eq=False)
class Series:
    """Samples that span the window asked for, so `time` may begin just before 0."""

    time: Floats  # (rows,), s from `start_s`
    values: Floats  # (rows, series), SI
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()
    start: datetime | None = None  # the file's first timestamp, if it is dated
    circular: bool = False  # a direction: it turns the short way through north
    has_unit: bool = True  # false if it is assumed

    def at(self, times: ArrayLike) -> Floats:
        """Linear interpolation with the ends held, shape (len(times), series)."""
        times = np.atleast_1d(np.asarray(times, dtype=float))
        return np.column_stack([_between(times, self.time, own, self.circular) for own in self.values.T])


class Log:
    """A table with time, parsed once. Every series read from it has the same `time`.

    Parameters
    ----------
    source
        A table, or its file.
    step_s
        Seconds between rows, for a table without usable times.
    start_s, duration_s
        The window that is needed, in s from the first row. By default, the whole table.
    max_gap_s
        The longest gap that is filled, s. By default, `MAX_GAP_STEPS` steps.

    Attributes
    ----------
    table
        With its rows from oldest to newest, a column for each turbine, and speeds from u and v.
    time : shape (rows,)
        Seconds from ``start_s``.
    start
        The first row's date, if the table gives one.
    are_starts
        Whether the times are the starts of intervals that the file gives.
    step, gap_limit
        The usual time between rows, and the longest gap that is filled, s.
    kept, time_columns
        The indices of the rows that repeat no time, and of the columns that tell the time.
    """

    def __init__(
        self,
        source: Table | str | Path,
        *,
        step_s: float | None = None,
        start_s: float = 0.0,
        duration_s: float | None = None,
        max_gap_s: float | None = None,
    ) -> None:
        self.table = source if isinstance(source, Table) else read_table(source)
        settings = {"step_s": step_s, "start_s": start_s, "duration_s": duration_s, "max_gap_s": max_gap_s}
        for key, value in settings.items():
            if value is not None and (not 0 <= value < 1e12 or (key == "step_s" and value == 0)):
                raise InputError(f"{self.table.path}: `{key}` is {value}. Give a positive number of seconds.")
        table, times, self.time_columns = read_times(self.table, step_s)
        self.table, self.start, self.are_starts = with_totals(table), times.start, times.are_starts
        self._notes = list(times.notes)
        self.kept = np.flatnonzero(np.diff(times.seconds, prepend=-1.0) > 0)
        self._time = times.seconds[self.kept] - start_s
        self._start_s = start_s
        steps = np.diff(self._time)
        self.step = float(np.quantile(steps, 0.5, method="lower")) if len(steps) else step_s or 0.0
        # A short list of break points has no sampling step, so its long steps are not gaps.
        even = np.abs(steps - self.step) <= 0.5 * self.step
        self._sampled = bool(even.all() or (len(steps) >= 10 and even.mean() >= 0.6))
        self.gap_limit = MAX_GAP_STEPS * self.step if max_gap_s is None else max_gap_s
        self._absent_rows_are_gaps = self._sampled or max_gap_s is not None
        if not self._sampled:
            self._notes.append("the rows are unevenly spaced, and are joined by straight lines")
        if len(self.kept) < len(self.table):
            self._notes.append(f"left out {len(self.table) - len(self.kept)} repeated rows")
        self._window = self._find_window(duration_s)
        self.time = self._time[self._window]

    def series(
        self, quantity: str, *, column: Columns = None, count: int = 1, unit: str | None = None
    ) -> Series:
        """One quantity: a single series, or exactly `count` of them."""
        quantity = quantity.replace(" ", "_")
        if quantity not in QUANTITIES:
            raise InputError(f"Unknown quantity {quantity!r}. Use one of {', '.join(QUANTITIES)}.")
        columns, notes = choose_columns(self.table, quantity, column, count, self.time_columns)
        return self.read(columns, quantity, unit, notes)

    def read(self, columns: list[int], quantity: str, unit: str | None, notes: Sequence[str] = ()) -> Series:
        """These columns of `table`. ``notes`` say how they were chosen."""
        filled, notes = [], list(notes)
        for index in columns:
            values, used, remarks = read_values(self.table, index, quantity, unit)
            if used == "Wh/m²":  # over one step
                values = values * 3600 / (self.step or 3600)
            values = self._without_repeats(values, index)
            self._check_range(values, index, quantity, used)
            notes += remarks + self._check_gaps(values, index)
            good = ~np.isnan(values)
            filled.append(_between(self.time, self._time[good], values[good], quantity == "direction"))
        return Series(
            self.time,
            np.column_stack(filled),
            tuple(self.table.names[index] for index in columns),
            self.table.notes + tuple(f"{self.table.path.name}: {note}" for note in self._notes + notes),
            self.start,
            quantity == "direction",
            bool(unit) or all(self.table.stated_unit(index, quantity) for index in columns),
        )

    def _row(self, sample: int) -> int:
        return int(self.table.rows[self.kept[sample]])

    def _find_window(self, duration_s: float | None) -> slice:
        time = self._time
        covered = time[-1] + (self.step if self._sampled else 0.0)  # the last sample stands for one step
        if (duration_s or 0.0) > covered + _SLACK:
            raise InputError(
                f"{self.table.path} is shorter than the run: it ends at row {self._row(-1)} and covers "
                f"{covered + self._start_s:g} s, but {duration_s or 0:g} s from `start_s` = "
                f"{self._start_s:g} are needed. Shorten the run, lower `start_s`, or give a longer file."
            )
        first = int(np.searchsorted(time, _SLACK, side="right")) - 1
        last = len(time) if duration_s is None else int(np.searchsorted(time, duration_s - _SLACK))
        return slice(first, max(last, first) + 1)

    def _without_repeats(self, values: Floats, column: int) -> Floats:
        kept = values[self.kept]
        expected = np.repeat(kept, np.diff(self.kept, append=len(values)))
        differs = (expected != values) & ~np.isnan(values)
        if differs.any():
            raise self.table.fault(
                int(differs.argmax()),
                column,
                "has the same time as the row before, but another value. Give each row its own time. If the "
                "rows are of several turbines, name them in a column headed 'turbine'",
            )
        return kept

    def _support(self, values: Floats) -> Integers:
        """The good samples in the window, and those beside it that fill its ends."""
        good = np.flatnonzero(~np.isnan(values))
        first = max(int(np.searchsorted(good, self._window.start, side="right")) - 1, 0)
        return good[first : int(np.searchsorted(good, self._window.stop - 1)) + 1]

    def _check_range(self, values: Floats, column: int, quantity: str, unit: str) -> None:
        kind, used = QUANTITIES[quantity], self._support(values)
        bad = used[kind.is_impossible(values[used])]
        if len(bad):
            low, high = ((limit - kind.offsets.get(unit, 0.0)) / kind.factors[unit] for limit in kind.limits)
            raise self.table.fault(
                int(self.kept[bad[0]]),
                column,
                f"is not a possible {quantity.replace('_', ' ')} ({low:g} to {high:g} [{unit}]). "
                "Correct it, leave it empty, or check `unit` and `column`",
            )

    def _check_gaps(self, values: Floats, column: int) -> list[str]:
        """Refuse a long gap in the window, and describe the short ones."""
        good = self._support(values)
        first, last = self._window.start, min(self._window.stop, len(values)) - 1
        edges = self._time[good]
        # Missing ends are measured as if a good sample stood one step outside the file.
        if not len(good) or good[0] > first:
            good, edges = np.r_[-1, good], np.r_[self._time[0] - self.step, edges]
        if good[-1] < last:
            good, edges = np.r_[good, len(values)], np.r_[edges, self._time[-1] + self.step]
        lengths = np.diff(edges)
        gaps = np.diff(good) > 1
        if self._absent_rows_are_gaps:
            gaps |= lengths > 1.5 * self.step
        long = np.flatnonzero(gaps & (lengths > self.gap_limit + 0.01 * self.step))
        label = repr(self.table.labels[column])
        if len(long):
            gap = long[0]
            later = edges[gap + 1] + self._start_s
            skip = f", or `start_s` to {later:.10g} to begin after it" if good[gap + 1] < len(values) else ""
            raise InputError(
                f"{self.table.path}, row {self._row(good[gap] + 1)}: column {label} has a gap of "
                f"{lengths[gap]:g} s, and gaps are filled up to {self.gap_limit:g} s. "
                f"Set `max_gap_s` to {lengths[gap]:.10g} to fill it{skip}."
            )
        if not gaps.any():
            return []
        return [
            f"filled {gaps.sum()} gap{'s' if gaps.sum() > 1 else ''} in {label}, the first at row "
            f"{self._row(good[gaps.argmax()] + 1)}, the longest {lengths[gaps].max():g} s"
        ]


def read_series(
    path: str | Path,
    quantity: str,
    *,
    column: Columns = None,
    count: int = 1,
    unit: str | None = None,
    **window: Any,
) -> Series:
    """One quantity of a file: `Log.series` of a `Log` with the keywords in ``window``."""
    return Log(path, **window).series(quantity, column=column, count=count, unit=unit)


def _between(times: Floats, known: Floats, values: Floats, circular: bool) -> Floats:
    if circular:
        return np.interp(times, known, np.unwrap(values)) % (2 * np.pi)
    return np.interp(times, known, values)
