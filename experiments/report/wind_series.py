"""How well generated wind matches its record: the figures as plain data, and the report's sections."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from experiments.report.page import Plot, Section
from experiments.report.style import INK, PALETTE, add_legend, new_figure, new_grid
from experiments.results.table import Table
from identification.wind_series import WindSeriesModel
from identification.wind_series.agreement import (
    LABELS,
    RELATIVE,
    TOLERANCE,
    autocorrelation,
    compare,
    long_series,
    misses,
)
from identification.wind_series.fitting import checked_record
from plant.errors import InputError

VERSION = 1
_SHARES = np.r_[0.001, 0.005, np.arange(1, 100, 2) / 100, 0.995, 0.999]
_POINTS = 1000
_LAGS = 48
_KINDS = ("record", "generated")


def fit_check(model: WindSeriesModel, speeds: ArrayLike, seed: int = 0) -> dict[str, Any]:
    """The record `speeds` (rows, sites), at the model's step, against a long generated series."""
    record, _ = checked_record(speeds, None)
    if record.shape[1] != len(model.sites):
        raise InputError(
            f"`speeds` has {record.shape[1]} sites and the model {len(model.sites)}. Give the record it was fitted to."
        )
    generated = long_series(model, len(record), seed)
    rng = np.random.default_rng(seed)
    check: dict[str, Any] = {
        "version": VERSION,
        "names": list(model.names),
        "step_s": model.step_s,
        "seed": int(seed),
        "family": model.copula.family,
        "parameter": model.copula.parameter,
        "distances": dict(model.distances),
        "orders": [[len(site.ar), len(site.ma)] for site in model.sites],
        "lags": len(model.coupling),
        "statistics": compare(record, generated, model.names),
        "shares": _SHARES.tolist(),
    }
    for kind, own in zip(_KINDS, (record, generated), strict=True):
        check[kind] = {
            "rows": len(own),
            "least": float(own.min()),
            "quantiles": np.quantile(own, _SHARES, axis=0).T.round(3).tolist(),
            "autocorrelation": np.round(
                [autocorrelation(own, lag) for lag in range(_LAGS + 1)], 4
            ).T.tolist(),
            "scatter": rng.choice(own, min(_POINTS, len(record)), replace=False).T.round(2).tolist(),
        }
    return check


def sections(check: Mapping[str, Any]) -> list[Section]:
    if check.get("version") != VERSION:
        raise InputError(
            f"The wind check has `version` {check.get('version')!r}, not {VERSION}. Run the study again."
        )
    # File names are too long for axes, so sites go by number there.
    labels = [f"Site {index + 1}" for index in range(len(check["names"]))]
    rows = [
        [label, name, f"ARMA({ar}, {ma})"]
        for label, name, (ar, ma) in zip(labels, check["names"], check["orders"], strict=True)
    ]
    items: list[Table | Plot | str] = [
        Table("Sites", ["Site", "Record", "Model"], rows),
        _statistics(check),
        _quantiles(check, labels),
        _memory(check, labels),
    ]
    if len(labels) > 1:
        items += (
            [_scatter(check, labels), _copulas(check)] if check["distances"] else [_scatter(check, labels)]
        )
    return [Section("Generated wind against the record", items, misses(check["statistics"]))]


def _statistics(check: Mapping[str, Any]) -> Table:
    numbers = range(1, len(check["names"]) + 1)
    pairs = [f"sites {i} and {j}" for i, j in combinations(numbers, 2)]
    rows = []
    for key, label in LABELS.items():
        own = [row for row in check["statistics"] if row["statistic"] == key]
        subjects = [f"site {i}" for i in numbers] if key in (*RELATIVE, "lag_1") else pairs
        for subject, row in zip(subjects, own, strict=True):
            shape, error = (
                ("{:.2f} m/s", f"{100 * row['error']:+.1f} %")
                if key in RELATIVE
                else ("{:.3f}", f"{row['error']:+.3f}")
            )
            values = [shape.format(row[kind]) for kind in _KINDS]
            rows.append(
                [f"{label[0].upper()}{label[1:]}, {subject}", *values, error, "yes" if row["met"] else "no"]
            )
    return Table(
        "Statistics",
        ["Statistic", "Record", "Generated", "Difference", "Within tolerance"],
        rows,
        f"{check['record']['rows']:,} recorded and {check['generated']['rows']:,} generated steps of "
        f"{check['step_s']:g} s, seed {check['seed']}. The tolerance is {100 * TOLERANCE:g} % for mean and "
        f"spread, and {TOLERANCE:g} for coefficients. A shorter series strays further by chance.",
    )


def _copulas(check: Mapping[str, Any]) -> Table:
    rows = [
        [
            family.capitalize(),
            f"{distance:.4f}",
            f"{check['parameter']:.3f}" if family == check["family"] else "not used",
        ]
        for family, distance in check["distances"].items()
    ]
    return Table(
        "Copulas of the innovations",
        ["Family", "Distance to the empirical copula", "Parameter"],
        rows,
        "The distance is a root mean square over the unit square. The copula joins the surprises of one step; "
        f"what one site's wind tells of another's later is carried by a coupling over {check['lags']} steps.",
    )


def _quantiles(check: Mapping[str, Any], labels: list[str]) -> Plot:
    figure, panels = new_grid(len(labels), height=3.2)
    for index, axes in enumerate(panels):
        record, generated = (check[kind]["quantiles"][index] for kind in _KINDS)
        axes.axline((0, 0), slope=1, color=INK, linewidth=0.8)
        axes.plot(record, generated, "o", color=PALETTE[0], markersize=3)
        axes.set(title=labels[index], xlabel="Record (m/s)", ylabel="Generated (m/s)")
    caption = "Q-Q plots, from the 0.1 % to the 99.9 % quantile. Equal distributions lie on the line."
    return Plot("wind-quantiles", figure, caption)


def _memory(check: Mapping[str, Any], labels: list[str]) -> Plot:
    figure, panels = new_grid(len(labels), height=2.8)
    for index, axes in enumerate(panels):
        for kind, colour in zip(_KINDS, (INK, PALETTE[0]), strict=True):
            values = check[kind]["autocorrelation"][index]
            axes.plot(np.arange(len(values)) * check["step_s"] / 3600, values, color=colour, linewidth=1.2)
        axes.set(title=labels[index], xlabel="Lag (h)", ylabel="Autocorrelation")
    add_legend(figure, panels[0].get_lines(), ["Record", "Generated"])
    return Plot(
        "wind-autocorrelation", figure, "How long the wind remembers. A peak at 24 h is the daily cycle."
    )


def _scatter(check: Mapping[str, Any], labels: list[str]) -> Plot:
    pearson = [abs(row["record"]) for row in check["statistics"] if row["statistic"] == "pearson"]
    first, second = list(combinations(range(len(labels)), 2))[int(np.argmax(pearson))]
    figure, panels = new_figure(1, 2, height=3.8)
    top = 1.03 * max(np.max(check[kind]["scatter"]) for kind in _KINDS)
    for axes, kind, colour in zip(panels, _KINDS, (INK, PALETTE[0]), strict=True):
        points = check[kind]["scatter"]
        axes.plot(points[first], points[second], ".", color=colour, markersize=3, alpha=0.5)
        axes.set(title=kind.capitalize(), xlim=(0, top), ylim=(0, top))
        axes.set(xlabel=f"{labels[first]} (m/s)", ylabel=f"{labels[second]} (m/s)")
    which = "the two sites" if len(labels) == 2 else "the two most correlated sites"
    return Plot(
        "wind-scatter", figure, f"Speeds at {which}, at {len(points[first]):,} moments drawn at random."
    )
