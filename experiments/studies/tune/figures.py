"""The report of a tuning."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.report.page import Listing, Page, Plot, Section, stacked
from experiments.report.scales import key_label, label_ticks
from experiments.report.style import INK, add_legend, controller_styles, new_grid
from experiments.results.changes import percent_change
from experiments.results.table import Table
from experiments.results.wording import describe, format_value, metric_label, value_text
from experiments.studies.tune.record import Record, Score
from experiments.studies.tune.result import Tuning
from experiments.studies.tune.search import BEST, CLOSEST, OWN, pareto_front, violation
from experiments.studies.tune.tables import judged, trial_scores

_SHAPES = {BEST: "*", CLOSEST: "*", OWN: "s"}
_OTHER_SHAPES = "^vD<>PX"


def page(tuning: Tuning) -> Page:
    record = tuning.record
    sections = [
        Section("", [stacked(table) for table in tuning.tables()]),
        Section("Notes", warnings=tuning.notes),
    ]
    if not all(trial.error for trial in record.trials):
        several = len(record.tune.objectives) > 1
        sections += [
            Section("Pareto front", [pareto(record)] if several else []),
            Section("Tuning and held-out seeds", [_picks(record)]),
            Section("The search", [_progress(record), _settings(record)]),
        ]
    sections += [
        Section("Trials", [_trial_table(record)], folded=True),
        Section(
            "best.yaml" if record.best_yaml else "Scenario",
            [Listing(record.best_yaml or record.scenario_yaml)],
            folded=True,
        ),
    ]
    return Page(f"Tuning of {record.controller}", tuning.answer, sections, tuning.simulated)


def pareto(record: Record) -> Plot:
    pairs = list(combinations(record.tune.objectives, 2))
    figure, panels = new_grid(len(pairs), height=3.8)
    if len(pairs) == 3:  # the first pair gets the room that close picks need
        figure.set_figheight(8.0)
        layout = figure.add_gridspec(2, 2, height_ratios=[3, 2])
        for axes, place in zip(panels, (layout[0, :], layout[1, 0], layout[1, 1]), strict=True):
            axes.set_subplotspec(place)
    colour = _colour(record)
    shown: dict[str, Any] = {}
    for axes, (across, up) in zip(panels, pairs, strict=True):
        (x, x_changes), (y, y_changes) = _positions(record, across), _positions(record, up)
        shown |= _draw_trials(axes, record, x, y)
        for label, number in record.picks.items():
            marker = _marker(record, label)
            (shown[f"{label} (trial {number})"],) = axes.plot(x[number], y[number], **marker, mfc=colour)
            if scores := trial_scores(record, number, "held-out"):
                first, second = scores[across], scores[up]
                at = np.array(
                    [first.change if x_changes else first.mean, second.change if y_changes else second.mean],
                    float,
                )
                axes.plot([x[number], at[0]], [y[number], at[1]], color=INK, lw=0.5, ls=":")
                shown["open shapes: held-out scores"] = axes.errorbar(
                    at[0],
                    at[1],
                    _bar(second, y_changes),
                    _bar(first, x_changes),
                    **marker,
                    mfc="white",
                    elinewidth=0.6,
                )[0]
        axes.set(xlabel=metric_label(across, x_changes), ylabel=metric_label(up, y_changes))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    add_legend(figure, list(shown.values()), list(shown))
    caption = (
        f"Each dot is a trial's change against {record.baseline} on the tuning seeds, paired by seed. A dotted line "
        "joins a pick to its change on the held-out seeds, drawn open with 95 % intervals."
    )
    return Plot("tuning-pareto", figure, caption)


def _picks(record: Record) -> Plot:
    names, colour = judged(record), _colour(record)
    figure, panels = new_grid(len(names), height=1.4 + 0.4 * len(record.picks))
    shown: dict[str, Any] = {}
    for position, (axes, name) in enumerate(zip(panels, names, strict=True)):
        relative = all(score.change is not None for score in record.scores if score.metric == name)
        for row, number in enumerate(record.picks.values()):
            for stage in record.seeds:
                if score := trial_scores(record, number, stage).get(name):
                    shift, face = (-0.15, colour) if stage == "tuning" else (0.15, "white")
                    value, bar = score.change if relative else score.mean, _bar(score, relative)
                    drawn = axes.errorbar(
                        np.array(value, float), row + shift, xerr=bar, fmt="o", color=colour, mfc=face
                    )
                    shown[f"{stage} seeds"] = drawn[0]
        axes.set_yticks(range(len(record.picks)), list(record.picks))
        axes.tick_params(labelleft=position % 3 == 0)
        axes.set_ylim(len(record.picks) - 0.5, -0.5)
        axes.set_xlabel(metric_label(name, change=relative))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    if shown:
        add_legend(figure, list(shown.values()), list(shown))
    return Plot("tuning-picks", figure, f"The picks against {record.baseline}, with 95 % intervals.")


def _progress(record: Record) -> Plot:
    figure, panels = new_grid(len(record.tune.objectives), height=3.0)
    shown: dict[str, Any] = {}
    for axes, name in zip(panels, record.tune.objectives, strict=True):
        shown |= _draw_trials(axes, record, np.arange(len(record.trials)), _means(record, name))
        axes.set(xlabel="Trial [number]", ylabel=metric_label(name))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    add_legend(figure, list(shown.values()), list(shown))
    return Plot("tuning-progress", figure, "The objectives on the tuning seeds. Failed trials are left out.")


def _settings(record: Record) -> Plot:
    space, name = record.tune.space, record.tune.objectives[0]
    figure, panels = new_grid(len(space), height=2.6, columns=2 if len(space) == 4 else 3)
    shown: dict[str, Any] = {}
    for axes, (key, searched) in zip(panels, space.items(), strict=True):
        values = [trial.values[key] for trial in record.trials]
        if searched.choices is None:
            places = [
                v if isinstance(v, int | float) and (v > 0 or not searched.log) else np.nan for v in values
            ]
            axes.set_xscale("log" if searched.log else "linear")
            if not searched.log and all(isinstance(value, int) for value in values):
                axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        else:
            texts = list(dict.fromkeys(map(value_text, [*searched.choices, *values])))
            places = [texts.index(value_text(value)) for value in values]
            label_ticks(axes, range(len(texts)), texts)
        shown |= _draw_trials(axes, record, np.array(places, float), _means(record, name))
        if searched.low is not None and searched.high is not None:
            axes.axvspan(searched.low, searched.high, color="#F4F4F4", zorder=0)
        axes.set(xlabel=key_label(key), ylabel=metric_label(name))
    add_legend(figure, list(shown.values()), list(shown))
    caption = "The first objective against each key, with the searched range shaded. All keys change at once."
    return Plot("tuning-settings", figure, caption)


def _draw_trials(axes: Axes, record: Record, x: Any, y: Any) -> dict[str, Any]:
    feasible = np.array([violation(trial, record.tune.limits) == 0 for trial in record.trials])
    front = np.isin(np.arange(len(feasible)), pareto_front(record.trials, record.tune))
    groups: dict[str, tuple[Any, dict[str, Any]]] = {
        "breaks a limit": (~feasible & np.isfinite(y), {"marker": "x", "ms": 4, "alpha": 0.5}),
        "other trial": (feasible & ~front, {"marker": "o", "ms": 4, "alpha": 0.3, "mew": 0}),
        "Pareto front" if len(record.tune.objectives) > 1 else "best trial": (
            front,
            {"marker": "o", "ms": 5},
        ),
    }
    return {
        label: axes.plot(x[members], y[members], ls="none", color=_colour(record), **style)[0]
        for label, (members, style) in groups.items()
        if members.any()
    }


def _colour(record: Record) -> str:
    return controller_styles([record.controller], record.scenario_yaml)[record.controller]["color"]


def _marker(record: Record, label: str) -> dict[str, Any]:
    shape = _SHAPES.get(label, _OTHER_SHAPES[list(record.picks).index(label) % len(_OTHER_SHAPES)])
    return {
        "marker": shape,
        "ms": 13 if shape == "*" else 7,
        "color": INK,
        "mew": 0.8,
        "ls": "none",
        "zorder": 4 + (shape == "*"),
    }


def _means(record: Record, name: str) -> Any:
    return np.array([trial.means.get(name, np.nan) for trial in record.trials])


def _positions(record: Record, name: str) -> tuple[Any, bool]:
    """Each trial's change and True, or else its mean. The first release stored only the means to compare."""
    means, baselines = _means(record, name), [trial.baseline.get(name, np.nan) for trial in record.trials]
    of_means = percent_change(means, baselines, describe(name).negligible)
    changes = np.array(
        [trial.changes.get(name, old) for trial, old in zip(record.trials, of_means, strict=True)]
    )
    return (changes, True) if describe(name).compared and np.isfinite(changes).any() else (means, False)


def _bar(score: Score, change: bool = False) -> list[list[float]] | None:
    low, middle, high = (
        (score.change_low, score.change, score.change_high) if change else (score.low, score.mean, score.high)
    )
    if low is None or middle is None or high is None:
        return None
    return [[max(middle - low, 0.0)], [max(high - middle, 0.0)]]


def _trial_table(record: Record) -> Table:
    names, front = judged(record), pareto_front(record.trials, record.tune)
    rows = []
    for number, trial in enumerate(record.trials):
        broken = "breaks a limit" if violation(trial, record.tune.limits) else ""
        state = trial.error or ("front" if number in front else broken)
        means = (format_value(trial.means.get(name, np.nan)) for name in names)
        rows.append(
            [str(number), *(value_text(trial.values[key]) for key in record.tune.space), *means, state]
        )
    return Table(
        "", ["trial", *record.tune.space, *map(metric_label, names), ""], rows, "Means over the tuning seeds."
    )
