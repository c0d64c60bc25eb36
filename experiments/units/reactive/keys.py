"""The scenario's keys for reactive power."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiments.units.sections import check_order
from mpc.section import NonNegative, Number, Section

Megavars = Annotated[Number, Field(ge=-2e6, le=2e6)]


class ReactiveChange(Section):
    at_s: NonNegative
    power_mvar: Megavars
    ramp_s: NonNegative = 0.0


class Chart(Section):
    """The limits are shares of a unit's rated active power. A key left out takes the default of the unit's kind."""

    apparent_power: Annotated[Number, Field(ge=1, le=3)] | None = None
    max_reactive: Annotated[Number, Field(ge=0, le=3)] | None = None
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.2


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
