"""The turbines' local problems."""

from dataclasses import replace

import numpy as np

from identification.models import KINDS
from identification.turbine import TurbineModel
from mpc.agents.turbine import kernels
from mpc.agents.turbine.limits import BUILT_IN_LIMITS, SPEED_CHECKS, speed_unit
from mpc.agents.turbine.matrices import DRIVERS, LEVELS, OWN_SOFTNESS, Predictor
from mpc.agents.turbine.observer import PRESENT, ROW, read_sensors
from mpc.agents.turbine.regions import Regions
from mpc.agents.turbine.terms import Terms
from mpc.problem import LocalProblems, Review
from mpc.setup import MEGA, Setup
from mpc.shares import speed_table
from mpc.solvers.whole import WholeSolver
from mpc.threads import Parts
from plant.arrays import Floats, Integers, Records, build_record
from plant.lanes import WIDTH, padded_zeros
from plant.signals import Measurement
from plant.turbine.steady import power_curve

_TOLERATED_OUTSIDE = 0.02
_TOUCHING = 1e-4
"""MW. A row this near its bound is active."""
_PASSED = 0.01
"""MW. A user's limit counts as passed if it would take a larger move than this to mend."""


def _empty_vectors(count: int, setup: Setup, own_rows: int) -> tuple[Floats, ...]:
    """The gradient, bounds and offset of `LocalProblems`, transposed, with the rate limits, which never change."""
    horizon, slacks = setup.settings.horizon, SPEED_CHECKS + own_rows
    upper = np.full((2 * horizon - 1 + slacks, count), setup.largest_move / MEGA)
    return np.zeros((horizon + slacks, count)), -upper, upper, np.zeros((setup.settings.coupled_steps, count))


class Turbines:
    """The formulation for all of a farm's turbines, or for a ``group`` of them that is measured on its own.

    ``group`` is a slice or an array of the farm's turbine numbers. Measurements hold those turbines alone.
    """

    field = "power_setpoint"
    _ALWAYS_COLUMNS = False

    def __init__(self, setup: Setup, model: TurbineModel, group: slice | Integers = slice(None)) -> None:
        turbine, settings = setup.turbine, setup.settings
        self._turbine, self._settings, self._model = turbine, settings, model
        self.turbines, self._terms = np.arange(setup.turbines)[group], Terms(setup)
        predictor, weights = Predictor(setup, self._terms), self._terms.weights[group]
        regions, count = Regions(predictor, model, weights, settings.horizon), len(weights)
        self._store, self._regions, self._families = regions, regions.matrices, regions.families
        self._own_rows: dict[str, slice] = {}
        own_rows, self._range_solvers = 0, (WholeSolver(), WholeSolver())
        if self._terms.own:  # a first region shows a faulty term before the run, and the limits' sizes
            sizes = predictor.matrices(model.stacked(np.zeros(1, int)), weights.max(axis=0)[None])[
                0
            ].own_sizes
            for name, size in zip(self._terms.limits, sizes, strict=True):
                self._own_rows[name], own_rows = slice(own_rows, own_rows + size), own_rows + size
        self._needs_columns = self._terms.own or setup.plans or self._ALWAYS_COLUMNS
        columns = len(DRIVERS) + settings.coupled_steps - 1 + kernels.EXTRA_COLUMNS
        self._state, self._reported = (
            np.zeros((len(ROW), count)),
            np.zeros((columns * self._needs_columns, count)),
        )
        self._columns, self._parts = self._reported[:-2].T, Parts(count, settings.threads)
        self._scratch = padded_zeros(self._parts.count, 2 * columns + settings.horizon + WIDTH, WIDTH)
        self._vectors = _empty_vectors(count, setup, own_rows)
        self._problems = LocalProblems(
            regions.families, np.zeros(count, np.int64), *(v.T for v in self._vectors)
        )
        self._tables = turbine.rotor.grid, power_curve(turbine), speed_table(turbine), *model.packed[:2]
        self._from_file, self._outside, self._seen = settings.model not in KINDS, 0, 0
        self._limits = build_record(
            step=settings.sample_time_s,
            delay=min(setup.ramp_time / 2 + turbine.generator_lag, settings.sample_time_s),
            share_time=settings.share_time_s,
            offset_free=settings.offset_free,
            horizon=settings.horizon,
            largest_move=setup.largest_move,
            min_power=settings.min_power * turbine.rated_power,
            min_speed=settings.min_speed * turbine.rated_speed,
            max_speed=settings.max_speed * turbine.rated_speed,
            speed_unit=speed_unit(setup),
            lead_gain=(settings.balance == "delivered")
            * (1 + turbine.generator_lag / turbine.speed_filter_time),
        )

    def make_ahead(self) -> None:
        """Make the regions' matrices now, so that no control step waits for them."""
        if not self._needs_columns:
            self._store.make_ahead()

    @property
    def _present(self) -> Records:
        """A copy of the observer's state, as one record for each turbine."""
        return self._state.T.copy().view(PRESENT)[:, 0]

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        problems, sensors = self._problems, read_sensors(measurement)
        if self._formulate(False, loading, sensors):
            self._store.make(-1 - problems.family[problems.family < 0])
            self._formulate(True, loading, sensors)
        if self._from_file:
            self._check_range(measurement)
        if measurement.power_limit.size:  # it outranks the least power and the rate limit, as in the plant
            for bound in (problems.lower, problems.upper):
                moves = bound[:, : self._settings.horizon]
                np.minimum(
                    moves, (measurement.power_limit - self._state[ROW.power])[:, None] / MEGA, out=moves
                )
        if self._terms.own:
            self._add_own_terms(problems, measurement.time)
        return problems

    def _formulate(self, again: bool, loading: Floats, sensors: tuple[Floats, ...]) -> bool:
        store, family = self._store, self._problems.family
        fixed = self._turbine.constants, self._limits, self._tables, store.table, store.gains, store.first_key
        own = family, self._state, self._reported, self._scratch, self._vectors
        return self._parts.run(kernels.formulate, again, *fixed, *own, loading, sensors) > 0

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        setpoints = np.empty(moves.size)
        kernels.setpoints(self._state, moves, self._turbine.rated_power, released, setpoints)
        if released and self._own_rows:  # a turbine that ran free would not keep the user's limits
            setpoints[self._limited] = self.setpoints(moves, False)[self._limited]
        return setpoints

    def review(self, problems: LocalProblems, solution: Floats) -> Review:
        """The costs and active limits of the plans ``solution``, shape (turbines, variables)."""
        horizon, now, limits = self._settings.horizon, self._present, self._limits[0]
        plan, speed_slack, own_slack = np.split(solution, [horizon, horizon + SPEED_CHECKS], axis=1)
        power, most = plan + now["power"][:, None] / MEGA, problems.upper[:, :horizon].copy()
        if self._own_rows:
            most[:, 0] = self._highest_move
        moves = np.abs(np.diff(plan, axis=1, prepend=0.0)) >= limits["largest_move"] / MEGA - _TOUCHING
        at_most = plan >= most - _TOUCHING
        at_most[:, 0] &= most[:, 0] < limits["largest_move"] / MEGA  # else that bound is the rate limit
        at_least = power <= limits["min_power"] / MEGA + _TOUCHING
        touching = at_least, at_most, moves, speed_slack < -_TOUCHING, speed_slack > _TOUCHING
        rows, excess = dict(zip(BUILT_IN_LIMITS, touching, strict=True)), {}
        for name, own in self._own_rows.items():
            rows[name] = self._room(problems, plan)[:, own] <= _TOUCHING
            passed = np.abs(own_slack[:, own]).max(axis=1) * OWN_SOFTNESS
            excess[name] = np.where(passed > _PASSED, passed * self._scales[:, own.start], 0.0)
        active = {name: flags.any(axis=1) & (now["online"] > 0) for name, flags in rows.items()}
        return Review(self._costs(problems, plan), self.turbines, power * MEGA, active, excess)

    def _costs(self, problems: LocalProblems, plan: Floats) -> dict[str, float]:
        costs, columns = dict.fromkeys(self._terms.costs, 0.0), np.hstack([plan, self._columns])
        for family in np.unique(problems.family):
            members = columns[(problems.family == family) & (self._state[ROW.online] > 0)]
            for name, (weight, residuals) in self._regions[family].residuals.items():
                costs[name] += float(weight * np.square(members @ residuals.T).sum())
        return costs

    def _room(self, problems: LocalProblems, plan: Floats) -> Floats:
        """How far inside its bounds each row of the user's limits is."""
        own = slice(-self._scales.shape[1], None)
        rows = np.array([self._families[index].rows[own, : plan.shape[1]] for index in problems.family])
        values = np.einsum("irk,ik->ir", rows, plan)
        return np.minimum(values - problems.lower[:, own], problems.upper[:, own] - values)

    def _add_own_terms(self, problems: LocalProblems, time: float) -> None:
        regions, columns = [self._regions[index] for index in problems.family], self._columns
        gains = np.array([region.level_gain for region in regions])
        problems.gradient[:, : gains.shape[1]] += np.einsum("ikc,ic->ik", gains, columns[:, -len(LEVELS) :])
        if not self._own_rows:
            return
        asked = self._own_rows.items()
        bounds = np.dstack(
            [self._terms.bounds(name, self.turbines, time, own.stop - own.start) for name, own in asked]
        )
        bounds[:, self._state[ROW.online] == 0] = np.array([-np.inf, np.inf])[:, None, None]
        self._limited = np.isfinite(bounds).any(axis=(0, 2))
        self._scales = np.array([region.own_scales for region in regions])
        free = np.einsum("irc,ic->ir", np.array([region.own_rows for region in regions]), columns)
        own = slice(-free.shape[1], None)
        problems.lower[:, own], problems.upper[:, own] = (bounds - free) / self._scales
        self._narrow_first_move(problems)

    def _narrow_first_move(self, problems: LocalProblems) -> None:
        """Offer the coordinator only the first moves that keep the user's limits, so these outrank the reference.

        The ends of that range are the answers to prices that would carry a free turbine across twice its rating.
        """
        lower, upper, horizon = problems.lower.copy(), problems.upper.copy(), self._settings.horizon
        speed = slice(2 * horizon - 1, 2 * horizon - 1 + SPEED_CHECKS)
        lower[:, speed], upper[:, speed], self._highest_move = -np.inf, np.inf, upper[:, 0]
        push = np.zeros_like(problems.gradient)
        push[:, 0] = [self._families[index].hessian[0, 0] for index in problems.family]
        push *= 2 * self._turbine.rated_power / MEGA
        ends = [
            solver.solve(replace(problems, gradient=sign * push, lower=lower, upper=upper))[:, 0]
            for solver, sign in zip(self._range_solvers, (1, -1), strict=True)
        ]
        low, high = np.clip(np.sort(ends, axis=0), lower[:, 0], upper[:, 0])[:, self._limited]
        problems.lower[self._limited, 0], problems.upper[self._limited, 0] = low, high

    @property
    def notes(self) -> list[str]:
        if self._outside <= _TOLERATED_OUTSIDE * self._seen:
            return []
        return [
            f"The turbines were outside the speeds, pitch angles or winds that mpc.model was fitted on for "
            f"{self._outside / self._seen:.0%} of the time. Identify it from a log that covers this scenario."
        ]

    def _check_range(self, readings: Measurement) -> None:
        fitted = self._model.aerodynamic_torque
        points = np.column_stack([self._state[ROW.speed], readings.pitch, readings.wind_speed])[
            readings.online
        ]
        self._outside += int(
            ((points < fitted.lower - 1e-3) | (points > fitted.upper + 1e-3)).any(axis=1).sum()
        )
        self._seen += len(points)
