"""What the modules give in the weather of a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.units.solar.keys import Solar
from experiments.units.solar.modules import COOLING_WIND, cells_at, module_output
from experiments.units.weather.site import GROUND, Site
from plant.arrays import Floats
from plant.errors import InputError
from plant.solar.sky import Mount, Sky

_NIGHT = 93.0
"""The zenith past which twilight is too faint to count, in degrees."""
_ODD_AT_NIGHT, _MOST_AT_NIGHT = 0.003, 0.05
"""Shares of all the light."""


@dataclass(frozen=True, eq=False)
class Modules:
    """One value for each row of the table."""

    irradiance: Floats
    cell_temperature: Floats
    output: Floats
    """As a share of the peak power."""


def has_light(site: Site) -> bool:
    return bool(site.reading("poa") or site.reading("ghi") or (site.reading("dni") and site.reading("dhi")))


def modules_in(site: Site, section: Solar) -> Modules:
    """A table with no irradiance stands for a clear sky."""
    incident, absorbed = _irradiance(site, section)
    wind = site.wind(GROUND) if section.noct_c is None else None
    if wind is None and section.noct_c is None:
        site.assume("wind speed", f"the modules are cooled by {COOLING_WIND:g} m/s")
    cells = cells_at(section, incident, site.temperature(GROUND), COOLING_WIND if wind is None else wind)
    return Modules(incident, cells, module_output(section, absorbed, cells))


def _irradiance(site: Site, section: Solar) -> tuple[Floats, Floats]:
    keys = site.section
    chose_horizontal = not keys.poa and (keys.ghi or keys.dni or keys.dhi)
    if not chose_horizontal and (plane := site.reading("poa")):
        if section.latitude is not None:
            site.table.note(
                "the irradiance is measured on the modules' plane, so the site and mount are not used"
            )
        return plane.values, plane.values
    if section.latitude is None or section.longitude is None:
        if (flat := site.reading("ghi")) is None:
            raise InputError(
                f"{site.table.path} has no global irradiance, and the rest needs the sun's position. "
                "Set solar.latitude and solar.longitude, or name a column in weather.ghi."
            )
        site.table.note(
            "the modules are taken to lie flat; set solar.latitude and solar.longitude to tilt them"
        )
        return flat.values, flat.values
    shift = pd.Timedelta(seconds=site.table.sun_lag(keys.stamps))
    sky = Sky(site.table.moments(keys.time_zone) + shift, section.latitude, section.longitude)
    readings = map(site.reading, ("ghi", "dni", "dhi"))
    total, direct, diffuse = (found.values if found else None for found in readings)
    if total is None and (direct is None or diffuse is None):
        site.assume("irradiance", "took a clear sky, so the PV power is near its upper bound")
        total, direct, diffuse = sky.clear(), None, None
    elif direct is None and diffuse is None:
        site.assume("direct or diffuse irradiance", "split the global one by Erbs's model")
    light = sky.light(total, direct, diffuse)
    _check_daylight(site, sky, light.global_horizontal)
    facing = 180.0 if section.latitude >= 0 else 0.0
    mount = Mount(
        section.tilt_deg,
        facing if section.azimuth_deg is None else section.azimuth_deg,
        section.mount == "tracking",
        section.max_rotation_deg,
        section.ground_cover,
        section.albedo,
    )
    return sky.on_modules(light, mount)


def _check_daylight(site: Site, sky: Sky, total: Floats) -> None:
    """A wrong zone or a longitude of the wrong sign would give plausible but wrong power."""
    bright = np.where((total > 20.0) & site.table.usable, total, 0.0)
    share = bright[sky.zenith > _NIGHT].sum() / max(bright.sum(), 1.0)
    text = (
        f"{site.table.path.name}: {share:.1%} of the light comes while the sun is down. Check weather.time_zone, "
        "weather.stamps, solar.latitude and solar.longitude (west is negative)."
    )
    if share > _MOST_AT_NIGHT:
        raise InputError(text)
    if share > _ODD_AT_NIGHT:
        site.table.note(text)
