"""The control step that distributed and centralised MPC share. Inside, powers are in MW."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from identification.models import KINDS, build_model
from mpc.agents.agent import Agent, Flexibility, Planner
from mpc.agents.imbalance import Imbalance
from mpc.agents.turbine.formulation import Turbines
from mpc.agents.turbine.reduced import ReducedTurbines
from mpc.layers.by_type import build_estimation
from mpc.layers.stack import inward, outward, screened
from mpc.problem import Formulation, LocalProblems, SolveError
from mpc.registry import lookup
from mpc.reviews import SoftenedLimits, build_plan
from mpc.setup import MEGA, RELEASED_UNITS, Setup
from mpc.shares import dispatched_power, for_turbines, proportional_shares, renewable_power, steady_powers
from mpc.targets import MeterTrim, Targets
from plant.arrays import Floats
from plant.errors import InputError, WindMpcError
from plant.signals import Command, Measurement, Status


class Outcome(NamedTuple):
    imbalance: float
    """The target less the planned power, in the first step."""
    iterations: int
    converged: bool
    price: Floats
    """Shape (coupled steps,), in cost per MW."""
    residuals: Sequence[float] = ()
    """The largest imbalance of each round, MW."""


class Optimiser(Protocol):
    """What solves a step: a coordinator with its agents, or one solver for all of them."""

    @property
    def notes(self) -> list[str]:
        """Sentences for the report."""

    def optimise(self, flexibility: Flexibility, target: Floats) -> Outcome:
        """Leave the optimal plan for ``target``, shape (K,) in MW, with each agent, or raise `SolveError`."""


class _OneType(Turbines):
    """The turbines of one type in a mixed farm."""

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        return super().problems(measurement.of(self.turbines), loading)


def _turbine_formulations(setup: Setup) -> list[Formulation]:
    model = setup.settings.model
    if setup.reduced:
        return [ReducedTurbines(setup, setup.reduced)]
    if not setup.mix.mixed:
        return [Turbines(setup, build_model(setup.turbine, model))]
    if model not in KINDS:
        setup.refuse_mixed("A file in mpc.model", f"Choose among {', '.join(KINDS)}.")
    return [
        _OneType(replace(setup, turbine=turbine), build_model(turbine, model), numbers)
        for turbine, numbers in setup.mix
    ]


def formulations(setup: Setup) -> list[Formulation]:
    """One for each type of turbine, and one for each other unit."""
    parts = _turbine_formulations(setup)
    units = [name for name in setup.units if name != "storage" or setup.settings.use_storage]
    parts += [_unit_formulation(setup, name) for name in units]
    if setup.settings.coupled_steps > 1:
        parts.append(Imbalance(setup))
    return parts


def _unit_formulation(setup: Setup, name: str) -> Formulation:
    maker = setup.formulations.get(name) or lookup(RELEASED_UNITS[name][1], {}, "formulation")
    try:
        formulation: Formulation = maker(setup, name)
    except WindMpcError:
        raise
    except Exception as error:
        raise InputError(
            f"formulation() of the unit {name} raised {type(error).__name__}: {error}."
        ) from error
    if getattr(formulation, "field", None) != name:
        raise InputError(
            f"formulation() of the unit {name} must give a Formulation whose `field` is {name!r}."
        )
    return formulation


def _wear_layer(setup: Setup) -> Any:
    from mpc.wear.shares import WearShares  # it brings the flexible model and the wakes with it

    return WearShares(setup)


def pooled(parts: Sequence[Flexibility]) -> Flexibility:
    total = parts[0]
    for part in parts[1:]:
        total = Flexibility(
            total.lowest + part.lowest,
            total.highest + part.highest,
            total.curvature + part.curvature,
            max(total.steepest, part.steepest),
        )
    return total


class PredictiveController:
    """``fields`` holds the `Formulation.field` of each agent."""

    def __init__(
        self, setup: Setup, agents: Sequence[Agent], fields: Sequence[str], optimiser: Optimiser
    ) -> None:
        self.setup, self.agents, self._fields, self._optimiser = setup, agents, fields, optimiser
        self._targets, self._trim, self._mix = Targets(setup), MeterTrim(setup), setup.mix
        self._estimation = build_estimation(setup)
        self._ramp_time = self._usual_ramp = setup.ramp_time
        self._running, self._softened = 0, SoftenedLimits()
        self._layers = screened(setup)
        self._wear = _wear_layer(setup) if setup.settings.shares == "wear" else None
        self._reviewing = setup.plans or bool(setup.settings.limits)

    @property
    def notes(self) -> list[str]:
        parts = [agent.formulation for agent in self.agents if isinstance(agent, Planner)]
        own = [note for part in parts for note in getattr(part, "notes", ())]
        own += self._optimiser.notes + (self._wear.notes if self._wear else [])
        return self.setup.weight_notes() + own + self._softened.notes

    def step(self, measurement: Measurement) -> Command:
        """It screens for faults itself, since a user's class may stand between it and the run's layers."""
        return outward(self._layers, self._decide(inward(self._layers, measurement)))

    def _decide(self, measurement: Measurement) -> Command:
        measurement = self._estimation.inward(measurement)
        if self._wear is None:
            return self._share(measurement)
        return self._wear.outward(self._share(self._wear.inward(measurement)))

    def _share(self, measurement: Measurement) -> Command:
        running = int(np.count_nonzero(measurement.online))
        self._ramp_time = (
            0.0 if running < self._running else self._usual_ramp
        )  # a trip cannot wait for a ramp
        self._running = running
        try:
            self._price: Floats | None = None
            command = self._optimal(measurement)
            if self._price is None or self._ramp_time != self._usual_ramp:
                self._trim.pause()
            return self._reviewed(command) if self._reviewing else command
        except SolveError:
            setpoints, shortfall = proportional_shares(
                self._mix, measurement, for_turbines(measurement).reference
            )
            return Command(setpoints, ramp_time=self._ramp_time, status=Status.FAILED, shortfall=shortfall)

    def open(self, measurement: Measurement) -> tuple[Flexibility, Floats]:
        """Have the agents build this step's problems. Returns their joint flexibility and the target."""
        target = self._trim.added(self._targets.next_powers(measurement), measurement)
        available = self._available_wind(measurement) + renewable_power(measurement, "mean_available")
        others, available = dispatched_power(measurement), max(available, 1e-3)
        loading = np.array(
            [min(max((power * MEGA - others) / available, 0.0), 1.0) for power in target.tolist()]
        )
        return pooled([agent.prepare(measurement, loading) for agent in self.agents]), target

    def _available_wind(self, measurement: Measurement) -> float:
        return steady_powers(self._mix, measurement.mean_wind_speed, measurement.online)[1]

    def _optimal(self, measurement: Measurement) -> Command:
        flexibility, target = self.open(measurement)
        lowest, wanted, highest = flexibility.lowest.item(0), target.item(0), flexibility.highest.item(0)
        if not math.isfinite(lowest + wanted + highest):
            raise SolveError("A measurement is not a number.")
        if not lowest + 1e-9 < wanted < highest - 1e-9:
            # Every unit is on a limit, whatever the price.
            upward = wanted > lowest + 1e-9
            missed = measurement.reference / MEGA - (highest if upward else lowest)
            missed = max(missed, 0.0) if upward else min(missed, 0.0)
            if abs(missed) * 1e3 <= self.setup.settings.tolerance_kw:
                return self._command(math.nextafter(1.0, 0.0) if upward else -1.0, Status.OK, 0, 0.0)
            return self._command(1.0 if upward else -1.0, Status.UNREACHABLE, 0, missed * MEGA)
        outcome = self._optimiser.optimise(flexibility, target)
        planned, self._price = wanted - outcome.imbalance, outcome.price
        room = highest - planned if outcome.imbalance > 0 else planned - lowest
        status = Status.OK if outcome.converged else Status.CAPPED
        return self._command(outcome.imbalance / room, status, outcome.iterations, 0.0, outcome.residuals)

    def _reviewed(self, command: Command) -> Command:
        """With every unit on a limit there is no price, and the later steps are planned at a price of zero."""
        price = np.full(self.setup.settings.coupled_steps, math.nan) if self._price is None else self._price
        reviews = [review for agent in self.agents for review in agent.review(np.nan_to_num(price))]
        self._softened.add(reviews)
        return replace(command, plan=build_plan(self.setup, price, reviews)) if self.setup.plans else command

    def _command(
        self,
        correction: float,
        status: Status,
        iterations: int,
        shortfall: float,
        residuals: Sequence[float] = (),
    ) -> Command:
        settled = [
            (field, agent.settle(correction)) for agent, field in zip(self.agents, self._fields, strict=True)
        ]
        by_type = [setpoints for field, setpoints in settled if field == "power_setpoint"]
        setpoints = self._mix.merge(by_type) if len(by_type) > 1 else by_type[0]
        parts = {field: values for field, values in settled if field not in ("", "power_setpoint")}
        return Command(
            setpoints,
            units=parts,
            ramp_time=self._ramp_time,
            status=status,
            iterations=iterations,
            shortfall=shortfall,
            residuals=residuals,
        )
