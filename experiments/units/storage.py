"""The battery of a scenario."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiments.units.sections import Megawatts
from mpc.section import Number, Positive, Section, Share
from mpc.setup import MEGA
from plant.storage import Battery
from plant.storage.flow import FlowBattery

_KINDS = {"lithium": Battery, "vanadium": FlowBattery}


class Storage(Section):
    kind: Literal["lithium", "vanadium"] = "lithium"
    power_mw: Megawatts = 1.0
    energy_mwh: Annotated[Number, Field(ge=0, le=1e7)] = 1.221
    round_trip_efficiency: Annotated[Number, Field(ge=0.05, le=1)] = 0.89
    initial_charge: Share = 0.5
    min_charge: Share = 0.1
    max_charge: Share = 0.9
    ramp_mw_per_s: Positive | None = None
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.1
    health: Annotated[Number, Field(ge=0.01, le=1)] = 1.0
    cycle_life: Annotated[Number, Field(ge=1, le=1e7)] | None = None

    @model_validator(mode="after")
    def _efficiency_is_used(self) -> Self:
        usual = Storage.model_fields["round_trip_efficiency"].default
        if self.kind == "vanadium" and self.round_trip_efficiency != usual:
            raise ValueError(
                f"round_trip_efficiency is {self.round_trip_efficiency:g}, but a vanadium battery's follows "
                "from its loss curves. Leave the key out"
            )
        return self

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_charge >= self.max_charge:
            raise ValueError(f"min_charge {self.min_charge} must be below max_charge {self.max_charge}")
        return self


def build_battery(section: Storage | None) -> Battery | None:
    """A battery of no power or no energy is none, so that a sweep can start from zero."""
    if section is None or section.power_mw == 0 or section.energy_mwh == 0:
        return None
    return _KINDS[section.kind](
        rated_power=section.power_mw * MEGA,
        rated_energy=section.energy_mwh * MEGA * 3600,
        round_trip_efficiency=section.round_trip_efficiency,
        min_charge=section.min_charge,
        max_charge=section.max_charge,
        ramp_rate=(section.ramp_mw_per_s or math.inf) * MEGA,
        response_time=section.response_time_s,
        health=section.health,
        cycle_life=section.cycle_life,
    )
