"""The performance model of a PV plant (Petersen et al. 2019, section 2.3). Temperatures are in K."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.compiled import compiled
from plant.errors import import_extra

STANDARD_IRRADIANCE = 1000.0
STANDARD_TEMPERATURE = 298.15


@dataclass(frozen=True)
class SolarPlant:
    """In SI units. The efficiency and the temperature coefficient default to Petersen's Table 2."""

    rated_power: float
    """Of the inverters."""
    peak_power: float
    """Of the modules, at standard irradiance and temperature."""
    inverter_efficiency: float = 0.975
    temperature_coefficient: float = -0.0049
    losses: float = 0.0
    """The share of the modules' power that is lost before the inverters."""
    response_time: float = 0.1
    ramp_rate: float = math.inf
    inverter_curve: Literal["pvwatts"] | tuple[tuple[float, float], ...] | None = None
    """The efficiency at part load: pvlib's PVWatts curve, or pairs of the DC power over the rating and its value."""

    @property
    def area_time(self) -> float:
        """τ = 1/(2π·0.26·P^−0.499), with the modules' P in kW: a cloud takes time to cover the field."""
        return (self.peak_power / 1e3) ** 0.499 / (2 * math.pi * 0.26)

    def module_output(self, irradiance: Floats, cell_temperature: Floats) -> Floats:
        """The share of the peak power: G/1000·(1 + γ·(Tc − 25 °C))."""
        warming = cell_temperature - STANDARD_TEMPERATURE
        return irradiance / STANDARD_IRRADIANCE * (1 + self.temperature_coefficient * warming)

    def available_power(self, module_output: Floats) -> Floats:
        """At the grid."""
        direct = self.peak_power * (1 - self.losses) * np.asarray(module_output)
        if self.inverter_curve is None:
            power = direct * self.inverter_efficiency
        elif self.inverter_curve == "pvwatts":
            most = self.rated_power / self.inverter_efficiency
            inverter = import_extra("pvlib", "hybrid").inverter
            power = inverter.pvwatts(direct.clip(0.0, 2 * most), most, self.inverter_efficiency)
        else:
            power = direct * np.interp(direct / self.rated_power, *np.array(self.inverter_curve).T)
        return np.clip(power, 0.0, self.rated_power)


def cell_temperature(irradiance: Floats, air_temperature: Floats | float, wind: Floats | float) -> Floats:
    """Faiman's model, Tc = Ta + G/(25 + 6.84·v), with pvlib's coefficients for an open rack."""
    return air_temperature + irradiance / (25.0 + 6.84 * wind)


@compiled
def lagged(values: Floats, time_constant: float) -> Floats:
    """Samples through a first-order lag that starts settled. Exact for an input held over each sample."""
    share = -math.expm1(-SAMPLE_TIME / time_constant) if time_constant > 0 else 1.0
    output, state = np.empty_like(values), values[0]
    for k in range(values.size):
        output[k] = state
        state += (values[k] - state) * share
    return output
