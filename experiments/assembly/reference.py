"""The power that the grid operator asks for."""

from dataclasses import dataclass

import numpy as np

from experiments.assembly.series import series_of
from experiments.assembly.timeline import Timeline
from experiments.scenario.sections import Change, Reference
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


def _scheduled(power: float, changes: tuple[Change, ...], times: Floats) -> Floats:
    schedule = np.full(times.size, power)
    starts = np.searchsorted(times, [change.at_s - 1e-9 for change in changes]).tolist()
    for change, start, end in zip(changes, starts, [*starts[1:], times.size], strict=False):
        along = np.clip((times[start:end] - change.at_s) / change.ramp_s, 0, 1) if change.ramp_s else 1.0
        schedule[start:end] = power * (1 - along) + change.power_mw * MEGA * along
        power = change.power_mw * MEGA
    return schedule


def request_of(section: Reference, timeline: Timeline, available: float, notes: list[str]) -> Request:
    times = timeline.times()
    if section.file is not None:
        schedule = series_of(section, "reference", "power", timeline, notes).at(times)[:, 0]
    else:
        power = DEFAULT_LOADING * available if section.power_mw is None else section.power_mw * MEGA
        schedule = _scheduled(power, section.schedule, times)
    notes += [
        f"reference.schedule.{index} at {change.at_s:g} s comes after the end of the run."
        for index, change in enumerate(section.schedule)
        if change.at_s >= timeline.duration
    ][:1]
    if section.regulation is None:
        return Request(schedule)
    capacity_mw = section.regulation.capacity_mw
    capacity = DEFAULT_REGULATION * schedule[0] if capacity_mw is None else capacity_mw * MEGA
    signal = series_of(section.regulation, "reference.regulation", "signal", timeline, notes)
    return Request(schedule, capacity * signal.at(times)[:, 0], capacity)
