"""The scenario's keys that say how a weather table is read, and where it was measured."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from experiments.units.sections import Text
from mpc.section import NonNegative, Number, Positive, Section


class Column(Section):
    column: Text | None = None
    unit: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, data: Any) -> Any:
        return {"column": data} if isinstance(data, str) else data


class Sensor(Column):
    height_m: Annotated[Number, Field(gt=0, le=1000)] | None = None


class Weather(Section):
    wind_speed: Sensor | None = None
    temperature: Sensor | None = None
    pressure: Sensor | None = None
    humidity: Column | None = None
    ghi: Column | None = None
    dni: Column | None = None
    dhi: Column | None = None
    poa: Column | None = None
    step_s: Positive | None = None
    max_gap_s: NonNegative | None = None
    time_zone: (
        Annotated[Number, Field(ge=-12, le=14)] | Annotated[str, Field(min_length=1, max_length=64)] | None
    ) = None
    stamps: Literal["middle", "start", "end"] = "middle"
    elevation_m: Annotated[Number, Field(ge=-500, le=6000)] = 0.0
    roughness_m: Annotated[Number, Field(ge=1e-5, le=3)] = 0.03
    displacement_m: Annotated[Number, Field(ge=0, le=50)] = 0.0
