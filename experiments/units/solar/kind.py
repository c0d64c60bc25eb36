"""A scenario's PV plant, and the power that its sky offers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy.constants import zero_Celsius

from experiments.units.kind import Context, Offer, Start, UnitKind
from experiments.units.solar.keys import Solar
from experiments.units.solar.modules import COOLING_WIND, cells_at, module_output, solar_plant, tracked
from experiments.units.timeline import Timeline, energy_mwh
from experiments.units.weather.keys import Weather
from mpc.agents.solar import Solar as SolarProblems
from mpc.setup import Setup
from plant.arrays import Floats
from plant.errors import InputError
from plant.solar.clouds import Clouds
from plant.solar.performance import SolarPlant, lagged
from plant.solar.unit import SolarUnit, Sunshine
from plant.source import Source

if TYPE_CHECKING:
    from experiments.units.weather.site import Site


class SolarKind(UnitKind):
    """Made once for a scenario and seed, so that every controller meets the same clouds."""

    label = "PV"
    channels = {"available": "W", "power": "W"}  # noqa: RUF012

    def __init__(self, keys: Solar, context: Context) -> None:
        plant, timeline, self.notes = solar_plant(keys), context.timeline, list[str]()
        if keys.file is None:
            output, self.typical_power = _generated(keys, plant, timeline, context.seed)
            idle, reason = keys.changed("latitude"), "there is no solar.file"
        else:
            output, self.notes = _recorded(keys, context.weather, timeline)
            self.typical_power = float(plant.available_power(output[timeline.warmup :]).mean())
            idle, reason = (
                keys.changed("irradiance", "air_temperature_c", "clouds"),
                "solar.file gives the weather",
            )
        self.notes += [f"solar.{name} is not used: {reason}." for name in idle]
        self.sheet, self._plant = Source(plant.rated_power, 0.0, plant.ramp_rate, plant.ramp_rate), plant
        output, on_tracker = tracked(keys, lagged(output, plant.area_time))
        self.notes += on_tracker
        self._sunshine = Sunshine.with_mean(plant.available_power(output))

    def unit(self, start: Start) -> SolarUnit:
        """It starts with all it has, up to the reference."""
        return SolarUnit(self._plant, self._sunshine, min(self._sunshine.available.item(0), start.reference))

    def formulation(self, setup: Setup, name: str) -> SolarProblems:
        return SolarProblems(setup, name)

    def metrics(self, series: Mapping[str, Floats]) -> dict[str, float]:
        return {"curtailed_mwh": energy_mwh(np.maximum(series["available"] - series["power"], 0.0))}

    @staticmethod
    def has_weather(site: "Site") -> bool:
        """Whether the table serves it, so that a forecast can do without a wind speed."""
        from experiments.units.solar.recorded import has_light

        return has_light(site)

    @staticmethod
    def forecast(keys: Solar, site: "Site") -> Offer:
        from experiments.units.solar.recorded import has_light, modules_in

        plant = solar_plant(keys)
        if not has_light(site):
            site.require("ghi", "irradiance", is_needed=False)
        if not has_light(site) and (keys.latitude is None or not site.table.dated):
            site.assume(
                "irradiance", "the PV power is taken as zero; with dates and solar.latitude the sky is clear"
            )
            return Offer("renewable", plant.rated_power, site.constant(0.0))
        modules = modules_in(site, keys)
        conditions = {"plane_irradiance": modules.irradiance, "cell_temperature": modules.cell_temperature}
        return Offer(
            "renewable", plant.rated_power, plant.available_power(modules.output), conditions=conditions
        )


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
    cells = cells_at(section, levels @ shares, section.air_temperature_c + zero_Celsius, COOLING_WIND)
    sun, shade = outputs = module_output(section, levels, cells)
    shaded = Clouds(clouds.cover, clouds.duration_s).shaded(times - times[0], seed)
    return np.where(shaded, shade, sun), float(plant.available_power(outputs) @ shares)
