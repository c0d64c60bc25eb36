"""The estimator for any farm: one for each type of turbine."""

from dataclasses import replace
from typing import Any

from mpc.layers.estimation import Estimation
from mpc.setup import Setup
from plant.signals import RATED_BY, TURBINE_SENSORS, Command, Measurement


class EstimationByType:
    """A layer that does what `Estimation` does, in a farm of several types."""

    def __init__(self, setup: Setup) -> None:
        self._mix = setup.mix
        self._estimators = [
            Estimation(replace(setup, turbine=turbine, turbines=numbers.size))
            for turbine, numbers in setup.mix
        ]

    def inward(self, measured: Measurement) -> Measurement:
        parts, first = [], self._mix.types[0]
        for estimator, (turbine, numbers) in zip(self._estimators, self._mix, strict=True):
            own = measured.of(numbers)
            if sheet := own.sensor_sheet:
                scales = {name: getattr(turbine, key) / getattr(first, key) for name, key in RATED_BY.items()}
                noise = {name: size * scales.get(name, 1.0) for name, size in sheet.noise.items()}
                own = replace(own, sensor_sheet=replace(sheet, noise=noise))
            parts.append(estimator.inward(own))
        if not parts[0].wind_trend.size:
            return measured
        merged: dict[str, Any] = {
            name: self._mix.merge([getattr(part, name) for part in parts])
            for name in (*TURBINE_SENSORS, "wind_trend")
        }
        return replace(measured, **merged)

    def outward(self, command: Command) -> Command:
        return command


def build_estimation(setup: Setup) -> Estimation | EstimationByType:
    return EstimationByType(setup) if setup.mix.mixed else Estimation(setup)
