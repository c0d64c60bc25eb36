"""The report of a forecast."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.report.page import Page, Plot, Section
from experiments.report.style import INK, PALETTE, add_legend, new_figure
from experiments.results.wording import format_value
from experiments.studies.forecast.result import UNIT_LABELS, Forecast, summary_table, time_mean, units_in
from mpc.setup import MEGA

_COLOURS = dict(zip(UNIT_LABELS, (PALETTE[0], PALETTE[3], PALETTE[1], PALETTE[2], INK), strict=True))
_MOST_POINTS = 1500
_PANELS = {
    "available": "available [MW]",
    "reserve_up": "reserve up [MW]",
    "reactive_reserve_up": "Q reserve up [Mvar]",
}


def page(result: Forecast) -> Page:
    table = result.table
    available, given = (format_value(time_mean(table, f"plant_{key}")) for key in ("available", "power"))
    answer = f"On average the plant has {available} MW available, and {given} MW of it is dispatched."
    sections = [
        Section("", [summary_table(table)]),
        Section("Notes", warnings=table.attrs["notes"]),
        Section("Power and reserves", [_over_time(table), _duration_curves(table)]),
    ]
    return Page(
        "Forecast of available power",
        answer,
        sections,
        {"weather": Path(result.weather).name, "rows": len(table)},
    )


def _over_time(table: pd.DataFrame) -> Plot:
    elapsed = table.index - table.index[0]
    hours = np.asarray(elapsed.total_seconds() if isinstance(elapsed, pd.TimedeltaIndex) else elapsed) / 3600
    daily = len(table) > _MOST_POINTS and hours[-1] > 30 * 24
    block = 24.0 if daily else hours[-1] / _MOST_POINTS if len(table) > 2 * _MOST_POINTS else 0.0
    shown = table.reset_index(drop=True).assign(hours=hours)
    if block:
        shown = shown.groupby((hours + 1e-9) // block).mean().reset_index(drop=True)
    # An empty row in each gap keeps the drawing from bridging it.
    before_gaps = np.flatnonzero(
        np.diff(shown["hours"]) > 2 * np.maximum(block, shown["duration"][1:] / 3600)
    )
    shown = shown.reindex(np.sort(np.r_[shown.index, before_gaps + 0.5]))
    scale, unit = (24, "days") if hours[-1] > 96 else (1, "hours")
    start = (
        f"{table.index[0]:%Y-%m-%d %H:%M}" if isinstance(table.index, pd.DatetimeIndex) else "the first row"
    )
    figure, panels = new_figure(len(_PANELS), height=2.3 * len(_PANELS), sharex=True)
    units = {name: label for name, label in units_in(table).items() if name != "plant"}
    for axes, (key, label) in zip(panels, _PANELS.items(), strict=True):
        layers = [shown[f"{name}_{key}"] / MEGA for name in units]
        colours = [_COLOURS[name] for name in units]
        axes.stackplot(shown["hours"] / scale, layers, labels=units.values(), colors=colours, linewidth=0)
        axes.set(ylabel=label, ylim=(0, None))
        axes.margins(x=0)
    panels[0].plot(
        shown["hours"] / scale, shown["plant_power"] / MEGA, color=INK, linewidth=0.9, label="dispatched"
    )
    panels[-1].set_xlabel(f"{unit} from {start}")
    add_legend(figure, *panels[0].get_legend_handles_labels())
    means = f", as means over {block:.3g} h" if block else ""
    return Plot("forecast", figure, f"The units stacked{means}.")


def _duration_curves(table: pd.DataFrame) -> Plot:
    figure, (axes,) = new_figure()
    shares, weights = np.linspace(0, 100, 401), table["duration"].to_numpy()
    for name, label in units_in(table).items():
        power = table[f"{name}_available"].to_numpy() / MEGA
        order = np.argsort(-power)
        reached = 100 * (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        axes.plot(shares, np.interp(shares, reached, power[order]), color=_COLOURS[name], label=label)
    axes.set(xlabel="share of the time [%]", ylabel="available [MW]", xlim=(0, 100))
    add_legend(figure, *axes.get_legend_handles_labels())
    return Plot("forecast-duration", figure, "How much of the time at least this power is available.")
