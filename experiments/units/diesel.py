"""A diesel generator set, as an entry of ``units``."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from experiments.units.kind import Start, UnitKind
from experiments.units.timeline import energy_mwh
from mpc.agents.power_only import PowerOnly
from mpc.section import Number, Section, Share
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.diesel import Diesel, DieselUnit
from plant.source import Source


class DieselKind(UnitKind):
    channels = {"power": "W", "fuel": "W"}  # noqa: RUF012

    class Keys(Section):
        power_mw: Annotated[Number, Field(ge=1e-3, le=1e4)] = 1.0
        min_load: Share = 0.0
        inertia_s: Annotated[Number, Field(ge=0.3, le=100)] = 2.0
        droop: Annotated[Number, Field(ge=0.01, le=1)] = 0.05
        response_time_s: Annotated[Number, Field(ge=0.05, le=60)] = 0.3
        efficiency: Annotated[Number, Field(ge=0.05, le=0.65)] = 0.33
        no_load_fuel: Annotated[Number, Field(ge=0, le=0.9)] = 0.25
        weight: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0

    def __init__(self, keys: Keys) -> None:
        rated, self._weight = keys.power_mw * MEGA, keys.weight
        self.diesel = Diesel(
            rated,
            keys.min_load,
            keys.inertia_s,
            keys.droop,
            keys.response_time_s,
            keys.efficiency,
            keys.no_load_fuel,
        )
        self.sheet = Source(rated, keys.min_load * rated)

    def unit(self, start: Start) -> DieselUnit:
        return DieselUnit(self.diesel, start.share * (start.reference - start.offer))

    def formulation(self, setup: Setup, name: str) -> PowerOnly:
        """It prefers no power, with a weight that falls with its rating, so like sets are loaded alike."""
        return PowerOnly(setup, name, self._weight * setup.mix.rated_power.sum() / self.diesel.rated_power)

    def metrics(self, series: Mapping[str, Floats]) -> dict[str, float]:
        return {"fuel_mwh": energy_mwh(series["fuel"])}
