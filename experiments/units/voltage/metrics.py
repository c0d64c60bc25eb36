"""The voltage's extremes and the network's losses. From a run's plant-wide series."""

from collections.abc import Mapping

import numpy as np

from experiments.units.timeline import MWH
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME

_BAND = 0.1


def voltage_metrics(series: Mapping[str, Floats]) -> tuple[dict[str, float], tuple[str, ...]]:
    """The metrics, and a note if any bus or unit left the usual band."""
    if "terminal_voltage" not in series:
        return {}, ()
    terminals, low, high = series["terminal_voltage"], series["lowest_voltage"], series["highest_voltage"]
    metrics = {
        "terminal_voltage_rmse_pu": np.sqrt(np.mean((terminals - 1) ** 2)),
        "terminal_voltage_min_pu": terminals.min(),
        "terminal_voltage_max_pu": terminals.max(),
        "network_voltage_min_pu": low.min(),
        "network_voltage_max_pu": high.max(),
        "network_losses_mwh": series["network_losses"].sum() * SAMPLE_TIME / MWH,
    }
    times = np.flatnonzero((low < 1 - _BAND) | (high > 1 + _BAND)) * SAMPLE_TIME
    notes = [
        f"A bus or a unit was over {_BAND:.0%} off nominal voltage for {times.size * SAMPLE_TIME:g} s, first at "
        f"{first:g} s. A real unit might trip there, and these do not."
        for first in times[:1]
    ]
    return {name: float(value) for name, value in metrics.items()}, tuple(notes)
