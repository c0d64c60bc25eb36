"""Each turbine's loads, gathered chunk by chunk."""

import numpy as np

from experiments.scenario.fatigue import Slopes
from plant.arrays import Floats
from plant.channels import FINE
from plant.clock import SAMPLE_RATE
from plant.fatigue import equivalent_load, reversals


class _Spread:
    """The standard deviation of each column. Sums are taken about the first row, so nothing cancels."""

    def __init__(self) -> None:
        self._origin: Floats | None = None
        self._count, self._sum, self._squares = 0, np.zeros(1), np.zeros(1)

    def add(self, values: Floats) -> None:
        if len(values):
            self._origin = values[0].copy() if self._origin is None else self._origin
            values = values - self._origin
            self._count += len(values)
            self._sum = self._sum + values.sum(axis=0)
            self._squares = self._squares + np.einsum("ij,ij->j", values, values)

    def value(self) -> Floats:
        return np.sqrt(np.maximum(self._squares / self._count - (self._sum / self._count) ** 2, 0.0))


class _Changes:
    """Differences over ``lag`` samples, across the joins of the chunks."""

    def __init__(self, lag: int, turbines: int) -> None:
        self._lag = lag
        self._tail: Floats = np.zeros((0, turbines))

    def add(self, values: Floats) -> Floats:
        values = np.concatenate([self._tail, values])
        self._tail = values[-self._lag :].copy()
        return values[self._lag :] - values[: -self._lag]


class _Fatigue:
    """Keeps the reversals, which is all that rainflow counting needs."""

    def __init__(self, turbines: int) -> None:
        self._points: list[list[Floats]] = [[] for _ in range(turbines)]

    def add(self, values: Floats) -> None:
        for points, load in zip(self._points, np.ascontiguousarray(values.T), strict=True):
            points.append(reversals(load))

    def value(self, cycles: float, slope: float) -> Floats:
        return np.array([equivalent_load(np.concatenate(points), cycles, slope) for points in self._points])


FATIGUE = {
    "shaft_del_mnm": ("shaft_torque", "shaft"),
    "tower_del_mnm": ("tower_moment", "tower"),
    "tower_side_del_mnm": ("tower_side_moment", "tower"),
    "blade_del_mnm": ("blade_moment", "blade"),
}
"""The channel of each damage-equivalent load, and its key in ``fatigue.slopes``."""


class Loads:
    """Of those channels that the plant records.

    σ(Δ thrust) is of the change over 1 s, whatever the control step. DELs are at one cycle a second.
    """

    def __init__(self, turbines: int, slopes: Slopes) -> None:
        self._slopes = slopes
        self._samples, self._travel, self._recorded = 0, np.zeros(turbines), set[str]()
        self._shaft, self._thrust = _Spread(), _Spread()
        self._thrust_changes, self._pitch_changes = _Changes(SAMPLE_RATE, turbines), _Changes(1, turbines)
        self._fatigue = {channel: _Fatigue(turbines) for channel, _ in FATIGUE.values()}

    def add(self, chunk: dict[str, Floats]) -> None:
        self._samples, self._recorded = self._samples + len(chunk["power"]), set(chunk)
        if "shaft_torque" in chunk:
            self._shaft.add(chunk["shaft_torque"])
        if "thrust" in chunk:
            self._thrust.add(self._thrust_changes.add(chunk["thrust"]))
        if "pitch" in chunk:
            self._travel += np.abs(self._pitch_changes.add(chunk["pitch"])).sum(axis=0)
        for channel in self._recorded & self._fatigue.keys():
            load = chunk.get(FINE[channel], chunk[channel])
            self._fatigue[channel].add(load.reshape(-1, load.shape[-1]))

    def by_turbine(self) -> dict[str, Floats]:
        duration, metrics = self._samples / SAMPLE_RATE, {}
        if "shaft_torque" in self._recorded:
            metrics["shaft_torque_std_mnm"] = self._shaft.value() / 1e6
        if "thrust" in self._recorded:
            metrics["thrust_change_std_mn"] = self._thrust.value() / 1e6
        for name, (channel, part) in FATIGUE.items():
            if channel in self._recorded:
                metrics[name] = self._fatigue[channel].value(duration, getattr(self._slopes, part)) / 1e6
        if "pitch" in self._recorded:
            metrics["pitch_travel_deg_per_s"] = np.degrees(self._travel) / duration
        return metrics
