"""The report of an identification from a log: errors, coverage and the held-out blocks."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from experiments.report.page import Page, Plot, Section
from experiments.report.style import INK, PALETTE, add_legend, new_figure
from experiments.studies.identify.log.tables import SHOWN, log_tables, ranges

_MAPS = {
    "aerodynamic_torque": "Aerodynamic\ntorque (MN·m)",
    "thrust": "Thrust (MN)",
    "generator_torque": "Generator\ntorque (MN·m)",
}
_LINES = {
    "log": {"color": INK, "linewidth": 1.6},
    "model": {"color": PALETTE[0], "linewidth": 1.0},
    "curves": {"color": PALETTE[1], "linewidth": 0.8, "linestyle": "--"},
}
_MOST_POINTS = 3000


def log_page(record: dict[str, Any], series: xr.Dataset) -> Page:
    errors, coverage, slopes = log_tables(record)
    sections = [
        Section("Errors", [errors, _held_out(series), slopes], warnings=record["notes"]),
        Section("Coverage", [coverage, _coverage(record, series)]),
    ]
    return Page(
        f"Identification of {record['turbine']} from {Path(record['data']).name}", _answer(record), sections
    )


def _answer(record: dict[str, Any]) -> str:
    worst = max(facts["held_out"][0] for facts in record["maps"].values() if "held_out" in facts)
    return (
        f"On held-out data, the fitted maps have an RMSE of at most {100 * worst:.1f} % of a signal's RMS. "
        f"Winds that the log covers: {ranges('wind', record['coverage']['wind']['covered'])}."
    )


def _held_out(series: xr.Dataset) -> Plot:
    names = [name for name in _MAPS if name in series]
    blocks = np.unique(series["block"])
    figure, panels = new_figure(len(names), blocks.size, height=0.8 + 1.9 * len(names))
    lines = {}
    for row, name in zip(np.reshape(np.array(panels), (len(names), -1)), names, strict=True):
        row[0].set_ylabel(_MAPS[name])
        for axes, block in zip(row, blocks, strict=True):
            part = series[name].isel(time=np.flatnonzero(series["block"] == block)[:_MOST_POINTS]) / 1e6
            time = part["time"].values
            gaps = np.flatnonzero(np.diff(time) > 1.5 * np.diff(time).min(initial=np.inf)) + 1
            for source, style in _LINES.items():
                values = np.insert(part.sel(source=source).values, gaps, np.nan)
                (lines[source],) = axes.plot(np.insert(time, gaps, np.nan), values, **style)
    for axes in panels[-blocks.size :]:
        axes.set_xlabel("Time (s)")
    add_legend(figure, list(lines.values()), ["log, smoothed", "fitted model", "the turbine's curves"])
    caption = f"The held-out blocks of one turbine, up to {_MOST_POINTS:,} samples of each."
    return Plot("check-held-out", figure, caption)


def _coverage(record: dict[str, Any], series: xr.Dataset) -> Plot:
    figure, panels = new_figure(1, 3, height=3.2)
    found = record["coverage"]
    for axes, name in zip(panels, ("pitch", "rotor_speed", "power"), strict=True):
        words, unit, factor = SHOWN[name]
        axes.plot(
            series["fitted_wind"], series[f"fitted_{name}"] * factor, ".", color=PALETTE[0], markersize=1.5
        )
        for low, high in found["wind"]["missing"]:
            axes.axvspan(low, high, color="#EBEBEB", linewidth=0, zorder=0)
        for low, high in found[name]["missing"]:
            axes.axhspan(low * factor, high * factor, color="#EBEBEB", linewidth=0, zorder=0)
        axes.set(xlabel="Wind (m/s)", ylabel=f"{words.capitalize()} ({unit})")
        axes.grid(False)
    caption = "The fitted samples. Grey ranges have no coverage, and neither has a white area without points."
    return Plot("regions-coverage", figure, caption)
