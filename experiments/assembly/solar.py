"""A scenario's PV plant, and the power that its sky offers."""

import math
from dataclasses import dataclass

import numpy as np

from experiments.assembly.timeline import Timeline
from experiments.scenario.solar import Solar
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.solar.clouds import Clouds
from plant.solar.performance import SolarPlant, cell_temperature, lagged
from plant.solar.unit import SolarUnit, Sunshine
from plant.source import Source

ZERO_CELSIUS = 273.15
COOLING_WIND = 1.0
"""At the modules, m/s, unless a weather file gives it."""


@dataclass(frozen=True)
class SolarField:
    """Made once for a scenario and seed, so that every controller meets the same clouds."""

    plant: SolarPlant
    sunshine: Sunshine
    typical: float
    """The mean available power, for the default reference."""

    @property
    def source(self) -> Source:
        return Source(self.plant.rated_power, 0.0, self.plant.ramp_rate, self.plant.ramp_rate)

    @property
    def first(self) -> float:
        """The power available at the start."""
        return self.sunshine.available.item(0)

    def unit(self, setpoint: float) -> SolarUnit:
        return SolarUnit(self.plant, self.sunshine, setpoint)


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


def solar_of(section: Solar | None, timeline: Timeline, seed: int, notes: list[str]) -> SolarField | None:
    """A plant of no power is none, so that a sweep can start from zero."""
    if section is None or section.power_mw == 0:
        return None
    plant = solar_plant(section)
    output, typical = _generated(section, plant, timeline, seed)
    return SolarField(plant, Sunshine.of(plant.available_power(lagged(output, plant.area_time))), typical)


def _generated(section: Solar, plant: SolarPlant, timeline: Timeline, seed: int) -> tuple[Floats, float]:
    """A shadow passes faster than a module cools, so the cells stay at the mean irradiance's temperature."""
    clouds, times = section.clouds, timeline.times()
    levels, shares = section.irradiance * np.array([1, 1 - clouds.depth]), [1 - clouds.cover, clouds.cover]
    cells = cell_temperature(levels @ shares, section.air_temperature_c + ZERO_CELSIUS, COOLING_WIND)
    sun, shade = outputs = plant.module_output(levels, cells)
    shaded = Clouds(clouds.cover, clouds.duration_s).shaded(times - times[0], seed)
    return np.where(shaded, shade, sun), float(plant.available_power(outputs) @ shares)
