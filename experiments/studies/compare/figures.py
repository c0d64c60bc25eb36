"""The report of a comparison. A figure is None when the stored variables do not allow it."""

from itertools import cycle

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from experiments.report.farm_map import farm_map
from experiments.report.page import Listing, Page, Plot, Section
from experiments.report.scales import shortened
from experiments.report.style import INK, add_legend, controller_styles, new_figure
from experiments.report.thinning import thin
from experiments.results.changes import percent_change
from experiments.results.wording import answer, describe, listed, summary_table, turbine_tables
from experiments.studies.compare import traces
from experiments.studies.compare.electrical import fine_record
from experiments.studies.compare.plans import plan_against_outcome
from experiments.studies.compare.result import Comparison
from experiments.studies.compare.spectra import MOST_STRETCHES, mean_spectrum
from plant.arrays import Floats

_MARKERS = "osD^vPX"
_DECADES = 7  # of a spectrum: below them is only leakage
_SMALLEST_IMBALANCE = 1e-12  # MW
_MAPPED = ("shaft_del_mnm", "tower_del_mnm", "blade_del_mnm")
_MOST_MAPPED = 4


def page(comparison: Comparison) -> Page:
    runs, by_turbine = comparison.runs, turbine_tables(comparison.runs)
    scope = (
        f"These numbers come from one wind, seed {comparison.seed}; other seeds give other numbers. "
        "σ is the standard deviation, DEL the damage-equivalent load and RMSE the root-mean-square error."
    )
    sections = [
        Section("", [summary_table(runs), scope]),
        Section("Notes", warnings=comparison.all_notes),
        Section("Ride-through", [fine_record(comparison)]),
        Section("Tracking", [traces.power(comparison)]),
        Section("Grid", [traces.frequency(comparison), traces.nadir(comparison)]),
        Section("Voltage", [traces.voltage(comparison)]),
        Section("Other units", [traces.sources(comparison)]),
        Section("One turbine", [traces.turbine(comparison)]),
        Section("Loads", [load_changes(comparison), load_map(comparison), spectra(comparison)]),
        Section("Battery", [traces.battery(comparison)]),
        Section("Coordinator", [coordinator(comparison) or trial_step(comparison)]),
        Section("Plans and diagnostics", [plan_against_outcome(comparison), traces.diagnostics(comparison)]),
        Section("Loads by turbine", by_turbine, folded=True),
        Section("All metrics", [summary_table(runs, every_metric=True)], folded=True),
        Section("Scenario", [Listing(comparison.scenario_yaml)], folded=True),
    ]
    title = "Comparison of controllers" if len(runs) > 1 else f"Run of {comparison.baseline}"
    return Page(title, answer(runs), sections, comparison.simulated)


def _turbine_changes(comparison: Comparison) -> dict[str, dict[str, Floats]]:
    """By metric and controller, in percent."""
    baseline, *others = comparison.runs.values()
    changes = {
        metric: {
            run.name: percent_change(
                run.turbine_metrics.get(metric, np.nan), base, describe(metric).negligible
            )
            for run in others
        }
        for metric, base in baseline.turbine_metrics.items()
    }
    return {metric: each for metric, each in changes.items() if np.isfinite(list(each.values())).any()}


def load_map(comparison: Comparison) -> Plot | None:
    changes = {metric: each for metric, each in _turbine_changes(comparison).items() if metric in _MAPPED}
    if comparison.positions is None or not changes:
        return None
    names = list(comparison.runs)[1:][-_MOST_MAPPED:]
    panels = {
        f"{shortened(name, 24)}, {describe(metric).label}": each[name]
        for name in names
        for metric, each in changes.items()
    }
    figure = farm_map(comparison.positions, panels, "change [%]", columns=len(changes))
    return Plot("farm-map", figure, f"The farm from above, against {comparison.baseline}. Blue is less load.")


def load_changes(comparison: Comparison) -> Plot | None:
    (baseline, *others), changes = comparison.runs, _turbine_changes(comparison)
    if not changes:
        return None
    styles = controller_styles(comparison.runs, comparison.scenario_yaml)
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
    styles = controller_styles(comparison.runs, comparison.scenario_yaml)
    figure, panels = new_figure(1, len(curves), height=3.4)
    for axes, (label, of_variable) in zip(panels, curves.items(), strict=True):
        for name, frequency, density in of_variable:
            axes.loglog(frequency, 1e-12 * density, label=name, **styles[name])
        peak = 1e-12 * max(density.max() for *_, density in of_variable)
        axes.set_ylim(max(axes.get_ylim()[0], peak / 10**_DECADES), 3 * peak)
        axes.set(xlabel="Frequency [Hz]", ylabel=label)
        if frequency[-1] > 20 * frequency[0]:
            axes.minorticks_off()
    add_legend(figure, [Line2D([], [], **style) for style in styles.values()], list(styles))
    caption = (
        f"Power spectral densities, as means over turbines (Welch's method on at most {MOST_STRETCHES} "
        f"stretches). The stored series reach {frequency[-1]:.3g} Hz; anything faster folds back below that."
    )
    return Plot("spectra", figure, caption)


def coordinator(comparison: Comparison) -> Plot | None:
    longest = {
        name: comparison[name].iterations.attrs for name in comparison if "iterations" in comparison[name]
    }
    names = [name for name in longest if "longest_step_imbalance" in longest[name]]
    if not names:
        return None
    styles = controller_styles(comparison.runs, comparison.scenario_yaml)
    figure, (left, right) = new_figure(1, 2)
    for name, marker in zip(names, cycle(_MARKERS)):
        series = comparison[name]
        gaps = np.maximum(np.atleast_1d(longest[name]["longest_step_imbalance"]) / 1e6, _SMALLEST_IMBALANCE)
        marks = {"marker": marker, "markersize": 4, "markevery": max(1, len(gaps) // 15)}
        left.semilogy(np.arange(1, len(gaps) + 1), gaps, label=name, **styles[name], **marks)
        right.plot(
            *thin(series["step_start"].to_numpy(), series["iterations"].to_numpy()),
            label=name,
            **styles[name],
        )
    left.set(xlabel="Round", ylabel="Power imbalance [MW]")
    right.set(xlabel="Time [s]", ylabel="Rounds in a step", ylim=(0, None))
    for axis in (left.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure, left.lines, names)
    times = listed([f"at {longest[name]['longest_step_start']:g} s for {name}" for name in names])
    caption = (
        f"Left: the gap between planned power and the reference in the step that took the most rounds, {times}. "
        f"Gaps under {_SMALLEST_IMBALANCE:g} MW are drawn at that. Right: the rounds of every step."
    )
    return Plot("convergence", figure, caption)


def trial_step(comparison: Comparison) -> Plot | None:
    """For a result that has no step of the run itself."""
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
