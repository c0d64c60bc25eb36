"""The farms' power in each period of a study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray

from experiments.studies.sizing.study import Farm, Study, Wind
from identification.wind_series import WindSeriesModel, assumed_wind_series, farm_power, fit_wind_series
from plant.arrays import Floats
from plant.errors import InputError

YEAR_S = 365 * 86_400
MAX_VALUES = 20_000_000


@dataclass(frozen=True)
class Weather:
    """``power_mw`` is periods by steps by farms. ``check`` compares a fitted model with its records."""

    power_mw: Floats
    start_h: Floats
    model: dict[str, Any]
    check: dict[str, Any] | None
    notes: list[str]

    def summary(self) -> xarray.Dataset:
        over = ("period", "farm")
        return xarray.Dataset(
            {
                "start_h": ("period", self.start_h),
                "mean_mw": (over, self.power_mw.mean(axis=1), {"units": "MW"}),
                "std_mw": (over, self.power_mw.std(axis=1), {"units": "MW"}),
            }
        )


def generate_wind(study: Study) -> Weather:
    """Fewer periods than a year has are drawn from all over a year, so that no one spell of weather decides."""
    span = max(study.periods, YEAR_S // study.period_s)
    if (values := span * study.steps * len(study.farms)) > MAX_VALUES:
        raise InputError(
            f"The wind of this study has {values:,} values, and the limit is {MAX_VALUES:,}. Raise step_s, or "
            "lower periods or the number of farms."
        )
    model, columns, check, notes = _fitted(study) if study.wind.files else _assumed(study)
    edges = np.arange(study.periods + 1) * span // study.periods
    chosen = np.random.default_rng(study.seed).integers(edges[:-1], edges[1:])
    speeds = model.generate(span * study.steps, study.step_s, study.seed).reshape(span, study.steps, -1)
    at_farms = speeds[chosen][:, :, columns]
    power = farm_power(at_farms.reshape(-1, len(columns)), [farm.rated_mw for farm in study.farms])
    power = power.reshape(at_farms.shape) + [farm.steady_mw for farm in study.farms]
    return Weather(
        power.round(6), chosen * study.period_s / 3600, model.to_record(), check, [*notes, *model.notes]
    )


_Source = tuple[WindSeriesModel, list[int], dict[str, Any] | None, list[str]]


def _assumed(study: Study) -> _Source:
    climates: dict[int, tuple[float, float]] = {}
    for index, (site, farm) in enumerate(zip(study.sites, study.farms, strict=True)):
        own = farm.mean_speed, farm.speed_spread
        if farm.speed_spread > farm.mean_speed:
            raise InputError(
                f"farms.{index}.speed_spread is {own[1]:g}. Give at most mean_speed, {own[0]:g}."
            )
        if climates.setdefault(site, own) != own:
            raise InputError(
                f"farms.{index} shares site {site} with an earlier farm, but not its mean_speed and speed_spread, "
                f"{climates[site]}. Give the same, or another site."
            )
    means, spreads = np.transpose(list(climates.values()))
    model = assumed_wind_series(means, spreads, study.wind.correlation)
    return model, [list(climates).index(site) for site in study.sites], None, []


def _fitted(study: Study) -> _Source:
    from experiments.readers.sites import read_sites
    from experiments.report.wind_series import fit_check

    wind = study.wind
    record = read_sites(
        wind.files, column=wind.column, unit=wind.unit, step_s=wind.step_s, max_gap_s=wind.max_gap_s
    )
    count, notes = len(record.names), list(record.notes)
    for index, site in enumerate(study.sites):
        if site >= count:
            raise InputError(
                f"farms.{index} stands at site {site}, but the wind records hold {count}, counted from 0. Give a "
                f"record for each farm, or let it share one with --set farms.{index}.site=0."
            )
    if idle := [name for site, name in enumerate(record.names) if site not in study.sites]:
        notes.append(f"No farm stands at the wind site {', '.join(idle)}.")
    stated = {"mean_speed", "speed_spread"}
    if wind.correlation != Wind().correlation or any(
        farm.model_dump(include=stated) != Farm(bus=0).model_dump(include=stated) for farm in study.farms
    ):
        notes.append(
            "The wind is fitted to records, so mean_speed, speed_spread and wind.correlation are not used."
        )
    model = fit_wind_series(record.speeds, record.step_s, start=record.start, names=record.names)
    return model, study.sites, fit_check(model, record.speeds), notes
