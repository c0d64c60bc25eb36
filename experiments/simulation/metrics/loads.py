"""Each turbine's loads, gathered chunk by chunk."""

import numpy as np

from experiments.simulation.metrics.fatigue import equivalent_load, reversals
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE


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

    def of(self, values: Floats) -> Floats:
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

    def value(self, cycles: float) -> Floats:
        return np.array([equivalent_load(np.concatenate(points), cycles) for points in self._points])


class Loads:
    """σ(Δ thrust) is of the change over 1 s, whatever the control step. DELs are at one cycle a second."""

    def __init__(self, turbines: int) -> None:
        self.turbines, self._samples, self._travel = turbines, 0, np.zeros(turbines)
        self._shaft, self._thrust = _Spread(), _Spread()
        self._thrust_changes, self._pitch_changes = _Changes(SAMPLE_RATE, turbines), _Changes(1, turbines)
        self._shaft_fatigue, self._tower_fatigue = _Fatigue(turbines), _Fatigue(turbines)

    def add(self, chunk: dict[str, Floats]) -> None:
        if "shaft_torque" not in chunk:  # the reduced turbine has no loads
            return
        self._samples += len(chunk["shaft_torque"])
        self._shaft.add(chunk["shaft_torque"])
        self._thrust.add(self._thrust_changes.of(chunk["thrust"]))
        self._travel += np.abs(self._pitch_changes.of(chunk["pitch"])).sum(axis=0)
        self._shaft_fatigue.add(chunk["shaft_torque"])
        self._tower_fatigue.add(chunk["tower_moment"])

    def by_turbine(self) -> dict[str, Floats]:
        if not self._samples:
            return {}
        duration = self._samples / SAMPLE_RATE
        return {
            "shaft_torque_std_mnm": self._shaft.value() / 1e6,
            "thrust_change_std_mn": self._thrust.value() / 1e6,
            "shaft_del_mnm": self._shaft_fatigue.value(duration) / 1e6,
            "tower_del_mnm": self._tower_fatigue.value(duration) / 1e6,
            "pitch_travel_deg_per_s": np.degrees(self._travel) / duration,
        }
