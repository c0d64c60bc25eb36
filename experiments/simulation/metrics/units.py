"""What the battery lost, and how the plant met its reactive set-point. From a run's plant-wide series."""

from collections.abc import Mapping

import numpy as np

from experiments.simulation.metrics.power import MWH
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.storage import Battery

_END_OF_LIFE = 0.2
"""The share of its rated energy that a battery has lost after its cycle life."""


def storage_metrics(series: Mapping[str, Floats], battery: Battery | None) -> dict[str, float]:
    """The losses are what left the store and did not reach the grid. A sample's power led up to its charge."""
    if battery is None:
        return {}
    power, charge = series["storage_power"], series["state_of_charge"]
    losses = (charge[0] - charge[-1]) * battery.capacity - power[1:].sum() * SAMPLE_TIME
    cycles = np.abs(power).sum() * SAMPLE_TIME / (2 * battery.capacity)
    metrics = {"storage_losses_mwh": max(losses, 0.0) / MWH, "storage_cycles": cycles}
    if battery.cycle_life is not None:
        metrics["storage_health_lost_percent"] = 100 * _END_OF_LIFE * cycles / battery.cycle_life
    return {name: float(value) for name, value in metrics.items()}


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
