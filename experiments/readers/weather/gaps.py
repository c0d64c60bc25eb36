"""A log whose long gaps are left out, not refused: a year of weather has outages."""

from functools import cached_property

import numpy as np

from experiments.readers.table.series import MAX_GAP_STEPS, Log
from plant.arrays import Flags, Floats


class PatchyLog(Log):
    """It is read whole. Rows that lie in a long gap of any series read so far are not `usable`."""

    @cached_property
    def usable(self) -> Flags:
        return np.ones(self.time.size, bool)

    @property
    def longest_filled(self) -> float:
        """Seconds between good samples. It is never less than a step."""
        limit = MAX_GAP_STEPS * self._step if self._max_gap is None else self._max_gap
        return max(limit + 0.01 * self._step, 1.5 * self._step)

    def _check_gaps(self, values: Floats, column: int) -> list[str]:
        missing = np.isnan(values)
        edges = np.r_[self.time[0] - self._step, self.time[~missing], self.time[-1] + self._step]
        long = np.diff(edges)[np.cumsum(~missing)] > self.longest_filled
        self.usable[missing & long] = False
        filled = np.flatnonzero(missing & ~long)
        if not filled.size:
            return []
        label = self.table.labels[column]
        return [f"filled empty cells in {label!r}: {filled.size:,}, the first at row {self._row(filled[0])}"]
