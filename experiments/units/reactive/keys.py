"""The scenario's keys for reactive power."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiments.units.sections import check_order
from mpc.section import NonNegative, Number, Section

Megavars = Annotated[Number, Field(ge=-2e6, le=2e6)]
Level = Annotated[Number, Field(ge=0, le=3)]


class ReactiveChange(Section):
    at_s: NonNegative
    power_mvar: Megavars
    ramp_s: NonNegative = 0.0


class ChartTableKeys(Section):
    """A row for each voltage, and a column for each power. Both limits are sizes, so neither is negative."""

    powers: Annotated[tuple[Level, ...], Field(min_length=1, max_length=100)]
    voltages: Annotated[tuple[Level, ...], Field(min_length=1, max_length=30)]
    supply: tuple[tuple[Level, ...], ...]
    absorb: tuple[tuple[Level, ...], ...]

    @model_validator(mode="after")
    def _is_a_grid(self) -> Self:
        for name in ("powers", "voltages"):
            if any(later <= earlier for earlier, later in pairwise(getattr(self, name))):
                raise ValueError(f"{name} must rise")
        for name in ("supply", "absorb"):
            if [len(row) for row in getattr(self, name)] != [len(self.powers)] * len(self.voltages):
                raise ValueError(
                    f"{name} must have {len(self.voltages)} rows, one for each voltage, of {len(self.powers)} values"
                )
        return self


class Chart(Section):
    """The limits are shares of a unit's rated active power. A key left out takes the default of the unit's kind."""

    apparent_power: Annotated[Number, Field(ge=1, le=3)] | None = None
    max_reactive: Annotated[Number, Field(ge=0, le=3)] | None = None
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.2
    table: ChartTableKeys | None = None


class Reactive(Section):
    power_mvar: Megavars = 0.0
    schedule: tuple[ReactiveChange, ...] = ()
    priority: Literal["p", "q"] = "p"
    turbines: Chart = Field(default_factory=Chart)
    storage: Chart = Field(default_factory=Chart)
    solar: Chart = Field(default_factory=Chart)
    gas: Chart = Field(default_factory=Chart)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        check_order("the schedule's change", self.schedule)
        return self
