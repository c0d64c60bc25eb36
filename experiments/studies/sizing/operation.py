"""Problems I and II: how storage runs through one period (Zhao 7.15 to 7.30).

Everything is a deviation from the period's schedule. Storage and wind both average zero over the period, so the
scheduled flows add only a constant to the losses, and enter through the room that they leave on each branch.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from experiments.readers.network.model import Network
from experiments.studies.sizing.dispatch import Obstacle, Schedule
from experiments.studies.sizing.solving import TOLERANCE_MW, cvxpy, solve
from experiments.studies.sizing.study import Storage, Study
from experiments.studies.sizing.system import farm_nodes
from plant.arrays import Floats

UNLIMITED = Storage(power_mw=None)


def participation(network: Network) -> tuple[Floats, float]:
    """Each generator's share of the regulation, by rating (7.20), and the rating of all that take part."""
    low, high = network.generator_values("min_mw"), network.generator_values("max_mw")
    ratings = np.where(high > low, np.maximum(high, 0), 0)
    return ratings / ratings.sum(), float(ratings.sum())


class Operation:
    """Compiled once, for storage at ``nodes`` within ``limits``. Only the ``watched`` branches are limited."""

    def __init__(
        self, network: Network, study: Study, nodes: Sequence[int], limits: Storage, watched: Sequence[int]
    ) -> None:
        self._network, self._study, self._watched = network, study, np.array(watched, int)
        self._shares, self._rating = participation(network)
        self._taken = network.placement([unit.node for unit in network.generators]) @ self._shares
        self._farms, self._stores = network.placement(farm_nodes(network, study)), network.placement(nodes)
        self._line_limits = network.branch_values("limit_mw") + TOLERANCE_MW
        steps, count = study.steps, len(network.numbers)

        self._wind = cvxpy.Parameter((steps, len(study.farms)))
        self._flow_room = cvxpy.Parameter((2, len(network.branches)))
        self._generator_room = cvxpy.Parameter(2)
        self._power = cvxpy.Variable((steps, len(nodes)))
        self._surplus = cvxpy.Variable(steps)  # what the generators must make way for
        self._angle = cvxpy.Variable((steps, count - 1))  # angles keep a large network's problem sparse

        physics = [*self._balance(), *self._storage_limits(limits)]
        margins = self._margins()
        self.problem = cvxpy.Problem(
            cvxpy.Minimize(self._cost()), [*physics, *(margin >= 0 for _, margin in margins)]
        )
        self._excess = {name: cvxpy.Variable(nonneg=True) for name, _ in margins}
        self._nearest = cvxpy.Problem(
            cvxpy.Minimize(sum(self._excess.values())),
            [*physics, *(margin + self._excess[name] >= 0 for name, margin in margins)],
        )

    def _balance(self) -> list[Any]:
        network = self._network
        injection = (
            self._wind @ self._farms.T
            + self._power @ self._stores.T
            - self._surplus[:, None] @ self._taken[None, :]
        )
        return [injection == self._angle @ (network.flow_per_angle.T @ network.incidence)]

    def _storage_limits(self, limits: Storage) -> list[Any]:
        power, step_s = self._power, self._study.step_s
        constraints = [cvxpy.sum(power, axis=0) == 0]
        if limits.power_mw is not None:
            constraints += [side <= limits.power_mw for side in (power, -power)]
        if limits.ramp_mw_per_min is not None:
            change = cvxpy.diff(power, axis=0)
            constraints += [side <= limits.ramp_mw_per_min * step_s / 60 for side in (change, -change)]
        if limits.total_energy_mwh is not None:
            given = cvxpy.cumsum(power, axis=0)
            top, bottom = (cvxpy.Variable((1, power.shape[1])) for _ in range(2))
            always = np.ones((self._study.steps, 1))
            constraints += [given <= always @ top, given >= always @ bottom]
            constraints.append(cvxpy.sum(top - bottom) <= limits.total_energy_mwh * 3600 / step_s)
        return constraints

    def _margins(self) -> list[tuple[str, Any]]:
        """The limits of generators and branches by name, each as MW that must not be negative."""
        network, study = self._network, self._study
        margins = [
            ("the generators' least power", self._generator_room[0] - self._surplus),
            ("the generators' greatest power", self._generator_room[1] + self._surplus),
        ]
        if study.generators.ramp_per_min is not None:
            ramp = study.generators.ramp_per_min * self._rating * study.step_s / 60
            change = cvxpy.diff(self._surplus)
            margins += [("the generators' ramp", ramp + side) for side in (change, -change)]
        for index in self._watched:
            name = f"branch {network.branch_name(index)}"
            flow = self._angle @ network.flow_per_angle[[index]].toarray()[0]
            margins += [(name, self._flow_room[0, index] - flow), (name, self._flow_room[1, index] + flow)]
        return margins

    def _cost(self) -> Any:
        """Strictly convex, so that the optimum is unique also where branches have no resistance."""
        network, costs = self._network, self._study.costs
        distance = np.abs(1 / network.susceptance) / network.base_mva
        tie = costs.tie_break * max(costs.losses, costs.storage)
        weights = sparse.diags_array(costs.losses * network.loss_per_mw2 + tie * distance)
        per_step = network.flow_per_angle.T @ weights @ network.flow_per_angle
        whole = sparse.kron(sparse.identity(self._study.steps), (per_step + per_step.T) / 2, "csc")
        return (
            costs.storage * cvxpy.sum(cvxpy.abs(self._power))
            + costs.regulation * cvxpy.sum(cvxpy.abs(self._surplus))
            + cvxpy.quad_form(cvxpy.vec(self._angle, order="C"), whole, assume_PSD=True)
            + tie * distance.mean() * cvxpy.sum_squares(self._surplus)
        ) / costs.storage

    def run(self, schedule: Schedule, deviation_mw: Floats) -> Floats | Obstacle | None:
        """Storage power, steps by nodes, for the farms' deviations, steps by farms. None if the solver fails."""
        network, sharing = self._network, self._shares > 0
        above = schedule.power_mw - network.generator_values("min_mw")
        below = network.generator_values("max_mw") - schedule.power_mw
        room = [(side[sharing] / self._shares[sharing]).min() for side in (above, below)]
        self._generator_room.value = np.maximum(room, 0) + TOLERANCE_MW
        flow_room = np.array([self._line_limits - schedule.flow_mw, self._line_limits + schedule.flow_mw])
        self._flow_room.value = np.where(np.isfinite(flow_room), flow_room, 0)
        self._wind.value = deviation_mw
        if solve(self.problem):
            return np.array(self._power.value)
        if solve(self._nearest):
            name, excess = max(self._excess.items(), key=lambda item: item[1].value)
            if excess.value > 1e-7:
                return Obstacle(name, float(excess.value))
        return None

    def flows(self, schedule: Schedule, deviation_mw: Floats, power_mw: Floats) -> Floats:
        """Steps by branches, with the generators taking what storage leaves."""
        injection = deviation_mw @ self._farms.T + power_mw @ self._stores.T
        injection -= np.outer(injection.sum(axis=1), self._taken)
        return schedule.flow_mw + injection @ self._network.shift_factors.T
