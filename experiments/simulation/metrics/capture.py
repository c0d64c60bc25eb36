"""How near free turbines come to the peak of Cp."""

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.turbine.mix import Mix


class Capture:
    """By how much the energy that the rotors took falls short of what the peak of Cp would take.

    What they took is the generators' energy plus the rise of their own kinetic energy. A run in which a set-point
    is ever below rated power has no such metric.
    """

    def __init__(self, mix: Mix) -> None:
        self._mix, self._free = mix, True
        self._peak = np.array([turbine.disc_factor * turbine.rotor.optimum[1] for turbine in mix.types])[
            mix.kind
        ]
        self._generated = self._offered = self._stored = 0.0
        self._first: float | None = None

    def add(self, chunk: dict[str, Floats]) -> None:
        mix = self._mix
        self._free = self._free and "pitch" in chunk and "rotor_speed" in chunk
        self._free = self._free and bool((chunk["power_setpoint"] >= mix.rated_power).all())
        if self._free:
            first, self._stored = 0.5 * chunk["rotor_speed"][[0, -1]] ** 2 @ mix.each("inertia")
            self._first = first if self._first is None else self._first
            self._generated += (chunk["power"] / mix.each("efficiency")).sum() * SAMPLE_TIME
            self._offered += (chunk["wind_speed"] ** 3 @ self._peak).sum() * SAMPLE_TIME

    def metrics(self) -> dict[str, float]:
        if not self._free or self._first is None or self._offered <= 0:
            return {}
        taken = self._generated + self._stored - self._first
        return {"capture_loss_percent": float(100 * (1 - taken / self._offered))}
