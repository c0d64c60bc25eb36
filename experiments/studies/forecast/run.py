"""Available power and reserves of each unit in the weather of a table, by static models (CROSSBOW D5.1)."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.readers.turbine.power_curve import PowerCurve, read_power_curve
from experiments.results.folder import claim
from experiments.scenario import Scenario, load_scenario
from experiments.scenario.forecast import ForecastKeys, PowerCurveKeys
from experiments.scenario.loading import Source
from experiments.simulation.experiment import turbine_count
from experiments.studies.forecast.reserves import reserves, unused_keys
from experiments.studies.forecast.result import UNIT_LABELS, Forecast
from experiments.studies.registry import save
from experiments.units.kind import Offer
from experiments.units.table import built_in_kind
from experiments.units.turbines.site import load_positions
from experiments.units.turbines.turbine import build_mix, largest, load_turbine
from experiments.units.weather.site import Site
from mpc.section import Section
from plant.arrays import Floats
from plant.errors import InputError
from plant.turbine import Turbine, available_power
from plant.turbine.mix import Mix
from plant.turbine.steady import CURVE_STEP, power_curve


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
        wind, notes = _wind(resolved, site)
        offers = {"wind": wind} | {
            name: kind.forecast(keys, site) for name, (kind, keys) in _units(resolved).items()
        }
        notes += [
            f"The unit {entry.name} is left out: a forecast has no model of it." for entry in resolved.units
        ]
        if not (usable := site.table.usable).any():
            raise InputError(
                f"{weather}: every row lies in a long gap of some column. Raise weather.max_gap_s."
            )
        conditions = {name: values for offer in offers.values() for name, values in offer.conditions.items()}
        columns = reserves(resolved, offers)
        index = site.table.stamps() if site.table.dated else pd.Index(site.table.time, name="time")
        table = pd.DataFrame({"duration": site.table.durations()} | conditions | columns, index)[usable]
        notes += unused_keys(resolved) + _misses(table)
        table.attrs["notes"] = [*(f"weather: {note}" for note in site.table.notes), *notes]
        save(Forecast(table, resolved.as_yaml(), str(Path(weather).absolute())), out, report)
    return table


def _units(scenario: Scenario) -> dict[str, tuple[Any, Section]]:
    """The kind and keys of each unit that has a static model."""
    return {
        name: (built_in_kind(name), keys)
        for name in UNIT_LABELS
        if (keys := scenario.unit_sections.get(name)) and not getattr(keys, "is_empty", False)
    }


def _misses(table: pd.DataFrame) -> list[str]:
    notes = []
    for stem, what in (
        ("plant", "With any battery idle, the reference"),
        ("plant_reactive", "reactive.power_mvar"),
    ):
        if missed := ((table[f"{stem}_reference"] - table[f"{stem}_power"]).abs() > 1.0).sum():
            notes.append(f"{what} is out of reach in {missed:,} of {len(table):,} rows.")
    return notes


def _wind(scenario: Scenario, site: Site) -> tuple[Offer, list[str]]:
    """The power curve at v·∛(ρ/ρ₀). A storm stops the turbine by the wind itself.

    Each type has the weather at its own hub. The columns of the weather are the first type's.
    """
    loaded = {name: load_turbine(name) for name in scenario.farm.turbine_names}
    types, notes = (
        {name: pair[0] for name, pair in loaded.items()},
        [n for _, own in loaded.values() for n in own],
    )
    positions, on_layout = load_positions(scenario.farm, largest(types))
    mix = build_mix(
        scenario.farm, types, turbine_count(scenario, None if positions is None else len(positions))
    )
    notes += on_layout
    if scenario.farm.wakes != "none":
        notes.append("farm.wakes is not used: a forecast gives every turbine the free wind.")
    keys = scenario.forecast or ForecastKeys()
    curves = [(_own_curve(turbine), numbers.size) for turbine, numbers in mix]
    if keys.power_curve:
        curve, on_curve = _stated_curve(keys.power_curve, mix)
        curves, notes = [(curve, mix.kind.size)], notes + on_curve
    powers, running, conditions = [], [], []
    for curve, count in curves:
        assert curve.hub_height is not None
        wind, density = _hub_wind(scenario, site, curve.hub_height), site.density(curve.hub_height)
        conditions.append({"hub_wind_speed": wind, "air_density": density})
        power = np.interp(wind * np.cbrt(density / curve.density), curve.wind, curve.power, left=0.0)
        power = np.maximum(power * (1 - keys.losses) - keys.turbine_loss_kw * 1e3, 0.0)
        powers.append(count * power * (wind <= curve.wind[-1]))
        running.append(count * curve.power.max() * (wind <= curve.wind[-1]))
    rated = float(sum(count * curve.power.max() for curve, count in curves))
    return Offer(
        "renewable", rated, np.sum(powers, axis=0), 0.0, np.sum(running, axis=0) / rated, conditions[0]
    ), notes


def _own_curve(turbine: Turbine) -> PowerCurve:
    wind = np.append(np.arange(power_curve(turbine).size) * CURVE_STEP, turbine.cut_out_wind)
    return PowerCurve(wind, available_power(turbine, wind), turbine.air_density, turbine.hub_height)


def _stated_curve(keys: PowerCurveKeys, mix: Mix) -> tuple[PowerCurve, list[str]]:
    if mix.mixed:
        raise InputError(
            "forecast.power_curve is for all turbines, and farm.turbine lists several. Leave one out."
        )
    curve, notes = read_power_curve(keys.file, keys.column, keys.unit)
    height = keys.hub_height_m or curve.hub_height
    if height is None:
        height = mix.types[0].hub_height
        notes.append(f"The hub height is taken as {height:g} m. Set forecast.power_curve.hub_height_m.")
    return replace(curve, density=keys.air_density_kg_m3 or curve.density, hub_height=height), notes


def _hub_wind(scenario: Scenario, site: Site, height: float) -> Floats:
    if (wind := site.wind(height)) is not None:
        return wind
    served = any(
        hasattr(kind, "has_weather") and kind.has_weather(site) for kind, _ in _units(scenario).values()
    )
    site.require("wind_speed", "wind speed", is_needed=not served)
    if scenario.wind.speed is None:
        raise InputError(
            f"{site.table.path} has no wind speed. Name its column in weather.wind_speed, or set wind.speed."
        )
    wind = site.constant(float(np.mean(scenario.wind.speed)))
    site.assume("wind speed", f"took the scenario's {wind[0]:.3g} m/s at the hubs throughout")
    return wind
