"""What the grid operator asks for. Powers are in W, and series have one value for every sample."""

import math
from dataclasses import dataclass

import numpy as np

from mpc.reference.droop import Droop
from plant.arrays import Floats


@dataclass(frozen=True)
class Delta:
    """A reserve below the available power, until the sample ``release``."""

    power: float = 0.0
    share: float = 0.0
    release: float = math.inf


@dataclass(frozen=True)
class Balance:
    """The level at which an order found the plant is held, less ``reduction``.

    ``hold`` is 1 while an order stands and 0 while none does. It fades as the plant is released.
    """

    reduction: Floats
    hold: Floats


@dataclass(frozen=True)
class Orders:
    """The functions of the high level."""

    limit: float = math.inf
    delta: Delta | None = None
    balance: Balance | None = None
    ramp_rate: float = math.inf
    """W/s, up and down."""
    filter_time: float = 0.0
    """Of the low-pass filter on the available power."""


@dataclass(frozen=True)
class Request:
    """Controllers may look ahead along ``schedule``, but not along ``regulation``.

    With ``orders``, the high level makes the reference, and an infinite schedule asks for all there is.
    """

    schedule: Floats
    regulation: Floats | None = None
    capacity: float = 0.0
    orders: Orders | None = None
    support: Droop | None = None
    """The frequency response, which comes on top of all the rest."""
    grid_duty: bool = False
    """Whether an island's load or secondary control bears on the reference."""

    @property
    def limit(self) -> float:
        return self.orders.limit if self.orders else math.inf

    def during(self, start: int, samples: int) -> Floats:
        part = slice(start, start + samples)
        return self.schedule[part] if self.regulation is None else self.schedule[part] + self.regulation[part]

    def preview(self, start: int, step: int, count: int) -> Floats:
        """At the next ``count`` control steps, as far as the run goes."""
        held = 0.0 if self.regulation is None else self.regulation[start]
        return self.schedule[start + step : start + step * count + 1 : step] + held

    def series(self, start: int, samples: int) -> dict[str, Floats]:
        """What a run records of it."""
        part = slice(start, start + samples)
        if self.regulation is None:
            return {"plant_reference": self.schedule[part]}
        return {
            "plant_reference": self.during(start, samples),
            "plant_schedule": self.schedule[part],
            "regulation": self.regulation[part],
        }

    def with_response(self, series: dict[str, Floats]) -> dict[str, Floats]:
        """A step's series, with what the grid asks for in the reference. That is no part of the regulation."""
        if "islanded" in series:  # what is asked of an island is its load
            return series | {
                "plant_reference": np.where(
                    series["islanded"], series["island_load"], series["plant_reference"]
                )
            }
        for name in ("secondary_request", "frequency_response") if "unserved_power" not in series else ():
            series = self._raised(series, name) if name in series else series
        return series

    def _raised(self, series: dict[str, Floats], by: str) -> dict[str, Floats]:
        base = series["plant_reference"]
        response = series[by].clip(np.minimum(-base, 0), np.maximum(self.limit - base, 0))
        raised = {
            name: series[name] + response for name in ("plant_reference", "plant_schedule") if name in series
        }
        return series | raised | {by: response}
