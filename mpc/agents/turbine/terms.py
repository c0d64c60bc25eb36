"""The costs and limits that the settings name, built, with what they return checked."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from mpc.agents.turbine.costs import Cost, built_in_costs
from mpc.agents.turbine.limits import BUILT_IN_LIMITS, Limit
from mpc.agents.turbine.prediction import Affine, Prediction
from mpc.registry import Entry
from mpc.setup import Setup
from plant.arrays import Floats, Integers
from plant.errors import InputError


def refuse_own_terms(setup: Setup, who: str, remedy: str) -> None:
    """For a formulation that cannot take ``mpc.costs`` and ``mpc.limits``."""
    if names := [_short(entry) for entry in (*setup.settings.costs, *setup.settings.limits)]:
        raise InputError(
            f"{who} takes no mpc.costs or mpc.limits, and was given {', '.join(names)}. {remedy}"
        )


class Terms:
    """``costs`` holds the built-in costs and then the user's, and ``limits`` the user's limits, by name."""

    def __init__(self, setup: Setup) -> None:
        settings, built_in = setup.settings, built_in_costs(setup)
        own = _built(settings.costs, "cost", ["residuals"], built_in, setup)
        self.costs: dict[str, Cost] = built_in | own
        self.limits: dict[str, Limit] = _built(
            settings.limits, "limit", ["rows", "bounds"], BUILT_IN_LIMITS, setup
        )
        self.own = bool(own or self.limits)
        weights = [_weight(name, cost, setup.turbines) for name, cost in own.items()]
        self.weights = np.column_stack([setup.turbine_weights(), *weights])
        """Shape (the farm's turbines, costs)."""

    def residuals(self, prediction: Prediction, weights: Floats) -> dict[str, tuple[Floats, Floats]]:
        """The weights and the coefficients of each cost that has a weight. ``weights`` is (regions, costs)."""
        return {
            name: (weight, _coefficients(f"cost {name}", cost.residuals, prediction))
            for (name, cost), weight in zip(self.costs.items(), weights.T, strict=True)
            if weight.any()
        }

    def rows(self, prediction: Prediction) -> list[Floats]:
        """The coefficients of each of the user's limits."""
        return [_coefficients(f"limit {name}", limit.rows, prediction) for name, limit in self.limits.items()]

    def bounds(self, name: str, turbines: Integers, time: float, rows: int) -> Floats:
        """A limit's lower and upper bounds, shape (2, turbines, rows)."""
        bounds = np.empty((2, turbines.size, rows))
        try:
            lower, upper = (
                np.asarray(side, float) for side in self.limits[name].bounds(turbines.copy(), time)
            )
            bounds[0], bounds[1] = (side[:, None] if side.ndim == 1 else side for side in (lower, upper))
        except Exception as error:
            raise InputError(
                f"The limit {name} gave no bounds: {type(error).__name__}: {error}. It must return lower and "
                f"upper, each a number or of shape ({turbines.size},) or ({turbines.size}, {rows})."
            ) from error
        if not ((bounds[0] <= bounds[1]) & (bounds[0] < np.inf) & (bounds[1] > -np.inf)).all():
            raise InputError(
                f"The limit {name} has a lower bound above its upper one, or one that is not a number. "
                "For no bound, give -inf as the lower or inf as the upper."
            )
        return bounds


def _short(entry: Entry) -> str:
    return entry.type.rpartition(":")[2].rpartition(".")[2]


def _built(
    entries: Sequence[Entry], seam: str, methods: list[str], taken: Collection[str], setup: Setup
) -> dict[str, Any]:
    built: dict[str, Any] = {}
    for position, entry in enumerate(entries):
        name = _short(entry)
        name = f"{name}_{position}" if name in built or name in taken else name
        built[name] = entry.build({}, seam, methods, setup=setup)
    return built


def _weight(name: str, cost: Cost, turbines: int) -> Floats:
    given = getattr(cost, "weight", 1.0)
    try:
        weight = np.asarray(given, float)
        if weight.shape in ((), (turbines,)) and ((weight >= 0) & (weight <= 1e12)).all():
            return np.broadcast_to(weight, turbines)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The cost {name} has the weight {given!r}. Give a number from 0 to 1e12, or one for each of the "
        f"{turbines} turbines."
    )


def _coefficients(what: str, method: Callable[[Prediction], Affine], prediction: Prediction) -> Floats:
    try:
        result = method(prediction)
    except Exception as error:
        raise InputError(f"The {what} failed: {type(error).__name__}: {error}.") from error
    if not isinstance(result, Affine) or not len(result) or not np.isfinite(result.coefficients).all():
        raise InputError(f"The {what} must return a finite expression in the prediction's quantities.")
    return result.coefficients
