"""The figure of what a controller planned against what it then did."""

import numpy as np

from experiments.report.page import Plot
from experiments.report.style import INK, add_legend, controller_styles, new_figure
from experiments.studies.compare.result import Comparison

_MOST_STEPS = 120
_MOST_PANELS = 4


def plan_against_outcome(comparison: Comparison) -> Plot | None:
    """One panel for each controller that stored plans, or None if none did."""
    names = [name for name in comparison if "planned_power" in comparison[name]][:_MOST_PANELS]
    if not names:
        return None
    styles = controller_styles(comparison.runs, comparison.scenario_yaml)
    figure, panels = new_figure(len(names), height=1.0 + 1.9 * len(names), sharex=True)
    for axes, name in zip(panels, names, strict=True):
        plans = comparison[name]["planned_power"][:_MOST_STEPS, 0].values / 1e6
        count, horizon = plans.shape
        starts = np.arange(0, count, max(horizon // 2, 1))
        planned = axes.plot(starts + np.arange(horizon)[:, None], plans[starts].T, color=INK, linewidth=0.7)
        axes.plot(starts, plans[starts, 0], "o", color=INK, markersize=2.5, zorder=3)
        axes.plot(plans[:, 0], color=styles[name]["color"], linewidth=1.6)
        axes.set_ylabel(f"{name}\nset-point [MW]")
    panels[-1].set_xlabel("Control step")
    figure.align_ylabels()
    add_legend(figure, planned[:1], ["plan, from the step at its dot"])
    caption = (
        f"Plan against outcome for turbine 0, in the first {count} control steps. "
        "The coloured line is the set-point that each step then chose."
    )
    return Plot("plan", figure, caption)
