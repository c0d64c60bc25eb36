"""The scenario's keys for the turbines' data sheet in a forecast. Runs do not read them."""

from typing import Annotated

from pydantic import Field

from experiments.units.sections import Text
from mpc.section import Number, Section, Share


class PowerCurveKeys(Section):
    file: Text
    column: Text | None = None
    unit: Text | None = None
    hub_height_m: Annotated[Number, Field(ge=5, le=400)] | None = None
    air_density_kg_m3: Annotated[Number, Field(ge=0.7, le=1.6)] | None = None


class ForecastKeys(Section):
    power_curve: PowerCurveKeys | None = None
    losses: Share = 0.0
    turbine_loss_kw: Annotated[Number, Field(ge=0, le=5e3)] = 0.0
