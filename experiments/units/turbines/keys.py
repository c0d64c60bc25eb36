"""The scenario's keys for the turbines and their site."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from experiments.readers import MAX_TURBINES
from experiments.scenario.imperfections import Mismatch
from mpc.section import Number, Positive, Section, Share, Whole

Points = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=1, max_length=MAX_TURBINES)]


class ReducedKeys(Section):
    mode: Literal["setpoint", "available", "delta"] = "setpoint"
    max_delta: Share = 0.2
    response_time_s: Annotated[Number, Field(ge=0, le=600)] = 1.0
    ramp_mw_per_s: Positive | None = None


class Farm(Section):
    turbines: Annotated[Whole, Field(ge=1, le=MAX_TURBINES)] | None = None
    turbine: Annotated[str, Field(min_length=1)] = "nrel5mw"
    model: Literal["full", "reduced"] = "full"
    reduced: ReducedKeys = Field(default_factory=ReducedKeys)
    layout: Annotated[str, Field(min_length=1)] | Points | None = None
    wakes: Literal["none", "floris"] = "none"
    wake_intensity: Annotated[Number, Field(ge=0, le=0.6)] | None = None
    mismatch: Mismatch = Field(default_factory=Mismatch)
    blade_passing: bool = False
    substeps: Annotated[Whole, Field(ge=2, le=200)] = 5

    @model_validator(mode="after")
    def _reduced_keys_are_used(self) -> Self:
        if self.model == "full" and self.reduced != ReducedKeys():
            raise ValueError("reduced has keys, but the model is full. Set farm.model to reduced")
        return self

    @model_validator(mode="before")
    @classmethod
    def _finer_for_a_file(cls, data: Any) -> Any:
        """Enough for the stiff shaft of a direct drive."""
        if isinstance(data, dict) and data.get("turbine", "nrel5mw") != "nrel5mw":
            return data if "substeps" in data else {**data, "substeps": 25}
        return data
