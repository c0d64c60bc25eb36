"""The tables of an identification from a log, for the terminal and the report."""

import math
from typing import Any

from experiments.results.table import Table

SHOWN = {
    "wind": ("wind", "m/s", 1.0),
    "pitch": ("pitch", "°", 180 / math.pi),
    "rotor_speed": ("rotor speed", "rpm", 30 / math.pi),
    "power": ("power", "MW", 1e-6),
}
"""Words, unit and factor from SI."""


def log_tables(record: dict[str, Any]) -> list[Table]:
    """The errors, the coverage and the slopes."""
    return [_errors(record), _coverage(record), _slopes(record)]


def ranges(name: str, stretches: list[list[float]]) -> str:
    _, unit, factor = SHOWN[name]
    ends = ([f"{round(end * factor, 2):.3g}" for end in stretch] for stretch in stretches)
    listed = ", ".join(" to ".join(dict.fromkeys(pair)) for pair in ends)
    return f"{listed} {unit}" if stretches else "none"


def _pair(errors: list[float | None] | None) -> str:
    if errors is None:
        return ""
    over_rms, over_std = (
        "n/a" if error is None or not error < 100 else f"{100 * error:.1f}" for error in errors
    )
    return f"{over_rms} ({over_std})"


def _errors(record: dict[str, Any]) -> Table:
    rows = [
        [
            name.replace("_", " "),
            facts["source"],
            str(facts["regions"]),
            *(_pair(facts.get(part)) for part in ("held_out", "fitted", "curves_held_out")),
        ]
        for name, facts in record["maps"].items()
    ]
    blocks = " and ".join(f"{start:.0f} to {end:.0f} s" for start, end in record["held_out_s"])
    note = (
        f"In brackets: over the standard deviation. Held out: {blocks}, {record['samples']['held_out']:,} "
        "samples. The last column is the turbine's own curves on those samples."
    )
    header = ["map", "from", "regions", "held out", "fitted", "curves"]
    return Table("RMSE over the smoothed signal's RMS, %", header, rows, note)


def _coverage(record: dict[str, Any]) -> Table:
    rows = [
        [SHOWN[name][0], ranges(name, found["covered"]), ranges(name, found["missing"])]
        for name, found in record["coverage"].items()
    ]
    note = "Where the log gives no coverage, the model extrapolates and its error is unknown."
    return Table("Coverage of the operating range", ["signal", "covered", "no coverage"], rows, note)


def _slopes(record: dict[str, Any]) -> Table:
    rows = [
        [
            f"{name} in {term}".replace("_", " "),
            f"{ratio:.2f}",
            f"{100 * facts['slopes_from_curves'][term]:.0f}",
        ]
        for name, facts in record["maps"].items()
        for term, ratio in facts.get("slope_ratios", {}).items()
    ]
    note = "A slope comes from the turbine's curves as far as the log holds that input still."
    return Table("Slopes", ["slope of", "over that of the curves", "taken from the curves, %"], rows, note)
