"""A comparison's figures against time. Each is None when the stored variables do not allow it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import numpy as np
import xarray
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.report.page import Plot
from experiments.report.style import INK, add_legend, controller_styles, new_figure
from experiments.report.thinning import thin
from experiments.results.catalogue import UNITS, unit_variables
from experiments.studies.compare.result import Comparison
from plant.arrays import Floats

_SMALLEST_SPAN = 1e-3  # in a panel's unit, so that rounding noise is drawn flat
_MOST_PANELS = 12
_AROUND_NADIR = 3.0  # s
_IN_THE_PLANS_FIGURE = ("planned_power", "active_limit")
_SCALED = {"W": ("MW", 1e-6), "var": ("Mvar", 1e-6), "J": ("MWh", 1 / 3.6e9), "1": ("", 1.0)}


@dataclass(frozen=True)
class _Panel:
    """A variable against time. ``scale`` takes it from SI to the unit of the label."""

    variable: str
    label: str
    scale: float = 1e-6
    minus: str | None = None
    select: dict[Any, Any] = field(default_factory=dict)
    optional: bool = False
    """Left out if it is zero throughout."""

    def curve(self, series: xarray.Dataset, turbine: int) -> tuple[Floats, Floats] | None:
        if self.variable not in series or (self.minus and self.minus not in series):
            return None
        variable = series[self.variable]
        if any(dim not in variable.dims or at not in variable[dim] for dim, at in self.select.items()):
            return None
        variable = variable.sel(self.select).isel(turbine=turbine, missing_dims="ignore")
        time = series["time" if "time" in variable.dims else "step_start"].to_numpy()
        values = variable.to_numpy().astype(float) - (series[self.minus].to_numpy() if self.minus else 0)
        return time, self.scale * values.reshape(len(time), -1).mean(axis=1)


def power(comparison: Comparison) -> Plot | None:
    level = _Panel("plant_power", "Plant power [MW]")
    error = _Panel("plant_power", "Power − reference [kW]", 1e-3, minus="plant_reference")
    references = [
        run.series["plant_reference"] for run in comparison.runs.values() if "plant_reference" in run.series
    ]
    common = all(references[0].equals(each) for each in references[1:])
    if references and common and np.ptp(references[0].to_numpy()) == 0:  # the two panels would be alike
        figure = _against_time(comparison, [error])
        caption = f"The plant's power less its constant reference of {float(references[0][0]) / 1e6:.4g} MW."
    else:
        figure = _against_time(comparison, [level, error], reference=_Panel("plant_reference", ""))
        caption = "The power that the plant delivers, against its reference."
    if not common:
        caption += (
            f" Each run has its own reference: the dashed one is that of {comparison.baseline}, "
            "and each error is against the run's own."
        )
    return Plot("power", figure, caption) if figure else None


def turbine(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("wind_speed", "Wind [m/s]", 1.0),
        _Panel("power_setpoint", "Set-point [MW]"),
        _Panel("pitch", "Pitch [°]", 180 / np.pi),
        _Panel("rotor_speed", "Rotor speed [rpm]", 30 / np.pi),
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
    caption = "The battery. Its power is positive when it discharges."
    return Plot("battery", figure, caption) if figure else None


def sources(comparison: Comparison) -> Plot | None:
    labelled = {
        name: (run.series[name], label)
        for run in comparison.runs.values()
        for name, label in unit_variables(run.series).items()
    }
    panels = [panel for variable, label in labelled.values() for panel in _panels(variable, label)]
    return _listed(comparison, "sources", panels, "The units beside the turbines and the battery.")


def diagnostics(comparison: Comparison) -> Plot | None:
    """Whatever else a controller or a plant has recorded."""
    panels = {
        panel.label: panel
        for run in comparison.runs.values()
        for name, variable in run.series.items()
        if name not in (*UNITS, *_IN_THE_PLANS_FIGURE) and {"time", "step"} & {*variable.dims}
        if "owner" not in variable.attrs and variable.dtype.kind in "fiub"
        for panel in _panels(variable, str(name))
    }
    return _listed(
        comparison, "diagnostics", [*panels.values()], "What the controllers and the plant recorded."
    )


def frequency(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("frequency", "Frequency [Hz]", 1.0),
        _Panel("frequency_response", "Response asked [MW]", optional=True),
        _Panel("secondary_request", "Secondary order [MW]", optional=True),
        _Panel("tie_power", "Tie-line export [MW]", optional=True),
        _Panel("speed_margin", "Speed margin [rad/s]", 1.0, optional=True),
        _Panel("dc_voltage", "DC link [pu]", 1.0, optional=True),
        _Panel("unserved_power", "Unserved [MW]", optional=True),
    ]
    figure = _against_time(comparison, panels)
    return Plot("frequency", figure, "The grid's frequency.") if figure else None


def voltage(comparison: Comparison) -> Plot | None:
    panels = [
        _Panel("terminal_voltage", "At the\nterminals [pu]", 1.0),
        _Panel("highest_voltage", "Highest in\nthe plant [pu]", 1.0),
        _Panel("lowest_voltage", "Lowest in\nthe plant [pu]", 1.0),
        _Panel("terminal_reactive_power", "Q into the\ngrid [Mvar]"),
        _Panel("network_losses", "Losses [kW]", 1e-3),
    ]
    figure = _against_time(comparison, panels)
    return Plot("voltage", figure, "The voltage, and what the network carries and loses.") if figure else None


def nadir(comparison: Comparison) -> Plot | None:
    panels = [_Panel("frequency", "Frequency [Hz]", 1.0), _Panel("plant_power", "Plant power [MW]")]
    curves = [curve for name in comparison if (curve := panels[0].curve(comparison[name], 0))]
    if not curves or max(values[0] - values.min() for _, values in curves) < _SMALLEST_SPAN:
        return None
    time, values = min(curves, key=lambda curve: curve[1].min())
    lowest = time[values.argmin()]
    figure = _against_time(comparison, panels, window=(lowest - _AROUND_NADIR, lowest + _AROUND_NADIR))
    if figure:
        dip, highest = values[0] - values.min(), max(values.min() for _, values in curves)
        figure.axes[0].set_ylim(values.min() - 0.02 * dip, highest + 0.15 * dip)
    caption = f"Around the lowest frequency of any run, {values.min():.3f} Hz at {lowest:g} s."
    return Plot("nadir", figure, caption) if figure else None


def _panels(variable: xarray.DataArray, label: str) -> list[_Panel]:
    """One for each label of a further dimension, or else one for the mean over the further dimensions."""
    stored = variable.attrs.get("units", "")
    unit, scale = _SCALED.get(stored, (stored, 1.0))
    further = [dim for dim in variable.dims if dim not in ("time", "step")]
    parts: dict[str, dict[Any, Any]] = {label + ", turbine 0" * ("turbine" in further): {}}
    if len(further) == 1 and variable[further[0]].dtype.kind in "UO":
        parts = {f"{label}, {at}": {further[0]: at} for at in variable[further[0]].values}
    elif {*further} - {"turbine"}:
        parts = {f"{text}, mean": {} for text in parts}
    return [
        _Panel(str(variable.name), fill(text + f" [{unit}]" * bool(unit), 20), scale, None, select, True)
        for text, select in parts.items()
    ]


def _listed(comparison: Comparison, name: str, panels: Sequence[_Panel], caption: str) -> Plot | None:
    figure = _against_time(comparison, panels[:_MOST_PANELS])
    if rest := dict.fromkeys(panel.variable for panel in panels[_MOST_PANELS:]):
        caption += f" Stored, but not drawn in full: {', '.join(rest)}."
    return Plot(name, figure, caption) if figure else None


def _against_time(
    comparison: Comparison,
    wanted: Sequence[_Panel],
    turbine: int = 0,
    reference: _Panel | None = None,
    window: tuple[float, float] = (-np.inf, np.inf),
) -> Figure | None:
    def curves_in(panel: _Panel, names: Collection[str]) -> dict[str, tuple[Floats, Floats]]:
        whole = {name: curve for name in names if (curve := panel.curve(comparison[name], turbine))}
        kept = {name: (time >= window[0]) & (time <= window[1]) for name, (time, _) in whole.items()}
        return {name: thin(time[kept[name]], values[kept[name]]) for name, (time, values) in whole.items()}

    drawn = [(panel, curves_in(panel, comparison.runs)) for panel in wanted]
    drawn = [
        (panel, curves)
        for panel, curves in drawn
        if any(not panel.optional or np.nan_to_num(values).any() for _, values in curves.values())
    ]
    if not drawn:
        return None
    end = max(time[-1] for _, curves in drawn for time, _ in curves.values())
    unit, seconds = ("h", 3600.0) if end > 7200 else ("s", 1.0)
    styles = controller_styles(comparison.runs, comparison.scenario_yaml)
    figure, rows = new_figure(len(drawn), height=1.1 + 1.55 * len(drawn), sharex=True)
    legend = {}
    for axes, (panel, curves) in zip(rows, drawn, strict=True):
        first, *later = curves.values()
        if later and all(np.array_equal(first, each) for each in later):
            axes.plot(first[0] / seconds, first[1], color=INK, linewidth=1)
            legend["all alike"] = Line2D([], [], color=INK)
        else:  # the roughest curve goes beneath the others
            for name in sorted(curves, key=lambda name: -np.nansum(np.abs(np.diff(curves[name][1])))):
                axes.plot(curves[name][0] / seconds, curves[name][1], label=name, **styles[name])
                legend[name] = Line2D([], [], **styles[name])
        if reference and axes is rows[0]:
            for time, values in curves_in(reference, [comparison.baseline]).values():
                (legend["reference"],) = axes.plot(time / seconds, values, "--", color=INK, linewidth=1)
        axes.set_ylabel(panel.label)
        axes.margins(x=0)
        low, high = axes.dataLim.intervaly
        if 0 <= high - low < _SMALLEST_SPAN and not panel.optional:
            axes.set_ylim(low - _SMALLEST_SPAN, high + _SMALLEST_SPAN)
    rows[-1].set_xlabel(f"Time [{unit}]")
    figure.align_ylabels()
    labels = [name for name in {**comparison.runs, **legend} if name in legend]
    add_legend(figure, [legend[name] for name in labels], labels)
    return figure
