"""A scenario's PV plant, and the power that its sky offers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.constants import zero_Celsius

from experiments.units.solar.keys import Solar
from experiments.units.timeline import Timeline
from experiments.units.weather.keys import Weather
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.errors import InputError
from plant.solar.clouds import Clouds
from plant.solar.diode import Module
from plant.solar.performance import SolarPlant, cell_temperature, lagged
from plant.solar.unit import SolarUnit, Sunshine
from plant.source import Source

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


def module_output(section: Solar, irradiance: Floats, cells: Floats) -> Floats:
    """By the single-diode model if there is a data sheet."""
    if section.module is None:
        return solar_plant(section).module_output(irradiance, cells)
    return Module(**section.module.model_dump()).output(irradiance, cells)


def build_solar(
    section: Solar | None, weather: Weather | None, timeline: Timeline, seed: int
) -> tuple[SolarField | None, list[str]]:
    """A plant of no power is none, so that a sweep can start from zero."""
    if section is None or section.power_mw == 0:
        return None, []
    plant, notes = solar_plant(section), list[str]()
    if section.file is None:
        output, typical = _generated(section, plant, timeline, seed)
        idle, reason = section.changed("latitude"), "there is no solar.file"
    else:
        output, notes = _recorded(section, weather, timeline)
        typical = float(plant.available_power(output[timeline.warmup :]).mean())
        idle, reason = (
            section.changed("irradiance", "air_temperature_c", "clouds"),
            "solar.file gives the weather",
        )
    notes += [f"solar.{name} is not used: {reason}." for name in idle]
    return SolarField(
        plant, Sunshine.with_mean(plant.available_power(lagged(output, plant.area_time))), typical
    ), notes


def _recorded(section: Solar, weather: Weather | None, timeline: Timeline) -> tuple[Floats, list[str]]:
    """The warm-up holds the first value."""
    from experiments.units.solar.recorded import has_light, modules_in
    from experiments.units.weather.site import Site

    try:
        site = Site(str(section.file), weather, section.start_s, timeline.duration)
        if not has_light(site):
            raise InputError(
                f"{section.file} has no irradiance. Name its column in weather.ghi or weather.poa."
            )
        output = modules_in(site, section).output
    except InputError as error:
        raise InputError(f"solar: {error}") from error
    notes = [f"solar.file: {note}" for note in site.table.notes]
    if not output.any():
        notes.append("solar: it is dark throughout the run. Set solar.start_s to begin later in the file.")
    return np.interp(timeline.times().clip(0.0), site.table.time, output), notes


def _generated(section: Solar, plant: SolarPlant, timeline: Timeline, seed: int) -> tuple[Floats, float]:
    """A shadow passes faster than a module cools, so the cells stay at the mean irradiance's temperature."""
    clouds, times = section.clouds, timeline.times()
    levels, shares = section.irradiance * np.array([1, 1 - clouds.depth]), [1 - clouds.cover, clouds.cover]
    cells = cell_temperature(levels @ shares, section.air_temperature_c + zero_Celsius, COOLING_WIND)
    sun, shade = outputs = module_output(section, levels, cells)
    shaded = Clouds(clouds.cover, clouds.duration_s).shaded(times - times[0], seed)
    return np.where(shaded, shade, sun), float(plant.available_power(outputs) @ shares)
