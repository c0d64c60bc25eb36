"""The turbines' nonlinear programmes, as Gauss–Newton QPs about any plan.

The cost, the rows and the variables are those of `mpc.agents.turbine.matrices`. A quantity's last axis holds its
value and then its slopes by the plan.
"""

import numpy as np

from identification.models import build_model
from mpc.agents.turbine.costs import BY_DAMAGE, blade_lever
from mpc.agents.turbine.formulation import Turbines
from mpc.agents.turbine.limits import EARLY_CHECK, SPEED_CHECKS, speed_unit
from mpc.agents.turbine.terms import refuse_own_terms
from mpc.nonlinear.rollout import Rollout, Trajectory
from mpc.problem import Family, LocalProblems, SolveError
from mpc.settings import TURBINE_WEIGHTS
from mpc.setup import MEGA, WEIGHT_FLOOR, Setup
from plant.arrays import Floats
from plant.signals import Measurement


class NonlinearTurbines(Turbines):
    """Keeps the observer, the rows and the set-points' bounds of `Turbines`, and none of its prediction.

    Each call makes a new list of families, one for each turbine, so a solver must keep nothing of the last.
    """

    _ALWAYS_COLUMNS = True

    def __init__(self, setup: Setup) -> None:
        refuse_own_terms(setup, "nmpc", "Use dmpc or cmpc.")
        super().__init__(setup, build_model(setup.turbine, setup.settings.model))
        self._setup, self._rollout = setup, Rollout(setup)
        turbine, settings = setup.turbine, setup.settings
        horizon = settings.horizon
        weights = setup.turbine_weights()
        weights[:, 0] = np.maximum(weights[:, 0], WEIGHT_FLOOR * weights.max(axis=1))
        self._unscaled_roots = np.sqrt(weights).T[:, :, None, None]
        self._checks = [min(max(round(EARLY_CHECK / settings.sample_time_s), 1), horizon), horizon]
        acting = self._rollout.shape[:, : settings.coupled_steps]
        gain = (settings.balance == "delivered") * (1 + turbine.generator_lag / turbine.speed_filter_time)
        self._lead_mean = gain * (acting / acting.sum(axis=0)).T
        self.plan: Floats = np.zeros((setup.turbines, horizon))
        """Where the last QPs were made."""
        self.price: Floats = np.zeros(settings.coupled_steps)

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        """Open a step, about the last step's plan."""
        self._linear = super().problems(measurement, loading)
        self._rollout.start(self._present)
        self._roots = self._unscaled_roots.copy()
        factors = [self._regions[family].damage_factor for family in self._linear.family]
        self._roots[BY_DAMAGE] *= np.sqrt(factors)[:, None, None]
        keys, share_speed = self._reported[-2:]
        self._shares = keys[:, None] * np.resize(loading, self.plan.shape[1])
        first = self._shares[:, :1]
        later = (self._shares - first) @ self._rollout.shape.T / self._setup.turbine.rated_speed
        with np.errstate(invalid="ignore", divide="ignore"):  # `about` refuses what is not a number
            self._steady_shaft = (first / share_speed[:, None] + later) / self._setup.turbine.efficiency
        self._slack_cost: Floats | None = None
        return self.about(self.plan, self.price)

    def about(self, plan: Floats, price: Floats) -> LocalProblems:
        """The QPs about ``plan``, with the balance's multiplier ``price``."""
        now, settings, horizon = self._present, self._setup.settings, plan.shape[1]
        lower, upper = self._linear.lower.copy(), self._linear.upper.copy()
        plan = np.clip(plan, lower[:, :horizon], upper[:, :horizon])
        trajectory, online = self._rollout.along(plan), now["online"][:, None, None] > 0
        moves = _with_slopes(plan)

        residuals = np.where(online, np.concatenate(self._residuals(moves, trajectory), axis=1), 0.0)
        cost = 2 * residuals[..., 1:].transpose(0, 2, 1) @ residuals
        cost[..., 1:] += ~online * np.eye(horizon) * self._roots.max(axis=0) ** 2  # its bounds fix its plan
        if self._slack_cost is None:
            self._slack_cost = cost[:, :1, 1:2]
        hessian = np.eye(horizon + SPEED_CHECKS) * self._slack_cost
        hessian[:, :horizon, :horizon] = cost[..., 1:]

        # A QP's balance has slopes of one. The rest of the true slopes enters through the price, so the
        # iteration's fixed point is the programme's own optimum.
        surplus = np.where(online, self._surplus(moves, trajectory), 0.0)
        gradient = np.zeros(hessian.shape[:2])
        gradient[:, :horizon] = _intercept(cost, plan) - price @ surplus[..., 1:]
        offset = now["power"][:, None] / MEGA + surplus[..., 0]

        unit, rated = speed_unit(self._setup), self._setup.turbine.rated_speed
        speed = trajectory.edges["speed"][:, self._checks] / unit
        rows = np.tile(self._linear.families[0].rows, (len(plan), 1, 1))
        rows[:, -SPEED_CHECKS:, :horizon] = np.where(online, speed[..., 1:], 0.0)
        limits = np.minimum(settings.min_speed * rated, now["speed"][:, None]), settings.max_speed * rated
        for bound, limit in zip((lower, upper), limits, strict=True):
            bound[:, -SPEED_CHECKS:] = np.where(online[:, 0], limit / unit - _intercept(speed, plan), 0.0)

        if not np.isfinite(hessian.sum() + gradient.sum() + rows.sum() + offset.sum()):
            self.plan, self.price = np.zeros_like(plan), np.zeros_like(price)
            raise SolveError("The nonlinear prediction is not a number.")
        self.plan, self.price = plan, price
        families = [Family(*matrices) for matrices in zip(hessian, rows, strict=True)]
        return LocalProblems(families, np.arange(len(plan)), gradient, lower, upper, offset)

    def _costs(self, problems: LocalProblems, plan: Floats) -> dict[str, float]:
        online = self._present["online"] > 0
        terms = zip(
            TURBINE_WEIGHTS, self._residuals(_with_slopes(plan), self._rollout.along(plan)), strict=True
        )
        return {name: float(np.square(term[online, :, 0]).sum()) for name, term in terms}

    def _residuals(self, moves: Floats, trajectory: Trajectory) -> list[Floats]:
        """The cost is the sum of their squares. The terms are in the order of `TURBINE_WEIGHTS`."""
        now, turbine = self._present, self._setup.turbine
        per_step = 1 / np.sqrt(self._rollout.points) / MEGA
        lean = _shifted(trajectory.points["tower_position"], -now["tower_mean"][:, None])
        mean_thrust = turbine.tower_stiffness * now["tower_mean"][:, None]
        terms = (
            _shifted(moves, (now["power"][:, None] - self._shares) / MEGA),
            _shifted(trajectory.points["shaft_torque"], -self._steady_shaft) * per_step,
            np.diff(trajectory.edges["thrust"], axis=1) / MEGA,
            lean * (turbine.tower_stiffness * turbine.hub_height * per_step),
            np.diff(moves, axis=1, prepend=0.0),
            _shifted(trajectory.points["thrust"], -mean_thrust) * (blade_lever(turbine) * per_step),
        )
        return [root * term for root, term in zip(self._roots, terms, strict=True)]

    def _surplus(self, moves: Floats, trajectory: Trajectory) -> Floats:
        """The delivered power less the set-point in each coupled step, MW: P·(ω/ωf − 1)."""
        lead = self._lead_mean @ trajectory.points["lead"]
        power = _shifted(moves[:, : len(self._lead_mean)], self._present["power"][:, None] / MEGA)
        surplus = power[..., :1] * lead
        surplus[..., 1:] += lead[..., :1] * power[..., 1:]
        return surplus


def _with_slopes(plan: Floats) -> Floats:
    slopes = np.broadcast_to(np.eye(plan.shape[1]), (*plan.shape, plan.shape[1]))
    return np.concatenate([plan[..., None], slopes], -1)


def _shifted(quantity: Floats, by: Floats) -> Floats:
    return np.concatenate([quantity[..., :1] + by[..., None], quantity[..., 1:]], axis=-1)


def _intercept(quantity: Floats, plan: Floats) -> Floats:
    """Its tangent's value at a plan of zero."""
    return quantity[..., 0] - (quantity[..., 1:] @ plan[..., None])[..., 0]
