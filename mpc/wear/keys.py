"""The keys ``mpc.wear``."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mpc.section import Number, Section

MAX_TURBINES = 200
Damage = Annotated[tuple[Annotated[Number, Field(ge=0, le=1)], ...], Field(max_length=MAX_TURBINES)]
Weight = Annotated[Number, Field(ge=0, le=1e6)]


class PartWeights(Section):
    shaft: Weight = 0.0
    tower: Weight = 1.0
    blade: Weight = 0.25

    @model_validator(mode="after")
    def _weighs_something(self) -> Self:
        if not self.shaft + self.tower + self.blade:
            raise ValueError("shaft, tower and blade are all zero. Raise one")
        return self


class PartDamage(Section):
    """Shares of the design life that are used up, one for each turbine. A part left out is new."""

    shaft: Damage = ()
    tower: Damage = ()
    blade: Damage = ()


class WearKeys(Section):
    objective: Literal["worst", "mean"] = "worst"
    weights: PartWeights = PartWeights()
    damage: Damage | PartDamage = ()
    file: Annotated[str, Field(min_length=1)] | None = None
    """A table of ``damage``, which the run reads."""
    life_years: Annotated[Number, Field(ge=1e-6, le=1000)] = 20.0
    intensity: Annotated[Number, Field(ge=0.01, le=0.6)] | None = None
    reserve: Annotated[Number, Field(ge=0, le=3)] = 1.5
    least_loading: Annotated[Number, Field(ge=0.1, le=0.9)] = 0.15
    period_s: Annotated[Number, Field(ge=1, le=3600)] = 30.0
    tower_gain: Annotated[Number, Field(ge=1, le=100)] = 6.0

    @property
    def tower_factor(self) -> float:
        """On the MPC's tower weight, which calms the thrust and so the blades too, at the shaft's cost."""
        by_thrust = self.weights.tower + self.weights.blade
        return 1 + (self.tower_gain - 1) * by_thrust / (by_thrust + self.weights.shaft)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file is not None and self.damage != ():
            raise ValueError("give either damage or file")
        return self
