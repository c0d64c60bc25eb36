"""The figures of a comparison. Each is None when the stored variables do not allow it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from experiments.report.overlap import hidden_curves
from experiments.report.page import Listing, Plot, Section, write_page
from experiments.report.style import INK, add_legend, controller_styles, new_figure
from experiments.report.thinning import thin
from experiments.results.changes import percent_change
from experiments.results.wording import answer, describe, summary_table, turbine_tables
from experiments.studies.compare.plans import plan_against_outcome
from experiments.studies.compare.result import Comparison, load_comparison
from experiments.studies.compare.spectra import MOST_STRETCHES, mean_spectrum

_MARKERS = "osD^vPX"
_SMALLEST_SPAN = 1e-3  # in a panel's unit, so that rounding noise is drawn flat
_DECADES = 7  # of a spectrum: below them is only leakage
_SMALLEST_IMBALANCE = 1e-12  # MW


@dataclass(frozen=True)
class _Panel:
    """A variable against time. ``scale`` takes it from SI to the unit of the label."""

    variable: str
    label: str
    scale: float = 1e-6
    minus: str | None = None
    shared: bool = False
    """Drawn once, in no controller's colour, if it is the same for all."""

    def stored_in(self, series: xarray.Dataset) -> bool:
        return self.variable in series and (self.minus is None or self.minus in series)


def power(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("plant_power", "Plant power [MW]"),
        _Panel("plant_power", "Power − reference [kW]", 1e-3, minus="plant_reference"),
    ]
    figure = _against_time(comparison, panels, reference=_Panel("plant_reference", ""))
    caption = "The power that the plant delivers, against its reference."
    references = [
        run.series["plant_reference"] for run in comparison.runs.values() if "plant_reference" in run.series
    ]
    if not all(references[0].equals(each) for each in references[1:]):
        caption += (
            f" Each run has its own reference: the dashed one is that of {comparison.baseline}, "
            "and each error is against the run's own."
        )
    return Plot("power", figure, caption) if figure else None


def turbine(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("wind_speed", "Wind [m/s]", 1.0, shared=True),
        _Panel("power_setpoint", "Set-point [MW]"),
        _Panel("shaft_torque", "Shaft torque [MN·m]"),
        _Panel("thrust", "Thrust [MN]"),
    ]
    # The middle turbine of the baseline, so that the choice flatters no controller.
    fatigue = comparison.runs[comparison.baseline].turbine_metrics.get("shaft_del_mnm", np.zeros(1))
    index = int(np.argsort(fatigue, kind="stable")[len(fatigue) // 2])
    figure = _against_time(comparison, panels, turbine=index)
    why = f", which has the median shaft DEL under {comparison.baseline}" if len(fatigue) > 1 else ""
    return Plot("turbine", figure, f"Turbine {index}{why}.") if figure else None


def battery(comparison: Comparison) -> Plot | None:
    panels = [_Panel("storage_power", "Battery power [MW]"), _Panel("state_of_charge", "Charge [%]", 100.0)]
    figure = _against_time(comparison, panels)
    return (
        Plot("battery", figure, "The battery. Its power is positive when it discharges.") if figure else None
    )


def sources(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("solar_available", "PV available [MW]", shared=True),
        _Panel("solar_power", "PV power [MW]"),
        _Panel("gas_power", "Gas power [MW]"),
        _Panel("fuel_power", "Fuel [MW]"),
    ]
    figure = _against_time(comparison, panels)
    return Plot("sources", figure, "The units beside the turbines and the battery.") if figure else None


def frequency(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("frequency", "Frequency [Hz]", 1.0, shared=True),
        _Panel("frequency_response", "Response asked [MW]", shared=True),
        _Panel("unserved_power", "Unserved [MW]"),
    ]
    figure = _against_time(comparison, panels)
    return Plot("frequency", figure, "The grid's frequency.") if figure else None


def load_changes(comparison: Comparison) -> Plot | None:
    baseline, *others = comparison.runs
    changes = {
        metric: {
            name: percent_change(comparison.runs[name].turbine_metrics.get(metric, np.nan), base)
            for name in others
        }
        for metric, base in comparison.runs[baseline].turbine_metrics.items()
    }
    changes = {key: each for key, each in changes.items() if np.isfinite(list(each.values())).any()}
    if not changes:
        return None
    styles = controller_styles(comparison.runs)
    figure, panels = new_figure(len(changes), height=0.8 + 1.45 * len(changes), sharex=True)
    for axes, (metric, of_metric) in zip(panels, changes.items(), strict=True):
        axes.axhline(0, color=styles[baseline]["color"], linewidth=1)
        handles = []
        for place, (name, marker) in enumerate(zip(others, cycle(_MARKERS))):
            count = len(of_metric[name])
            beside = min(0.6, 0.15 * count) * ((place + 0.5) / len(others) - 0.5)
            look: dict = {"color": styles[name]["color"], "markersize": 5 if count <= 30 else 2.5}
            # Thousands of vector markers would make the page slow.
            handles += axes.plot(
                np.arange(count) + beside, of_metric[name], marker, rasterized=count > 300, **look
            )
        axes.set_ylabel(f"{describe(metric).label}\nchange [%]")
        axes.margins(y=0.12)
    panels[-1].set(xlabel="Turbine", xlim=(-0.6, count - 0.4))
    panels[-1].xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    figure.align_ylabels()
    add_legend(figure, handles, others)
    return Plot("load-changes", figure, f"Each turbine's loads against {baseline}. Below zero is less load.")


def spectra(comparison: Comparison) -> Plot | None:
    labels = {
        "shaft_torque": "Shaft torque [(MN·m)²/Hz]",
        "thrust": "Thrust [MN²/Hz]",
        "tower_moment": "Tower moment [(MN·m)²/Hz]",
        "blade_moment": "Blade moment [(MN·m)²/Hz]",
    }
    curves: dict[str, list] = {}
    for variable, label in labels.items():
        for name in comparison:
            spectrum = mean_spectrum(comparison[name][variable]) if variable in comparison[name] else None
            if spectrum is not None and np.any(spectrum[1] > 0):
                curves.setdefault(label, []).append((name, *spectrum))
    if not curves:
        return None
    styles = controller_styles(comparison.runs)
    figure, panels = new_figure(1, len(curves), height=3.4)
    for axes, (label, of_variable) in zip(panels, curves.items(), strict=True):
        for name, frequency, density in of_variable:
            axes.loglog(frequency, 1e-12 * density, label=name, **styles[name])
        peak = 1e-12 * max(density.max() for *_, density in of_variable)
        axes.set_ylim(max(axes.get_ylim()[0], peak / 10**_DECADES), 3 * peak)
        axes.set(xlabel="Frequency [Hz]", ylabel=label)
        if frequency[-1] > 20 * frequency[0]:
            axes.minorticks_off()
    _legend(figure, comparison, comparison.runs)
    caption = (
        f"Power spectral densities, as means over turbines (Welch's method on at most {MOST_STRETCHES} "
        f"stretches). The stored series reach {frequency[-1]:.3g} Hz; anything faster folds back below that."
    )
    return Plot("spectra", figure, caption)


def convergence(comparison: Comparison) -> Plot | None:
    curves = {label: np.abs(values) for label, values in comparison.convergence.items() if len(values)}
    if not curves:
        return None
    figure, (axes,) = new_figure()
    handles = []
    # Colours mean controllers everywhere else, so these curves differ by dash and marker.
    for values, marker, dash in zip(curves.values(), cycle(_MARKERS), cycle(("-", "--", ":", "-."))):
        handles += axes.semilogy(
            np.arange(1, len(values) + 1),
            np.maximum(values, _SMALLEST_IMBALANCE),
            color=INK,
            linestyle=dash,
            linewidth=1,
            marker=marker,
            markersize=5,
            markerfacecolor="white",
            markevery=max(1, len(values) // 15),
        )
    axes.set(xlabel="Round", ylabel="Power imbalance [MW]")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure, handles, list(curves))
    caption = "The gap between planned power and the reference in one trial step, by step matrix L."
    if any(np.any(values < _SMALLEST_IMBALANCE) for values in curves.values()):
        caption += f" Smaller gaps are drawn at {_SMALLEST_IMBALANCE:g} MW."
    return Plot("convergence", figure, caption)


def _against_time(
    comparison: Comparison, wanted: Sequence[_Panel], turbine: int = 0, reference: _Panel | None = None
) -> Figure | None:
    panels = [panel for panel in wanted if any(panel.stored_in(comparison[name]) for name in comparison)]
    if not panels:
        return None
    end = max(float(run.series["time"][-1]) for run in comparison.runs.values() if "time" in run.series)
    unit, seconds = ("h", 3600.0) if end > 7200 else ("s", 1.0)

    def line(axes: Axes, series: xarray.Dataset, panel: _Panel, look: dict) -> list[Line2D]:
        values = series[panel.variable].isel(turbine=turbine, missing_dims="ignore").to_numpy().astype(float)
        if panel.minus:
            values -= series[panel.minus].to_numpy()
        time, values = thin(series["time"].to_numpy(), values)
        return axes.plot(time / seconds, panel.scale * values, **look)

    styles = controller_styles(comparison.runs)
    figure, rows = new_figure(len(panels), height=0.8 + 1.7 * len(panels), sharex=True)
    for axes, panel in zip(rows, panels, strict=True):
        for name in comparison:
            if panel.stored_in(comparison[name]):
                line(axes, comparison[name], panel, {"label": name, **styles[name]})
        first_line, *later = axes.lines
        if panel.shared and all(np.array_equal(first_line.get_xydata(), each.get_xydata()) for each in later):
            first_line.set(color=INK, linewidth=1, label=None)
            for each in later:
                each.remove()
        axes.set_ylabel(panel.label)
        axes.margins(x=0)
        low, high = axes.dataLim.intervaly
        if 0 <= high - low < _SMALLEST_SPAN:
            axes.set_ylim(low - _SMALLEST_SPAN, high + _SMALLEST_SPAN)
    rows[-1].set_xlabel(f"Time [{unit}]")
    figure.align_ylabels()
    first, extra = comparison[comparison.baseline], []
    if reference and reference.stored_in(first):
        extra = line(rows[0], first, reference, {"color": INK, "linestyle": "--", "linewidth": 1})
        rows[0].autoscale(axis="y", enable=np.ptp(rows[0].dataLim.intervaly) >= _SMALLEST_SPAN)
    shown = [name for name in comparison if any(panel.stored_in(comparison[name]) for panel in panels)]
    _legend(figure, comparison, shown, extra)
    return figure


def _legend(
    figure: Figure, comparison: Comparison, names: Collection[str], reference: Sequence[Line2D] = ()
) -> None:
    styles = controller_styles(comparison.runs)
    handles = [Line2D([], [], **styles[name]) for name in names]
    add_legend(figure, [*handles, *reference], [*names, *["reference"] * len(reference)])


def write_report(folder: str | Path) -> Path:
    """Draw the report of the comparison that is stored in a folder."""
    comparison = load_comparison(folder)
    try:
        return draw(comparison, folder)
    finally:
        for run in comparison.runs.values():
            run.series.close()


def draw(comparison: Comparison, folder: str | Path) -> Path:
    """Write a comparison's report.html and figures in a folder."""
    runs = comparison.runs
    scope = (
        f"These numbers come from one wind, seed {comparison.seed}; other seeds give other numbers. "
        "σ is the standard deviation, DEL the damage-equivalent load and RMSE the root-mean-square error."
    )

    def section(title: str, *plots: Plot | None) -> Section:
        drawn = [plot for plot in plots if plot]
        return Section(
            title, [replace(plot, caption=plot.caption + hidden_curves(plot.figure, runs)) for plot in drawn]
        )

    sections = [
        Section("", [summary_table(runs, every_metric=True), scope]),
        Section("Notes", warnings=comparison.all_notes),
        section("Tracking", power(comparison)),
        section("Grid", frequency(comparison)),
        section("Sun and gas", sources(comparison)),
        section("One turbine", turbine(comparison)),
        section("Loads", load_changes(comparison), spectra(comparison)),
        section("Battery", battery(comparison)),
        section("Plans", plan_against_outcome(comparison)),
        section("Coordinator", convergence(comparison)),
    ]
    tables = turbine_tables(runs)
    sections += [
        Section("Loads by turbine", tables, folded=any(len(table.rows) > 12 for table in tables)),
        Section("Scenario", [Listing(comparison.scenario_yaml)], folded=True),
    ]
    title = "Comparison of controllers" if len(runs) > 1 else f"Run of {comparison.baseline}"
    return write_page(folder, title, answer(runs), sections)
