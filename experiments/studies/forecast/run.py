"""Available power and reserves of each unit in the weather of a table, by static models (CROSSBOW D5.1)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.results.folder import claim
from experiments.scenario import Scenario, load_scenario
from experiments.scenario.loading import Source
from experiments.simulation.experiment import turbine_count
from experiments.studies.forecast.reserves import Offer, reserves
from experiments.studies.forecast.result import Forecast
from experiments.studies.registry import save
from experiments.units.gas import build_gas_turbine
from experiments.units.solar.assembly import solar_plant
from experiments.units.solar.recorded import has_light, modules_in
from experiments.units.storage import build_battery
from experiments.units.turbines.site import load_positions
from experiments.units.turbines.turbine import load_turbine
from experiments.units.weather.site import GROUND, Site
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.errors import InputError
from plant.turbine import available_power


def forecast(
    scenario: Source,
    weather: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
) -> pd.DataFrame:
    """One row for each row of ``weather``, in SI units. ``attrs["notes"]`` lists every assumption and repair.

    The index is the table's dates, or else seconds from its first row. It is saved if ``out`` names a folder.
    """
    resolved = load_scenario(scenario, overrides)
    with claim(out, force):
        site = Site(weather, resolved.weather)
        if not site.table.step:
            raise InputError(
                f"{weather} has a single row. Set weather.step_s to the seconds that it stands for."
            )
        notes, conditions = list[str](), dict[str, Floats]()
        offers = {
            "wind": _wind(resolved, site, conditions, notes),
            "solar": _solar(resolved, site, conditions),
            "gas": _gas(resolved, site),
            "storage": _storage(resolved, site),
        }
        if not site.has_readings:
            raise InputError(
                f"{weather} has no column of weather that this plant needs. Name the columns in the scenario, "
                "such as --set weather.wind_speed=NAME."
            )
        if not (usable := site.table.usable).any():
            raise InputError(
                f"{weather}: every row lies in a long gap of some column. Raise weather.max_gap_s."
            )
        columns = reserves(resolved, {name: offer for name, offer in offers.items() if offer}, notes)
        index = site.table.stamps() if site.table.dated else pd.Index(site.table.time, name="time")
        table = pd.DataFrame({"duration": site.table.durations()} | conditions | columns, index)[usable]
        notes += _misses(table)
        table.attrs["notes"] = [*(f"weather: {note}" for note in site.table.notes), *notes]
        save(Forecast(table, resolved.as_yaml(), str(Path(weather).absolute())), out, report)
    return table


def _misses(table: pd.DataFrame) -> list[str]:
    notes = []
    for stem, what in (
        ("plant", "With any battery idle, the reference"),
        ("plant_reactive", "reactive.power_mvar"),
    ):
        if missed := ((table[f"{stem}_reference"] - table[f"{stem}_power"]).abs() > 1.0).sum():
            notes.append(f"{what} is out of reach in {missed:,} of {len(table):,} rows.")
    return notes


def _wind(scenario: Scenario, site: Site, conditions: dict[str, Floats], notes: list[str]) -> Offer:
    """The power curve at v·∛(ρ/ρ₀). A storm stops the turbine by the wind itself."""
    turbine, on_turbine = load_turbine(scenario.farm.turbine)
    positions, on_layout = load_positions(scenario.farm, turbine)
    notes += on_turbine + on_layout
    count = turbine_count(scenario, None if positions is None else len(positions))
    wind = site.wind(turbine.hub_height)
    if wind is None:
        if scenario.wind.speed is None:
            raise InputError(
                f"{site.table.path} has no wind speed. Name its column in weather.wind_speed, or set wind.speed."
            )
        wind = site.constant(float(np.mean(scenario.wind.speed)))
        site.assume("wind speed", f"took the scenario's {wind[0]:.3g} m/s at the hubs throughout")
    if scenario.farm.wakes != "none":
        notes.append("farm.wakes is not used: a forecast gives every turbine the free wind.")
    density = site.density(turbine.hub_height)
    conditions |= {"hub_wind_speed": wind, "air_density": density}
    power = available_power(turbine, wind * np.cbrt(density / turbine.air_density))
    running = wind <= turbine.cut_out_wind
    return Offer(count * turbine.rated_power, count * power * running, connected=running)


def _solar(scenario: Scenario, site: Site, conditions: dict[str, Floats]) -> Offer | None:
    section = scenario.solar
    if section is None or section.power_mw == 0:
        return None
    if not has_light(site) and (section.latitude is None or not site.table.dated):
        site.assume(
            "irradiance", "the PV power is taken as zero; with dates and solar.latitude the sky is clear"
        )
        return Offer(section.power_mw * MEGA, site.constant(0.0))
    modules, plant = modules_in(site, section), solar_plant(section)
    conditions |= {"plane_irradiance": modules.irradiance, "cell_temperature": modules.cell_temperature}
    return Offer(plant.rated_power, plant.available_power(modules.output))


def _gas(scenario: Scenario, site: Site) -> Offer | None:
    if (turbine := build_gas_turbine(scenario.gas)) is None:
        return None
    available = turbine.available_power(site.temperature(GROUND), site.pressure(GROUND))
    return Offer(turbine.rated_power, available, np.minimum(turbine.source.min_power, available))


def _storage(scenario: Scenario, site: Site) -> Offer | None:
    """What it can hold for one row, from its initial charge."""
    if scenario.storage is None or (battery := build_battery(scenario.storage)) is None:
        return None
    least, most = battery.limits(scenario.storage.initial_charge, site.table.step)
    return Offer(battery.rated_power, site.constant(most), least)
