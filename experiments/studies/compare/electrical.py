"""The figures of the fixed-speed turbine's fine record."""

import numpy as np
from matplotlib.lines import Line2D

from experiments.report.page import Plot
from experiments.report.style import INK, add_legend, controller_styles, new_figure
from experiments.report.thinning import thin
from experiments.studies.compare.result import Comparison

_LABELS = {
    "fine_voltage": "Voltage",
    "fine_active_current": "Active\ncurrent",
    "fine_reactive_current": "Reactive\ncurrent",
    "fine_generator_torque": "Generator\ntorque",
    "fine_generator_speed": "Generator\nspeed",
    "fine_shaft_torque": "Shaft\ntorque",
    "fine_aerodynamic_power": "Aerodynamic\npower",
}
_BEFORE, _AFTER = 0.05, 0.35
"""The close-up, about the first sudden change of the voltage, s."""
_SUDDEN = 0.01
_SMALLEST_SPAN = 1e-3


def fine_record(comparison: Comparison) -> Plot | None:
    """The whole run, and beside it the first disturbance."""
    runs = {name: comparison[name] for name in comparison if "fine_voltage" in comparison[name]}
    if not runs:
        return None
    first = next(iter(runs.values()))
    time, voltage = first["fine_time"].to_numpy(), first["fine_voltage"].to_numpy()
    onsets = time[10:][np.abs(voltage[10:] - voltage[:-10]) > _SUDDEN]
    windows = [(time[0], time[-1]), *((onset - _BEFORE, onset + _AFTER) for onset in onsets[:1])]
    styles = controller_styles(comparison.runs, comparison.scenario_yaml)
    figure, panels = new_figure(len(_LABELS), len(windows), height=1.0 + 1.25 * len(_LABELS))
    legend = {}
    for row, (variable, label) in enumerate(_LABELS.items()):
        curves = {name: (series[variable].to_numpy(), styles[name]) for name, series in runs.items()}
        if (recorded := f"{variable}_recorded") in first:
            curves["recorded"] = (
                first[recorded].to_numpy(),
                {"color": INK, "linestyle": "--", "linewidth": 0.9},
            )
        for axes, (start, end) in zip(panels[row * len(windows) :], windows, strict=False):
            shown = (time >= start) & (time <= end)
            for name, (values, look) in curves.items():
                axes.plot(*thin(time[shown], values[shown]), **look)
                legend[name] = Line2D([], [], **look)
            axes.margins(x=0)
            low, high = axes.dataLim.intervaly
            if high - low < _SMALLEST_SPAN:
                axes.set_ylim(low - _SMALLEST_SPAN, high + _SMALLEST_SPAN)
        panels[row * len(windows)].set_ylabel(f"{label} [pu]")
    for axes in panels[-len(windows) :]:
        axes.set_xlabel("Time [s]")
    figure.align_ylabels()
    add_legend(figure, list(legend.values()), list(legend))
    caption = (
        "One turbine at its terminals, a thousand times a second. Currents are positive when it supplies."
    )
    return Plot(
        "ride-through", figure, caption + " On the right is the first disturbance." * (len(windows) > 1)
    )
