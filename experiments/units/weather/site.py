"""The weather at any height of a site: what the table gives, and stated assumptions for the rest."""

from pathlib import Path

import numpy as np
from scipy.constants import zero_Celsius

from experiments.readers.weather.read import Reading, WeatherTable
from experiments.units.weather.keys import Weather
from plant import air
from plant.arrays import Floats
from plant.errors import InputError

GROUND = 2.0
"""The height of modules and air inlets, and of a thermometer or barometer that states none, m."""


class Site:
    def __init__(
        self, path: str | Path, section: Weather | None, start_s: float = 0.0, duration_s: float | None = None
    ) -> None:
        self.section = keys = section or Weather()
        self.table = WeatherTable(
            path, keys.step_s, max_gap_s=keys.max_gap_s, start_s=start_s, duration_s=duration_s
        )
        self._read: dict[tuple[str, float], Reading | None] = {}

    def reading(self, name: str, near: float = GROUND) -> Reading | None:
        if (name, near) not in self._read:
            keys = getattr(self.section, name)
            found = self.table.read(name, keys and keys.column, keys and keys.unit, near)
            height = getattr(keys, "height_m", None)
            self._read[name, near] = Reading(found.values, height) if found and height else found
        return self._read[name, near]

    def assume(self, what: str, instead: str, name: str | None = None) -> None:
        """``name`` is the key of `weather` that would give it."""
        unused = name and not getattr(self.section, name) and self.table.passed_over(name)
        hint = (
            f" (not taken, being empty or not named as such: {unused}; see weather.{name})" if unused else ""
        )
        self.table.note(f"there is no {what}: {instead}{hint}")

    def require(self, name: str, what: str, is_needed: bool) -> None:
        """For a quantity that was not found: refuse if it is needed, or if some column may hold it after all."""
        unused = self.table.passed_over(name)
        if not getattr(self.section, name) and (is_needed or unused):
            seen = f" Not taken, being empty or not named as such: {unused}." if unused else ""
            raise InputError(
                f"{self.table.path} has no usable {what}.{seen} Set weather.{name} to its column, or to none to "
                "go on without."
            )

    def constant(self, value: float) -> Floats:
        return np.full(self.table.time.size, value)

    def wind(self, height: float) -> Floats | None:
        found, keys = self.reading("wind_speed", height), self.section
        if found is None:
            return None
        if found.height is None:
            self.table.note(
                "the wind's height is not stated, so it is used as it is; set weather.wind_speed.height_m"
            )
            return found.values
        floor = keys.displacement_m + keys.roughness_m
        if found.height <= floor:
            raise InputError(
                f"The wind is measured at {found.height:g} m, within weather.displacement_m plus "
                f"weather.roughness_m ({floor:g} m). Lower them, or set weather.wind_speed to a higher sensor."
            )
        ratio = air.wind_ratio(max(height, floor), found.height, keys.roughness_m, keys.displacement_m)
        if ratio != 1:
            self.table.note(
                f"the wind at {height:g} m is {ratio:.3f} times that at {found.height:g} m, for "
                f"weather.roughness_m = {keys.roughness_m:g}"
            )
        return found.values * ratio

    def temperature(self, height: float = GROUND) -> Floats:
        found = self.reading("temperature", height)
        if found is None:
            ground = air.temperature_above(self.constant(air.SEA_LEVEL_TEMPERATURE), self.section.elevation_m)
            self.assume(
                "air temperature", f"took {ground[0] - zero_Celsius:.3g} °C at the ground", "temperature"
            )
            found = Reading(ground, GROUND)
        return air.temperature_above(found.values, height - (found.height or GROUND))

    def pressure(self, height: float = GROUND) -> Floats:
        found, elevation = self.reading("pressure", height), self.section.elevation_m
        if found is None:
            sea = self.constant(air.SEA_LEVEL_PRESSURE), self.constant(air.SEA_LEVEL_TEMPERATURE)
            found = Reading(air.pressure_above(*sea, elevation), GROUND)
            self.assume(
                "station pressure",
                f"took {found.values[0] / 100:.0f} hPa, for weather.elevation_m = {elevation:g}",
                "pressure",
            )
        rise = height - (found.height or GROUND)
        return air.pressure_above(found.values, air.temperature_above(self.temperature(height), -rise), rise)

    def density(self, height: float) -> Floats:
        humidity = self.reading("humidity", height)
        if humidity is None:
            self.assume("humidity", "took the air as dry")
        share = humidity.values if humidity else self.constant(0.0)
        return air.humid_density(self.temperature(height), self.pressure(height), share)
