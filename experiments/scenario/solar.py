"""The scenario's keys for the PV plant."""

from typing import Annotated

from pydantic import Field

from experiments.scenario.sections import Megawatts
from mpc.section import Number, Positive, Section, Share


class Clouds(Section):
    cover: Share = 0.3
    depth: Share = 0.6
    duration_s: Annotated[Number, Field(ge=1, le=86_400)] = 60.0


class Solar(Section):
    power_mw: Megawatts = 1.0
    dc_ac_ratio: Annotated[Number, Field(ge=0.1, le=5)] = 1.0
    inverter_efficiency: Annotated[Number, Field(ge=0.5, le=1)] = 0.975
    temperature_coefficient: Annotated[Number, Field(ge=-0.01, le=0)] = -0.0049
    losses: Share = 0.0
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.1
    ramp_mw_per_s: Positive | None = None
    irradiance: Annotated[Number, Field(ge=0, le=2000)] = 900.0
    air_temperature_c: Annotated[Number, Field(ge=-90, le=60)] = 15.0
    clouds: Clouds = Field(default_factory=Clouds)
