"""The power that the grid operator asks for."""

from dataclasses import dataclass

import numpy as np

from experiments.assembly.series import series_of
from experiments.assembly.timeline import Timeline
from experiments.scenario.sections import Reference
from mpc.setup import MEGA
from plant.arrays import Floats

DEFAULT_LOADING = 0.8
"""With no reference given: the share of the power that the mean wind offers."""
DEFAULT_REGULATION = 0.1
"""With no capacity given: the share of the first reference."""


@dataclass(frozen=True)
class Request:
    """In W at every sample. Controllers may look ahead along ``schedule``, but not along ``regulation``."""

    schedule: Floats
    regulation: Floats | None = None
    capacity: float = 0.0

    def during(self, start: int, samples: int) -> Floats:
        part = slice(start, start + samples)
        return self.schedule[part] if self.regulation is None else self.schedule[part] + self.regulation[part]

    def preview(self, start: int, step: int, count: int) -> Floats:
        """At the next ``count`` control steps, as far as the run goes."""
        held = 0.0 if self.regulation is None else self.regulation[start]
        return self.schedule[start + step : start + step * count + 1 : step] + held


def request_of(section: Reference, timeline: Timeline, available: float, notes: list[str]) -> Request:
    times = timeline.times()
    power = DEFAULT_LOADING * available if section.power_mw is None else section.power_mw * MEGA
    schedule = np.full(times.size, power)
    if section.regulation is None:
        return Request(schedule)
    capacity_mw = section.regulation.capacity_mw
    capacity = DEFAULT_REGULATION * schedule[0] if capacity_mw is None else capacity_mw * MEGA
    signal = series_of(section.regulation, "reference.regulation", "signal", timeline, notes)
    return Request(schedule, capacity * signal.at(times)[:, 0], capacity)
