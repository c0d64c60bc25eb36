"""The tables of an identification, from its record: the same for the terminal and the report."""

from typing import Any

import numpy as np

from experiments.results.table import Table

NONLINEAR = "nonlinear"
"""The label of the reference among the models of validation.nc."""

Record = dict[str, Any]


def worst_error(record: Record, measure: str = "rmse_over_rms", **labels: str) -> float:
    """The largest error among the rows with these labels. NaN if a run diverged."""
    rows = [row for row in record["errors"] if all(row[key] == value for key, value in labels.items())]
    return float(np.array([row[measure] for row in rows], float).max())


def identification_tables(record: Record) -> list[Table]:
    """The check's errors, the models' sizes, and the errors of their maps."""
    winds = len(_labels(record, "seed"))
    check = (
        f"300 s against the nonlinear model, in {winds} wind profile{'s; the worst is shown' * (winds > 1)}."
    )
    return [
        _check_table(record, "rmse_over_rms", "RMSE over the signal's RMS, %", check),
        _check_table(
            record,
            "rmse_over_std",
            "RMSE over the signal's standard deviation, %",
            "The harder measure: the signal's mean earns no credit.",
        ),
        _size_table(record),
        _map_table(record),
    ]


def _labels(record: Record, key: str) -> list[Any]:
    return list(dict.fromkeys(row[key] for row in record["errors"]))


def _words(name: str) -> str:
    return name.replace("_", " ")


def _percent(share: float) -> str:
    return f"{100 * share:.1f}" if np.isfinite(share) else "diverged"


def _check_table(record: Record, measure: str, title: str, note: str) -> Table:
    signals = _labels(record, "signal")
    judged = measure == "rmse_over_rms"
    rows = []
    for model, facts in record["models"].items():
        for case in _labels(record, "case"):
            errors = [worst_error(record, measure, model=model, case=case, signal=name) for name in signals]
            rows.append([f"{model}, {case}", *map(_percent, errors)])
            if judged:
                rows[-1].append(_verdict(float(np.max(errors)), facts["target"]))
    return Table(title, ["model, case", *map(_words, signals), *["target"] * judged], rows, note)


def _verdict(error: float, target: float | None) -> str:
    return "" if target is None else f"{100 * target:g}: {'met' if error < target else 'MISSED'}"


def _size_table(record: Record) -> Table:
    names = list(record["regions"])
    rows = [
        [model, *(str(facts["regions"][name]) for name in names), str(facts["intersected_regions"])]
        for model, facts in record["models"].items()
    ]
    note = "Intersected: the combinations, in both operating areas, that are not empty in the identified box."
    kept = record["models"][record["saved_model"]]["regions"]
    if kept != record["regions"]:
        note += f" {record['saved_model']} has fewer regions than asked for: some held too few samples."
    return Table("Regions", ["model", *map(_words, names), "intersected"], rows, note)


def _map_table(record: Record) -> Table:
    models = record["models"]
    rows = [
        [
            _words(name if term == "value" else f"{name}, slope in {term}"),
            *(
                f"{_percent(facts['map_errors'][name][term])} "
                f"({_percent(facts['map_errors_everywhere'][name][term])})"
                for facts in models.values()
            ),
        ]
        for name, terms in models[record["saved_model"]]["map_errors"].items()
        for term in terms
    ]
    note = (
        "On fresh samples from 0.95 to 1.75 of rated wind, with set-points of 40 to 100 %. "
        "In brackets: over all winds and set-points."
    )
    return Table("The static maps: RMSE over RMS, %", ["map", *models], rows, note)
