"""How far and how fast the frequency moved, and how well the plant answered it."""

from collections.abc import Mapping

import numpy as np

from experiments.units.timeline import energy_mwh
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME, samples_in

ROCOF_WINDOW = 0.5
"""s."""


def frequency_metrics(series: Mapping[str, Floats], nominal: float) -> dict[str, float]:
    """Nadir and zenith are distances from nominal: a percent change of the frequency itself says nothing."""
    frequency, window = series["frequency"], samples_in(ROCOF_WINDOW)
    metrics = {
        "nadir_deviation_hz": nominal - frequency.min(),
        "zenith_deviation_hz": frequency.max() - nominal,
        "frequency_rmse_hz": np.sqrt(np.mean((frequency - nominal) ** 2)),
        "rocof_hz_per_s": np.abs(frequency[window:] - frequency[:-window]).max() / ROCOF_WINDOW,
    }
    if "frequency_response" in series and (asked := np.abs(series["frequency_response"])).any():
        error = np.abs(series["plant_power"] - series["plant_reference"])
        metrics["response_error_percent"] = 100 * error[asked > 0].sum() / asked.sum()
    if "unserved_power" in series:
        metrics["unserved_mwh"] = energy_mwh(np.abs(series["unserved_power"]))
        metrics["blackout_s"] = (frequency == 0).sum() * SAMPLE_TIME
    if "dc_voltage" in series:
        metrics["dc_peak_percent"] = 100 * (series["dc_voltage"].max() - 1)
    return {name: float(value) for name, value in metrics.items()}


def frequency_notes(series: Mapping[str, Floats], master: str) -> list[str]:
    """On an island that its ``master`` could not balance."""
    if (dark := series["frequency"] == 0).any():
        cause = (
            "the turbine's DC link drained"
            if master == "turbine"
            else "the frequency left the generators' band"
        )
        return [
            f"The island collapsed at {dark.argmax() * SAMPLE_TIME:.1f} s, when {cause}. Its frequency is then 0."
        ]
    if not (beyond := np.abs(series["unserved_power"]) > 1.0).any():
        return []
    return [
        f"The {master} could not balance the island for {beyond.sum() * SAMPLE_TIME:.1f} s, first at "
        f"{beyond.argmax() * SAMPLE_TIME:.1f} s. A real one would shed load or trip; see unserved_power."
    ]
