"""The biogas turbine of a scenario."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field
from scipy.constants import hecto, zero_Celsius

from experiments.units.sections import Megawatts
from mpc.section import Number, Positive, Section, Share
from mpc.setup import MEGA
from plant.gas import RAMP_RATE, GasTurbine, GasUnit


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


def build_gas_turbine(section: Gas | None) -> GasTurbine | None:
    """One of no power is none, so that a sweep can start from zero."""
    if section is None or section.power_mw == 0:
        return None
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
    )


@dataclass
class GasPlant:
    """The turbine in the scenario's air, and the power that a run starts on."""

    turbine: GasTurbine
    available: float
    first_power: float = 0.0

    def settle(self, reference: float, offer: float, reserve: float) -> float:
        """Start where `mpc.shares.gas_share` would hold it, with wind and sun offering ``offer``."""
        rest = reference - (1 - reserve) * offer
        self.first_power = min(max(rest, self.turbine.source.min_power), self.available)
        return self.first_power

    def unit(self) -> GasUnit:
        return GasUnit(self.turbine, self.available, self.first_power)


def build_gas(section: Gas | None) -> tuple[GasPlant | None, list[str]]:
    turbine = build_gas_turbine(section)
    if section is None or turbine is None:
        return None, []
    notes = []
    air = section.temperature_c + zero_Celsius, section.pressure_hpa * hecto
    available = float(turbine.available_power(*air))
    if available < turbine.source.min_power:
        notes.append(
            f"In this air the gas turbine gives {available / MEGA:.3g} MW at most, less than gas.min_load. "
            "It stays at that power."
        )
    return GasPlant(turbine, available), notes
