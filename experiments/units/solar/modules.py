"""From the keys of ``solar`` to the plant's and the modules' models."""

import math

from experiments.units.solar.keys import Solar
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.solar.diode import Module
from plant.solar.performance import SolarPlant

COOLING_WIND = 1.0
"""At the modules, m/s, unless a weather file gives it."""


def solar_plant(section: Solar) -> SolarPlant:
    return SolarPlant(
        rated_power=section.power_mw * MEGA,
        peak_power=section.power_mw * MEGA * section.dc_ac_ratio,
        inverter_efficiency=section.inverter_efficiency,
        temperature_coefficient=section.temperature_coefficient,
        losses=section.losses,
        response_time=section.response_time_s,
        ramp_rate=(section.ramp_mw_per_s or math.inf) * MEGA,
    )


def module_output(section: Solar, irradiance: Floats, cells: Floats) -> Floats:
    """By the single-diode model if there is a data sheet."""
    if section.module is None:
        return solar_plant(section).module_output(irradiance, cells)
    return Module(**section.module.model_dump()).output(irradiance, cells)
