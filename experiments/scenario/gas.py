"""The scenario's keys for the biogas turbine."""

from typing import Annotated

from pydantic import Field

from experiments.scenario.sections import Megawatts
from mpc.section import Number, Positive, Section, Share


class Gas(Section):
    power_mw: Megawatts = 5.0
    min_load: Share = 0.2
    max_load: Annotated[Number, Field(ge=1, le=1.5)] = 1.0
    ramp_up_mw_per_s: Positive | None = None
    ramp_down_mw_per_s: Positive | None = None
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 0.4
    efficiency: Annotated[Number, Field(ge=0.05, le=0.65)] = 0.33
    no_load_fuel: Annotated[Number, Field(ge=0, le=0.9)] = 0.25
    temperature_c: Annotated[Number, Field(ge=-60, le=60)] = 15.0
    pressure_hpa: Annotated[Number, Field(ge=400, le=1100)] = 1013.25
    temperature_coefficient: Annotated[Number, Field(ge=-0.02, le=0)] = -0.007
