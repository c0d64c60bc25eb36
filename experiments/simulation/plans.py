"""What a controller planned in each step, and its own diagnostics."""

import re
from typing import Any

import numpy as np

from experiments.results.catalogue import UNITS
from plant.arrays import Floats
from plant.signals import Command, Plan

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,79}")
_TAKEN = ("turbine", "step", "term", "ahead", "limit", "price", "cost", "planned_power", "active_limit")


class BadDiagnostic(ValueError):
    """In words that follow the controller's name."""


class PlanLog:
    """One row for each scored step. A step that has no value, such as a failed one, holds NaN."""

    def __init__(self, turbines: int) -> None:
        self._turbines, self._steps = turbines, 0
        self._plans: dict[int, Plan] = {}
        self._diagnostics: dict[str, dict[int, Floats]] = {}

    def add(self, command: Command) -> None:
        if plan := command.plan:  # copied, since a controller may use its arrays again
            active = {name: np.array(flags, bool) for name, flags in plan.active.items()}
            power = np.array(plan.power, np.float32)
            self._plans[self._steps] = Plan(np.array(plan.price), power, dict(plan.costs), active)
        for name, value in command.diagnostics.items():
            if not isinstance(name, str) or not _NAME.fullmatch(name) or name in UNITS or name in _TAKEN:
                raise BadDiagnostic(
                    f"gave the diagnostic {name!r}. Name it in letters, digits and _, unlike any stored variable"
                )
            try:
                array = np.array(value, float)
            except (TypeError, ValueError):
                raise BadDiagnostic(f"gave a diagnostic {name} that is not a number or an array") from None
            rows = self._diagnostics.setdefault(name, {})
            if (first := next(iter(rows.values()), array)).shape != array.shape:
                raise BadDiagnostic(
                    f"changed the diagnostic {name} from shape {first.shape} to {array.shape}"
                )
            rows[self._steps] = array
        self._steps += 1

    def variables(self) -> dict[str, Any]:
        """As `xarray.Dataset` takes them."""
        variables: dict[str, Any] = {}
        for name, rows in self._diagnostics.items():
            values = self._stacked(rows)
            own = [f"{name}_{axis}" for axis in range(values.ndim - 1)]
            dims = ["turbine"] if values.shape[1:] == (self._turbines,) else own
            variables[name] = (("step", *dims), values, {"units": ""})
        return variables | (self._plan_variables() if self._plans else {})

    def _plan_variables(self) -> dict[str, Any]:
        plans, none = self._plans.items(), np.zeros(self._turbines, bool)
        terms = list({term: None for _, plan in plans for term in plan.costs})
        limits = list({limit: None for _, plan in plans for limit in plan.active})
        power = self._stacked({k: plan.power for k, plan in plans})
        price = self._stacked({k: plan.price.flat[0] for k, plan in plans})
        cost = self._stacked({k: [plan.costs.get(term, np.nan) for term in terms] for k, plan in plans})
        active = np.zeros((self._steps, self._turbines, len(limits)), np.int8)
        for k, plan in plans:
            active[k] = np.transpose([plan.active.get(limit, none) for limit in limits])
        return {
            "price": ("step", price, {"units": "1/MW"}),
            "cost": (("step", "term"), cost, {"units": "1"}),
            "planned_power": (("step", "turbine", "ahead"), power, {"units": "W"}),
            "active_limit": (("step", "turbine", "limit"), active, {"units": "1"}),
            "term": ("term", terms, {"units": ""}),
            "limit": ("limit", limits, {"units": ""}),
            "ahead": ("ahead", np.arange(power.shape[2]), {"units": "1"}),
        }

    def _stacked(self, rows: dict[int, Any]) -> Floats:
        given = np.array(list(rows.values()))
        values = np.full((self._steps, *given.shape[1:]), np.nan, np.promote_types(given.dtype, np.float32))
        values[list(rows)] = given
        return values
