"""The scenario's keys for the turbines and their site."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from experiments.scenario.imperfections import Mismatch
from experiments.scenario.sections import MAX_TURBINES
from mpc.section import Number, Section, Whole

Points = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=1, max_length=MAX_TURBINES)]


class Farm(Section):
    turbines: Annotated[Whole, Field(ge=1, le=MAX_TURBINES)] | None = None
    turbine: Annotated[str, Field(min_length=1)] = "nrel5mw"
    layout: Annotated[str, Field(min_length=1)] | Points | None = None
    wakes: Literal["none", "floris"] = "none"
    wake_intensity: Annotated[Number, Field(ge=0, le=0.6)] | None = None
    mismatch: Mismatch = Field(default_factory=Mismatch)
    blade_passing: bool = False
    substeps: Annotated[Whole, Field(ge=2, le=200)] = 5

    @model_validator(mode="before")
    @classmethod
    def _finer_for_a_file(cls, data: Any) -> Any:
        """Enough for the stiff shaft of a direct drive."""
        if isinstance(data, dict) and data.get("turbine", "nrel5mw") != "nrel5mw":
            return data if "substeps" in data else {**data, "substeps": 25}
        return data
