"""What a plant of several kinds of unit leaves unused, and how steady its output is."""

import numpy as np

from experiments.units.timeline import MWH
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.turbine.mix import Mix

_STOPPED_PITCH = np.radians(45.0)
"""No running turbine pitches this far."""


class HybridMetrics:
    """Wind is curtailed where a running turbine's set-point holds it under its steady power curve."""

    def __init__(self, mix: Mix) -> None:
        self._mix, self._curtailed, self._power = mix, 0.0, list[Floats]()

    def add(self, chunk: dict[str, Floats]) -> None:
        wind = chunk["wind_speed"]
        unused = self._mix.curve_power(wind) - np.maximum(chunk["power_setpoint"], chunk["power"])
        running = chunk["pitch"] < _STOPPED_PITCH if "pitch" in chunk else chunk["power_setpoint"] > 0
        self._curtailed += float(np.maximum(unused, 0.0)[running].sum())
        self._power.append(chunk["plant_power"])

    def metrics(self) -> dict[str, float]:
        """A ramp is the size of the plant power's change over a second or a minute, from every sample."""
        power, metrics = (
            np.concatenate(self._power) / 1e6,
            {"curtailed_mwh": self._curtailed * SAMPLE_TIME / MWH},
        )
        for unit, lag in (("s", SAMPLE_RATE), ("min", 60 * SAMPLE_RATE)):
            for percent in (95, 99) if power.size > lag else ():
                metrics[f"ramp_p{percent}_mw_per_{unit}"] = float(
                    np.percentile(np.abs(power[lag:] - power[:-lag]), percent)
                )
        return metrics
