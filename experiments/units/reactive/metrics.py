"""How the plant met its reactive set-point. From a run's plant-wide series."""

from collections.abc import Mapping

import numpy as np

from experiments.units.timeline import MWH
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME


def reactive_metrics(series: Mapping[str, Floats]) -> tuple[dict[str, float], tuple[str, ...]]:
    """The metrics, and a note if the set-point was out of reach."""
    if "reactive_power" not in series:
        return {}, ()
    missed = np.abs(series["reactive_shortfall"])
    metrics = {
        "reactive_rmse_mvar": np.sqrt(np.mean((series["reactive_power"] - series["reactive_reference"]) ** 2))
        / 1e6,
        "reactive_shortfall_mvarh": missed.sum() * SAMPLE_TIME / MWH,
    }
    for kind, unit in (("active", "mw"), ("reactive", "mvar")):
        for way in ("up", "down"):
            metrics[f"{kind}_reserve_{way}_{unit}"] = series[f"{kind}_reserve_{way}"].mean() / 1e6
    times = np.flatnonzero(missed > 1.0) * SAMPLE_TIME
    notes = [
        f"The reactive set-point was out of reach for {times.size * SAMPLE_TIME:g} s, first at {first:g} s. "
        f"The largest shortfall was {missed.max() / 1e6:.3g} Mvar."
        for first in times[:1]
    ]
    return {name: float(value) for name, value in metrics.items()}, tuple(notes)
