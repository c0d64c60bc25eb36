"""From the keys of ``solar`` to the plant's and the modules' models."""

import math

from experiments.units.solar.keys import Solar
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.clock import samples_in
from plant.errors import import_extra
from plant.solar.diode import Module
from plant.solar.mppt import DIODE_VOLTAGE, tracked_share
from plant.solar.performance import SolarPlant, cell_temperature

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
        inverter_curve=section.inverter_curve,
    )


def cells_at(section: Solar, irradiance: Floats, air: Floats | float, wind: Floats | float) -> Floats:
    """The cells' temperature, K: by Ross's rule if the data sheet's NOCT is given, and else by Faiman's."""
    if section.noct_c is None:
        return cell_temperature(irradiance, air, wind)
    return import_extra("pvlib", "hybrid").temperature.ross(irradiance, air, section.noct_c)


def tracked(section: Solar, output: Floats) -> tuple[Floats, list[str]]:
    """What the tracker gets of the modules' ``output`` in each sample, and a note of its efficiency."""
    if section.mppt == "ideal" or not output.any():
        return output, []
    diode, sheet = DIODE_VOLTAGE, section.module
    if sheet:
        knee = math.log1p(-sheet.max_power_current / sheet.short_circuit_current)
        diode = (sheet.max_power_voltage / sheet.open_circuit_voltage - 1) / knee
    got = output * tracked_share(output, section.mppt_step, samples_in(section.mppt_period_s), diode)
    return got, [
        f"solar.mppt: the tracker gets {got.sum() / output.sum():.2%} of the modules' greatest energy."
    ]


def module_output(section: Solar, irradiance: Floats, cells: Floats) -> Floats:
    """By the single-diode model if there is a data sheet."""
    if section.module is None:
        return solar_plant(section).module_output(irradiance, cells)
    return Module(**section.module.model_dump()).output(irradiance, cells)
