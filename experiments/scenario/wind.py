"""The scenario's keys for the wind."""

from typing import Annotated

from pydantic import Field

from experiments.scenario.sections import MAX_TURBINES
from mpc.section import Number, Section

Speed = Annotated[Number, Field(ge=0, le=70)]


class Wind(Section):
    speed: Speed | Annotated[tuple[Speed, ...], Field(min_length=1, max_length=MAX_TURBINES)] = 17.0
    turbulence_intensity: Annotated[Number, Field(ge=0, le=0.6)] = 0.135
    direction: Annotated[Number, Field(ge=-360, le=360)] = 270.0
