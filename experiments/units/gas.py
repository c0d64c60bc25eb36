"""The biogas turbine of a scenario."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field
from scipy.constants import hecto, zero_Celsius

from experiments.units.kind import Offer, Start, UnitKind
from experiments.units.sections import IS_CURVE, Megawatts
from experiments.units.timeline import energy_mwh
from mpc.agents.gas import Gas as GasProblems
from mpc.section import Number, Positive, Section, Share
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.gas import ISO_HUMIDITY, RAMP_RATE, GasTurbine, GasUnit
from plant.reactive import GENERATOR_CHART

if TYPE_CHECKING:
    from experiments.units.weather.site import Site


_Percent = Annotated[Number, Field(ge=0, le=100)]
_Factor = Annotated[Number, Field(ge=0.5, le=1.5)]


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
    humidity_percent: _Percent = 60.0
    humidity_factors: Annotated[tuple[tuple[_Percent, _Factor], ...], *IS_CURVE] | None = None

    @property
    def is_empty(self) -> bool:
        return self.power_mw == 0


def build_gas_turbine(section: Gas) -> GasTurbine:
    up = section.ramp_up_mw_per_s or RAMP_RATE * section.power_mw
    return GasTurbine(
        rated_power=section.power_mw * MEGA,
        min_load=section.min_load,
        max_load=section.max_load,
        ramp_up=up * MEGA,
        ramp_down=(section.ramp_down_mw_per_s or up) * MEGA,
        response_time=section.response_time_s,
        efficiency=section.efficiency,
        no_load_fuel=section.no_load_fuel,
        temperature_coefficient=section.temperature_coefficient,
        humidity_factors=tuple(
            (percent / 100, factor) for percent, factor in section.humidity_factors or [(0, 1)]
        ),
    )


class GasKind(UnitKind):
    """The turbine in the scenario's air."""

    label, chart = "gas", GENERATOR_CHART
    channels = {"power": "W", "available": "W", "fuel": "W"}  # noqa: RUF012

    def __init__(self, keys: Gas) -> None:
        self._turbine = build_gas_turbine(keys)
        air = keys.temperature_c + zero_Celsius, keys.pressure_hpa * hecto, keys.humidity_percent / 100
        self.sheet, self._available = self._turbine.source, float(self._turbine.available_power(*air))
        self.notes = []
        if keys.humidity_percent != 100 * ISO_HUMIDITY and not keys.humidity_factors:
            self.notes.append("gas.humidity_percent is not used: there are no gas.humidity_factors.")
        if self._available < self._turbine.source.min_power:
            self.notes.append(
                f"In this air the gas turbine gives {self._available / MEGA:.3g} MW at most, less than "
                "gas.min_load. It stays at that power."
            )

    def unit(self, start: Start) -> GasUnit:
        """It starts on the power that its QPs prefer."""
        rest = start.reference - (1 - start.reserve) * start.offer
        return GasUnit(self._turbine, self._available, self._turbine.source.within(rest, self._available))

    def formulation(self, setup: Setup, name: str) -> GasProblems:
        return GasProblems(setup, name)

    def metrics(self, series: Mapping[str, Floats]) -> dict[str, float]:
        return {"fuel_mwh": energy_mwh(series["fuel"])}

    @staticmethod
    def forecast(keys: Gas, site: "Site") -> Offer:
        turbine = build_gas_turbine(keys)
        found = site.reading("humidity") if keys.humidity_factors else None
        if keys.humidity_factors and not found:
            site.assume(
                "humidity", f"the gas turbine takes in air of {keys.humidity_percent:g} %", "humidity"
            )
        humidity = found.values if found else keys.humidity_percent / 100
        available = turbine.available_power(site.temperature(), site.pressure(), humidity)
        return Offer(
            "backup", turbine.rated_power, available, np.minimum(turbine.source.min_power, available)
        )
