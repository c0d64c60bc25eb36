"""What the plant delivered, against what was asked."""

import numpy as np

from experiments.units.reference.metrics import regulation_scores
from experiments.units.timeline import energy_mwh
from plant.arrays import Floats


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

    def series(self) -> dict[str, Floats]:
        return {name: np.concatenate(chunks) for name, chunks in self._chunks.items()}

    def metrics(self) -> dict[str, float]:
        series = self.series()
        metrics = {
            "tracking_rmse_mw": np.sqrt(np.mean((series["plant_power"] - series["plant_reference"]) ** 2))
            / 1e6,
            "energy_mwh": energy_mwh(series["plant_power"]),
        }
        return {name: float(value) for name, value in metrics.items()}
