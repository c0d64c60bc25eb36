"""What the plant delivered, against what was asked."""

import numpy as np

from experiments.simulation.metrics.frequency import frequency_metrics, frequency_notes
from experiments.simulation.metrics.regulation import regulation_scores
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME

MWH = 3.6e9


class Delivery:
    """Keeps the plant-wide series, which are small."""

    def __init__(self) -> None:
        self._chunks: dict[str, list[Floats]] = {}

    def add(self, chunk: dict[str, Floats]) -> None:
        for name, values in chunk.items():
            if values.ndim == 1:
                self._chunks.setdefault(name, []).append(values)

    def regulation(self, capacity: float) -> tuple[dict[str, float], list[str]]:
        """PJM's scores and the notes on them, if there is a regulation signal."""
        if "regulation" not in self._chunks:
            return {}, []
        signal, power, schedule = (
            np.concatenate(self._chunks[name]) for name in ("regulation", "plant_power", "plant_schedule")
        )
        return regulation_scores(signal, power - schedule, capacity)

    def frequency(self, nominal: float | None) -> tuple[dict[str, float], list[str]]:
        """The grid's metrics and the notes on them, if there is a grid."""
        if nominal is None:
            return {}, []
        series = {name: np.concatenate(chunks) for name, chunks in self._chunks.items()}
        return frequency_metrics(series, nominal), frequency_notes(series)

    def series(self) -> dict[str, Floats]:
        return {name: np.concatenate(chunks) for name, chunks in self._chunks.items()}

    def metrics(self) -> dict[str, float]:
        series = self.series()
        metrics = {
            "tracking_rmse_mw": np.sqrt(np.mean((series["plant_power"] - series["plant_reference"]) ** 2))
            / 1e6,
            "energy_mwh": series["plant_power"].sum() * SAMPLE_TIME / MWH,
        }
        if "storage_power" in series:
            metrics["storage_throughput_mwh"] = np.abs(series["storage_power"]).sum() * SAMPLE_TIME / MWH
        if "fuel_power" in series:
            metrics["fuel_mwh"] = series["fuel_power"].sum() * SAMPLE_TIME / MWH
        return {name: float(value) for name, value in metrics.items()}
