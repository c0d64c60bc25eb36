"""The scenario's keys for the turbines and their site."""

from typing import Annotated, Literal

from pydantic import Field

from experiments.scenario.sections import MAX_TURBINES
from mpc.section import Section, Whole


class Farm(Section):
    turbines: Annotated[Whole, Field(ge=1, le=MAX_TURBINES)] | None = None
    turbine: Literal["nrel5mw"] = "nrel5mw"
    wakes: Literal["none"] = "none"
    substeps: Annotated[Whole, Field(ge=2, le=200)] = 5
