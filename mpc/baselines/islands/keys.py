"""The keys of ``mpc.fuzzy`` and ``mpc.hysteresis``. The thesis prints no values, so all are assumed."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mpc.section import Number, Section, Share


class FuzzyKeys(Section):
    gain: Annotated[Number, Field(ge=0, le=1000)] = 8.0
    """Of the generators' rating, for a deviation of the whole nominal frequency."""
    integral_time_s: Annotated[Number, Field(ge=0.1, le=1e6)] = 2.0
    feedforward: bool = False


class HysteresisKeys(Section):
    """The thresholds are shares of rated speed: 0.02 and 0.08 of the thesis's 18 rpm."""

    start_margin: Share = 0.016
    stop_margin: Share = 0.064
    wind_share: Share = 0.9

    @model_validator(mode="after")
    def _stops_above_its_start(self) -> Self:
        if self.stop_margin < self.start_margin:
            raise ValueError("stop_margin must be at least start_margin")
        return self
