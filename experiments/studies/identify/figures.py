"""The report of an identification: errors, regions and the check's time plots."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from experiments.report.page import Page, Plot, Section
from experiments.report.style import INK, PALETTE, add_legend, new_figure
from experiments.studies.identify.log.figures import log_page
from experiments.studies.identify.result import Evidence
from experiments.studies.identify.tables import NONLINEAR, identification_tables, worst_error
from identification.pwa import PwaMap
from plant.arrays import Floats

_SHOWN = {
    "wind_speed": ("Wind (m/s)", 1.0),
    "power_setpoint": ("Set-point (MW)", 1e-6),
    "power": ("Power (MW)", 1e-6),
    "pitch": ("Pitch (°)", 180 / np.pi),
    "rotor_speed": ("Rotor speed (rpm)", 30 / np.pi),
    "shaft_torque": ("Shaft torque (MN·m)", 1e-6),
    "thrust": ("Thrust (MN)", 1e-6),
}
"""Label and factor from SI units."""
_ROTOR_AXES = ("rotor_speed", "pitch", "wind_speed")
_DASHES = (":", "--", "-")


def page(result: Evidence) -> Page:
    record, series = result.record, result.series
    if "data" in record:
        return log_page(record, series)
    maps, rated_speed = result.maps, float(record["rated_speed"])
    check, harder, sizes, map_errors = identification_tables(record)
    regions = [_rotor_regions(maps, name, series, rated_speed) for name in ("aerodynamic_torque", "thrust")]
    regions.append(_generator_regions(maps["generator_torque"], series))
    runs = [_time_plot(series, case) for case in series["case"].values.tolist()]
    sections = [
        Section("Errors", [check, harder, map_errors], warnings=record.get("notes", ())),
        Section("Regions", [sizes, *regions]),
        Section("The check in time", runs),
    ]
    return Page(f"Identification of {record['turbine']}", _answer(record), sections)


def _answer(record: dict[str, Any]) -> str:
    name = record["saved_model"]
    over_rms, over_std = (worst_error(record, key, model=name) for key in ("rmse_over_rms", "rmse_over_std"))
    if not np.isfinite(over_rms):
        return f"The saved model, {name}, diverged in the check. Do not use it."
    return (
        f"The saved model, {name}, follows the nonlinear turbine with an RMSE of at most "
        f"{100 * over_rms:.1f} % of a signal's RMS, and {100 * over_std:.1f} % of its standard deviation."
    )


def _clip(corners: Floats, halfspace: Floats) -> Floats:
    """The part of a convex polygon where [x, 1]·halfspace ≤ 0."""
    excess = corners @ halfspace[:-1] + halfspace[-1]
    kept = []
    for here, there in zip(range(len(corners)), np.roll(np.arange(len(corners)), -1), strict=True):
        if excess[here] <= 0:
            kept.append(corners[here])
        if excess[here] * excess[there] < 0:
            share = excess[here] / (excess[here] - excess[there])
            kept.append(corners[here] + share * (corners[there] - corners[here]))
    return np.reshape(kept, (-1, corners.shape[1]))


def _draw_slice(axes: Axes, pwa: PwaMap, names: tuple[str, ...], shown: list[int], held: float = 0.0) -> None:
    """The regions in the plane of the two ``shown`` inputs, with any third at ``held``."""
    (left, bottom), (right, top) = pwa.lower[shown], pwa.upper[shown]
    box = np.full((4, pwa.lower.size), held)
    box[:, shown] = [[left, bottom], [right, bottom], [right, top], [left, top]]
    labels, factors = zip(*(_SHOWN[names[axis]] for axis in shown), strict=True)
    for region in range(pwa.region_count):
        corners = box
        for halfspace in pwa.halfspaces(region):
            corners = _clip(corners, halfspace)
        if len(corners) > 2:
            polygon = corners[:, shown] * factors
            axes.fill(*polygon.T, facecolor=colormaps["tab20"](region % 20), edgecolor="white", alpha=0.55)
            x, y = polygon.mean(axis=0)
            axes.text(x, y, str(region), ha="center", va="center", fontsize=8)
    limits = box[[0, 2]][:, shown] * factors
    axes.set(xlabel=labels[0], ylabel=labels[1], xlim=limits[:, 0], ylim=limits[:, 1])
    axes.grid(False)


def _rotor_regions(maps: dict[str, PwaMap], name: str, series: xr.Dataset, rated_speed: float) -> Plot:
    figure, (pitched, free) = new_figure(1, 2, height=4.0)
    _draw_slice(pitched, maps[name], _ROTOR_AXES, [2, 1], rated_speed)
    _draw_slice(free, maps[name], _ROTOR_AXES, [2, 0])
    pitched.set_title("Area I, at rated speed", fontsize=10)
    free.set_title("Area II, at zero pitch", fontsize=10)
    wind, lines = series["steady_wind"].values, []
    for pitch, speed, dash in zip(
        series["steady_pitch"].values, series["steady_rotor_speed"].values, _DASHES, strict=True
    ):
        lines += pitched.plot(wind[pitch > 0], np.degrees(pitch[pitch > 0]), dash, color=INK, linewidth=1)
        free.plot(
            wind[pitch == 0], speed[pitch == 0] * _SHOWN["rotor_speed"][1], dash, color=INK, linewidth=1
        )
    add_legend(figure, lines, [f"steady at {power / 1e6:g} MW" for power in series["steady_setpoint"].values])
    caption = (
        f"Two slices through the regions of the {name.replace('_', ' ')}. "
        "The samples lie near the steady states; far from them, the model extrapolates."
    )
    return Plot(f"regions-{name.replace('_', '-')}", figure, caption)


def _generator_regions(pwa: PwaMap, series: xr.Dataset) -> Plot:
    figure, (axes,) = new_figure(height=3.4)
    _draw_slice(axes, pwa, ("rotor_speed", "power"), [0, 1])
    axes.set_xlabel("Filtered speed (rpm)")
    speed, power = (
        series[f"steady_{name}"].values[-1] * _SHOWN[name][1] for name in ("rotor_speed", "power")
    )
    add_legend(figure, axes.plot(speed, power, color=INK, linewidth=1), ["steady, running free"])
    return Plot("regions-generator-torque", figure, "The regions of the generator torque.")


def _time_plot(series: xr.Dataset, case: str) -> Plot:
    names = ("wind_speed", "power_setpoint", "pitch", "rotor_speed", "shaft_torque", "thrust")
    figure, panels = new_figure(3, 2, height=7.0, sharex=True)
    models = series["model"].values.tolist()
    lines = {}
    for axes, name in zip(panels, names, strict=True):
        label, factor = _SHOWN[name]
        values = series[name].sel(case=case) * factor
        axes.set_ylabel(label)
        if "model" not in values.dims:
            axes.plot(series["time"], values, color=INK, linewidth=0.9)
            continue
        for index, model in enumerate(models):
            colour = INK if model == NONLINEAR else PALETTE[index - 1]
            (lines[model],) = axes.plot(
                series["time"], values.sel(model=model), color=colour, linewidth=0.7, zorder=9 - index
            )
    for axes in panels[-2:]:
        axes.set_xlabel("Time (s)")
    add_legend(figure, list(lines.values()), list(lines))
    caption = f"The check in {case}, first wind profile. All models start alike and are never corrected."
    return Plot(f"check-{case.replace(' ', '-')}", figure, caption)
