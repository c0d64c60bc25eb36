"""What a controller is told before the run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mpc.settings import TURBINE_WEIGHTS, Settings
from plant.arrays import Floats
from plant.errors import InputError
from plant.source import Source
from plant.storage import Battery
from plant.turbine import NREL_5MW, Turbine
from plant.turbine.mix import Mix
from plant.turbine.reduced import Reduced

MEGA = 1e6
"""The QPs are in MW, MN·m and MN."""
WEIGHT_FLOOR = 1e-4
"""The least cost on a unit's power, as a share of its other weights. It keeps the QPs well conditioned."""
MAX_WEIGHT_SETS = 256
RELEASED_UNITS = {
    "storage": ("battery", "mpc.agents.storage:Storage"),
    "solar": ("solar", "mpc.agents.solar:Solar"),
    "gas": ("gas", "mpc.agents.gas:Gas"),
}
"""The units that have a field of `Setup`: that field, and their QPs in a `Setup` that is made by hand."""


@dataclass(frozen=True)
class SiteSheet:
    """What the farm's owner knows of the site."""

    positions: tuple[tuple[float, ...], ...] | None = None
    """East and north, m. None if the turbines do not shade each other."""
    direction: float = 270.0
    """Where the wind comes from until it is measured, in degrees from north."""
    intensity: float | None = None
    """The turbulence intensity ahead of the farm, as a mast gives it."""
    slopes: tuple[float, float, float] = (4.0, 4.0, 10.0)
    """Of the S-N curves of shaft, tower and blade."""


@dataclass(frozen=True)
class Setup:
    """The plant's data sheet and the ``mpc`` settings. The simulated plant may differ from its data sheet."""

    turbines: int
    turbine: Turbine = NREL_5MW
    battery: Battery | None = None
    settings: Settings = field(default_factory=Settings)
    seed: int = 1
    """The scenario's, for a controller that draws random numbers."""
    solar: Source | None = None
    gas: Source | None = None
    reduced: Reduced | None = None
    """How the turbines follow their set-points, if they are the reduced model."""
    plans: bool = False
    """Whether the run stores `Command.plan`."""
    turbine_types: tuple[Turbine, ...] = ()
    """Each turbine's type, if they differ. ``turbine`` is then the first, and `mix` the way to read them."""
    other_units: Mapping[str, Source] = field(default_factory=dict)
    formulations: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    """What makes each unit's `Formulation`, from this setup and the unit's name."""
    site: SiteSheet = SiteSheet()

    @cached_property
    def mix(self) -> Mix:
        """The turbines by type, with arrays such as ``rated_power``."""
        return (
            Mix.listed(self.turbine_types) if self.turbine_types else Mix.alike(self.turbine, self.turbines)
        )

    def refuse_mixed(self, who: str, remedy: str = "Give farm.turbine one type.") -> None:
        """For what cannot work on a farm of several types."""
        if self.mix.mixed:
            names = " and ".join(turbine.name for turbine in self.mix.types)
            raise InputError(f"{who} needs turbines of one type, and the farm has {names}. {remedy}")

    @property
    def units(self) -> dict[str, Source | Battery]:
        """The data sheet of every unit but the turbines, by its name in `Measurement.units`."""
        released = {name: getattr(self, key) for name, (key, _) in RELEASED_UNITS.items()}
        return {name: sheet for name, sheet in released.items() if sheet} | dict(self.other_units)

    def with_unit(self, name: str, sheet: Any, formulation: Callable[..., Any]) -> "Setup":
        """The same, with one more unit."""
        place: dict[str, Any] = {"other_units": {**self.other_units, name: sheet}}
        if name in RELEASED_UNITS:
            place = {RELEASED_UNITS[name][0]: sheet}
        return replace(self, formulations={**self.formulations, name: formulation}, **place)

    @property
    def ramp_time(self) -> float:
        """By default one period of the shaft's torsional mode, which such a ramp leaves at rest.

        Among several types, the slowest mode counts.
        """
        ramp, slowest = self.settings.ramp_s, min(turbine.shaft_frequency for turbine in self.mix.types)
        return min(1 / slowest if ramp is None else ramp, self.settings.sample_time_s)

    @property
    def largest_move(self) -> float:
        """Of a turbine's set-point in one step, W. By default, what the generator can follow in that step."""
        limit, turbine = self.settings.rate_limit_mw_per_s, self.turbine
        rate = turbine.max_torque_rate * turbine.rated_speed * turbine.efficiency
        return (rate if limit is None else limit * MEGA) * self.settings.sample_time_s

    def turbine_weights(self) -> Floats:
        """`TURBINE_WEIGHTS` for each turbine, shape (turbines, 6), before the floor."""
        table = np.empty((self.turbines, len(TURBINE_WEIGHTS)))
        for column, name in enumerate(TURBINE_WEIGHTS):
            value = getattr(self.settings.weights, name)
            if isinstance(value, tuple) and len(value) != self.turbines:
                raise InputError(
                    f"mpc.weights.{name} lists {len(value)} weights for {self.turbines} turbines. "
                    "Give one number, or one for each turbine."
                )
            table[:, column] = value
            for turbine, weights in self.settings.turbine_weights.items():
                if turbine >= self.turbines:
                    raise InputError(
                        f"mpc.turbine_weights names turbine {turbine}. They count from 0 to {self.turbines - 1}."
                    )
                if getattr(weights, name) is not None:
                    table[turbine, column] = getattr(weights, name)
        if self.settings.shares == "wear":
            table[:, TURBINE_WEIGHTS.index("tower")] *= self.settings.wear.tower_factor
        if not (table.max(axis=1) >= 1e-12).all():
            raise InputError(
                f"mpc.weights: {', '.join(TURBINE_WEIGHTS)} are all zero for turbine "
                f"{table.max(axis=1).argmin()}, so any set-point is as good as another. Raise mpc.weights.power."
            )
        if len(np.unique(table, axis=0)) > MAX_WEIGHT_SETS:
            raise InputError(f"mpc.weights: over {MAX_WEIGHT_SETS} different sets of weights. Round them.")
        return table

    def floored(self, weight: float) -> float:
        """The cost on the power of a unit that is no turbine, after the floor."""
        return max(weight, WEIGHT_FLOOR * self.turbine_weights().max())

    def storage_weight(self) -> float:
        """The cost on a battery's power, after the floor."""
        weights = self.settings.weights
        return max(weights.storage, WEIGHT_FLOOR * self.turbine_weights().max() - weights.smoothing)

    def weight_notes(self) -> list[str]:
        """Where `WEIGHT_FLOOR` overrides the user's weights."""
        table, raised = self.turbine_weights(), []
        if (table[:, 0] < WEIGHT_FLOOR * table.max(axis=1)).any():
            raised.append("power")
        in_use = self.battery and self.settings.use_storage
        if in_use and not math.isclose(self.storage_weight(), self.settings.weights.storage):
            raised.append("storage")
        for name, sheet in self.units.items():
            keyed = name in RELEASED_UNITS and isinstance(sheet, Source)
            if keyed and self.floored(0.0) > getattr(self.settings.weights, name):
                raised.append(name)
        return [
            f"mpc.weights.{name} is raised to {WEIGHT_FLOOR:g} of the largest turbine weight, "
            "to keep the QPs well conditioned."
            for name in raised
        ]
