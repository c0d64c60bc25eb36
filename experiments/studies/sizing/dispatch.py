"""Economic dispatch by DC optimal power flow."""

from dataclasses import dataclass

import numpy as np

from experiments.readers.network.model import Network
from experiments.studies.sizing.solving import cvxpy, solve
from plant.arrays import Floats

_EVEN_SHARE = 1e-5
"""Of the largest marginal cost: the curvature that shares load among generators of equal linear cost."""


@dataclass(frozen=True)
class Schedule:
    power_mw: Floats
    flow_mw: Floats


@dataclass(frozen=True)
class Obstacle:
    """The limit that is passed most when all are passed as little as can be."""

    limit: str
    excess_mw: float


class Dispatch:
    """Compiled once. Each generator stays ``band`` of its rating clear of both limits, for regulation."""

    def __init__(self, network: Network, band: float = 0.0) -> None:
        self._network = network
        low, high = network.generator_values("min_mw"), network.generator_values("max_mw")
        clear = np.minimum(band * np.maximum(high, 0), (high - low) / 2)
        self._low, self._high = low + clear, high - clear
        self._placement = network.placement([unit.node for unit in network.generators])
        limits = network.branch_values("limit_mw")
        self._limited = np.flatnonzero(np.isfinite(limits))

        self._power = power = cvxpy.Variable(len(low))
        self._demand, self._fixed_flow = cvxpy.Parameter(), cvxpy.Parameter(len(limits))
        self._excess = cvxpy.Variable(len(limits), nonneg=True)
        balance = [cvxpy.sum(power) == self._demand, power >= self._low, power <= self._high]
        flow = (network.shift_factors @ self._placement) @ power + self._fixed_flow

        def within(room: object) -> list[object]:
            sides = (flow - room, -flow - room) if self._limited.size else ()
            return [side[self._limited] <= limits[self._limited] for side in sides]

        self._cheapest = cvxpy.Problem(
            cvxpy.Minimize(self._cost(np.maximum(high, -low))), balance + within(0)
        )
        self._nearest = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(self._excess)), balance + within(self._excess))

    def _cost(self, ratings: Floats) -> object:
        units = self._network.generators
        scale = max((abs(slope) for unit in units for slope, _ in unit.lines), default=0.0)
        even = (_EVEN_SHARE * scale or 1.0) / np.maximum(ratings, 1e-3)
        given = self._network.generator_values("quadratic")
        slopes = np.array([unit.lines[0][0] if len(unit.lines) == 1 else 0.0 for unit in units])
        cost = np.where(given > 0, given, even) @ cvxpy.square(self._power) + slopes @ self._power
        for index, unit in enumerate(units):
            if len(unit.lines) > 1:
                slope, intercept = np.transpose(unit.lines)
                cost += cvxpy.max(slope * self._power[index] + intercept)
        return cost

    def schedule(self, wind_mw: Floats) -> Schedule | Obstacle | None:
        """For the mean wind power at each node. None if the solver fails."""
        network = self._network
        fixed = wind_mw - np.array(network.load_mw)
        demand = -fixed.sum()
        if (lacking := demand - self._high.sum()) > 1e-9:
            return Obstacle("the generators' greatest power", lacking)
        if (surplus := self._low.sum() - demand) > 1e-9:
            return Obstacle("the generators' least power", surplus)
        self._demand.value, self._fixed_flow.value = demand, network.flows(fixed)
        if solve(self._cheapest):
            power = self._power.value
            return Schedule(power, network.flows(fixed + self._placement @ power))
        if solve(self._nearest) and (excess := self._excess.value).max() > 1e-7:
            return Obstacle(f"branch {network.branch_name(excess.argmax())}", excess.max())
        return None
