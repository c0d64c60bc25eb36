"""A comparison in a sentence and in tables."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from experiments.results.answers import island_answer, power_point_answer, ride_through_answer, voltage_answer
from experiments.results.catalogue import METRICS, SPENT, Metric, unit_variables
from experiments.results.changes import percent_change
from experiments.results.run import Run
from experiments.results.table import Table

_MISSING = "–"
_FREQUENCY = {
    "nadir_deviation_hz": "the frequency's nadir is below nominal by {}",
    "rocof_hz_per_s": "its fastest change is {}",
}


def describe(name: str) -> Metric:
    """The catalogue's entry, or a bare one for any other metric: shown, compared, and better when lower."""
    return METRICS.get(name, Metric(name, "", headline=True, negligible=0.0))


def metric_names(runs: Mapping[str, Run]) -> list[str]:
    """The metrics that any run has, in the catalogue's order."""
    present = dict.fromkeys(name for run in runs.values() for name in run.metrics)
    return [name for name in {**METRICS, **present} if name in present]


def format_value(value: float) -> str:
    """Three significant digits; counts and large values in full; rounding noise as 0."""
    if not math.isfinite(value):
        return _MISSING
    if abs(value) < 1e-10:
        return "0"
    if abs(value) < 1e9 and (value == int(value) or abs(value) >= 99.95):
        return f"{value + 0:.0f}"
    return f"{value:#.3g}"


def format_change(percent: float) -> str:
    """A signed percentage. Only what has vanished is shown as −100 %."""
    percent = max(percent, -99.9) if -100 < percent < 0 else percent
    return f"{percent:+.0f}%" if abs(percent) >= 99.95 else f"{round(percent, 1) + 0.0:+.1f}%"


def format_size(percent: float) -> str:
    """A percentage without its sign."""
    return re.sub("[+-]", "", format_change(percent))


def metric_label(name: str, change: bool = False) -> str:
    metric = describe(name)
    if change:
        return f"{metric.label} change [%]"
    return f"{metric.label} [{metric.unit}]" if metric.unit else metric.label


def value_text(value: Any) -> str:
    """A setting as a scenario would spell it."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def with_interval(mean: float | None, low: float | None, high: float | None, percent: bool = False) -> str:
    """A value, and in brackets its interval if it has one."""
    shown = format_change if percent else format_value
    if mean is None or not math.isfinite(mean):
        return "–"
    if low is None or high is None or not math.isfinite(high - low):
        return shown(mean)
    if (
        percent and high >= 1e4 > mean
    ):  # two or three seeds can give such a bound, and its digits mean nothing
        return f"{shown(mean)} ({shown(low)} to over +9999%)"
    return f"{shown(mean)} ({shown(low)} to {shown(high)})"


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def summary_table(runs: Mapping[str, Run], *, every_metric: bool = False) -> Table:
    """Metrics as rows and controllers as columns, each value with its change against the first controller."""
    rows = []
    for name in metric_names(runs):
        metric = describe(name)
        values = [run.metrics.get(name, math.nan) for run in runs.values()]
        if not every_metric:
            values = [0.0 if abs(value) <= metric.negligible else value for value in values]
        if every_metric or _of_interest(metric, values):
            rows.append([metric_label(name), *_cells(values, metric)])
    note = "Loads are means over turbines." * any("shaft_del_mnm" in run.metrics for run in runs.values())
    if len(runs) > 1:
        note += f" In brackets: the change against {next(iter(runs))}."
    if "cmpc" in runs and "rounds_mean" in runs["cmpc"].metrics:
        note += " The rounds of cmpc are its solver's iterations."
    return Table("", ["", *runs], rows, note.strip())


def turbine_tables(runs: Mapping[str, Run]) -> list[Table]:
    """One table for each load metric: turbines as rows, counted from 0."""
    tables = []
    loads = next(iter(runs.values())).turbine_metrics
    for name in (name for name in {**METRICS, **loads} if name in loads):
        of_baseline = loads[name]
        metric = describe(name)
        columns = [run.turbine_metrics.get(name, [math.nan] * len(of_baseline)) for run in runs.values()]
        rows = [
            [str(turbine), *_cells(values, metric)]
            for turbine, values in enumerate(zip(*columns, strict=True))
        ]
        tables.append(Table(metric_label(name), ["turbine", *runs], rows))
    return tables


def answer(runs: Mapping[str, Run]) -> str:
    """The result in brief. It is about `dmpc` if that ran, else the lowest shaft DEL of the rest."""
    if other_question := ride_through_answer(runs) or island_answer(runs) or power_point_answer(runs):
        return other_question
    baseline, *others = runs
    rated = [name for name in others if math.isfinite(runs[name].metrics.get("shaft_del_mnm", math.nan))]
    gentlest = min(
        rated or others[:1] or [baseline], key=lambda name: runs[name].metrics.get("shaft_del_mnm", 0.0)
    )
    subject = "dmpc" if "dmpc" in others else gentlest
    pair = {name: runs[name].metrics for name in (subject, baseline)}
    sentences = [
        _amounts(pair, _FREQUENCY),
        voltage_answer(subject, runs[subject]),
        _loads_and_tracking(runs, subject),
    ]
    if any(unit_variables(run.series) for run in runs.values()):
        sentences.append(_amounts(pair, SPENT))
    return " ".join(filter(None, sentences))


def _amounts(pair: Mapping[str, Mapping[str, float]], wording: Mapping[str, str]) -> str:
    """A sentence on the metrics that both runs have: the first run's values, against the second's."""
    parts = [
        phrase.format(
            " against ".join(f"{format_value(run[name])} {METRICS[name].unit}" for run in pair.values())
        )
        for name, phrase in wording.items()
        if all(name in run for run in pair.values())
    ]
    if not parts:
        return ""
    subject, *baseline = pair
    if baseline:
        parts[0] += f" under {baseline[0]}"
    listed = f"{', '.join(parts[:-1])}, and {parts[-1]}" if len(parts) > 1 else parts[0]
    return f"Under {subject}, {listed}."


def _loads_and_tracking(runs: Mapping[str, Run], subject: str) -> str:
    baseline, *others = runs

    def value(name: str, metric: str) -> float:
        return runs[name].metrics.get(metric, math.nan)

    def amount(name: str, metric: str) -> str:
        return f"{format_value(value(name, metric))} {METRICS[metric].unit}"

    loads = ("shaft_torque_std_mnm", "shaft_del_mnm", "tower_del_mnm")
    tracking = "tracking_rmse_mw"
    if not any(metric in run.metrics for metric in loads for run in runs.values()):
        return f"The tracking RMSE is {', '.join(f'{amount(name, tracking)} under {name}' for name in runs)}."
    if not others:
        parts = [f"{METRICS[metric].label} {amount(baseline, metric)}" for metric in (tracking, *loads)]
        return f"{baseline} gives {', '.join(parts[:-1])} and {parts[-1]}."

    parts = []
    for metric in loads:
        label = METRICS[metric].label
        change = float(
            percent_change(value(subject, metric), value(baseline, metric), METRICS[metric].negligible)
        )
        if not math.isfinite(change):
            parts.append(f"has {label} {amount(subject, metric)} against {amount(baseline, metric)}")
        elif abs(change) < 0.05:
            parts.append(f"leaves {label} unchanged")
        else:
            parts.append(f"{'lowers' if change < 0 else 'raises'} {label} by {format_size(change)}")
    return (
        f"Compared with {baseline}, {subject} {', '.join(parts[:-1])} and {parts[-1]}; "
        f"its tracking RMSE is {amount(subject, tracking)} against {amount(baseline, tracking)}."
    )


def _of_interest(metric: Metric, values: Sequence[float]) -> bool:
    """Headline metrics, but no energy that nobody spent; others if not zero and, if compared, visibly unlike."""
    known = [value for value in values if math.isfinite(value)]
    if not any(known):
        return bool(known) and metric.headline and metric.unit != "MWh"
    if metric.headline:
        return True
    return not metric.compared or max(known) - min(known) > 1e-3 * max(map(abs, known))


def _cells(values: Sequence[float], metric: Metric) -> list[str]:
    changes = percent_change(values, values[0], metric.negligible)
    return [
        f"{format_value(value)} ({format_change(change)})"
        if metric.compared and column and math.isfinite(change)
        else format_value(value)
        for column, (value, change) in enumerate(zip(values, changes, strict=True))
    ]
