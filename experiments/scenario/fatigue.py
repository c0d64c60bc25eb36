"""The scenario's keys for damage-equivalent loads."""

from typing import Annotated

from pydantic import Field

from mpc.section import Number, Section

Slope = Annotated[Number, Field(ge=1, le=30)]


class Slopes(Section):
    """The exponents m of the S-N curves: steel, and glass fibre for the blades."""

    shaft: Slope = 4.0
    tower: Slope = 4.0
    blade: Slope = 10.0


class Fatigue(Section):
    slopes: Slopes = Field(default_factory=Slopes)
