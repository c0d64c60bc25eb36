"""A diesel generator set, and several of them forming an island's frequency."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.signals import Command, full_name

TRIP_BAND = 0.1
"""The sets trip when the frequency is off nominal by this share."""
_SUBSTEPS = 20


@dataclass(frozen=True)
class Diesel:
    """In SI units. With Δf per unit, the engine follows T·dP/dt = set-point − rated_power·Δf/droop − P.

    All defaults are assumptions. Fuel is a straight line from no load to the rating, where ``efficiency`` holds.
    """

    rated_power: float
    min_load: float = 0.0
    inertia: float = 2.0
    droop: float = 0.05
    response_time: float = 0.3
    efficiency: float = 0.33
    no_load_fuel: float = 0.25

    @property
    def marginal_fuel(self) -> float:
        """The heat burnt for one more joule."""
        return (1 - self.no_load_fuel) / self.efficiency

    def fuel_power(self, power: float) -> float:
        return self.no_load_fuel * self.rated_power / self.efficiency + self.marginal_fuel * power

    def within(self, power: float) -> float:
        return min(max(power, self.min_load * self.rated_power), self.rated_power)

    def step(self, power: float, setpoint: float, deviation: float, dt: float) -> float:
        """The engine's power after ``dt``."""
        wanted = self.within(setpoint - self.rated_power * deviation / self.droop)
        return power + (wanted - power) * -math.expm1(-dt / self.response_time)


class DieselUnit:
    """On a grid it follows its set-point alone, and keeps the last one when it is given none."""

    def __init__(self, diesel: Diesel, power: float) -> None:
        self.diesel = diesel
        self.engine = self.power = self.setpoint = diesel.within(power)

    def sense(self) -> dict[str, float]:
        return {"power": self.power}

    def advance(self, setpoint: float | None, samples: int, ramp_time: float) -> dict[str, Floats]:
        self.receive(setpoint)
        power = np.empty(samples)
        for k in range(samples):
            power[k] = self.engine
            self.power = self.engine = self.diesel.step(self.engine, self.setpoint, 0.0, SAMPLE_TIME)
        return {"power": power, "fuel": np.array([self.diesel.fuel_power(value) for value in power.tolist()])}

    def receive(self, setpoint: float | None) -> None:
        self.setpoint = self.setpoint if setpoint is None else self.diesel.within(setpoint)


class DieselMaster:
    """The sets turn as one: 2·Σ(H·S)·dΔf/dt = the engines' power − what the island takes.

    Each gives its engine's power, and its inertia's share of the gap.
    """

    def __init__(self, units: Mapping[str, DieselUnit], nominal: float) -> None:
        self._units, self._nominal, self._deviation, self.dark = units, nominal, 0.0, False
        self._energy = sum(unit.diesel.inertia * unit.diesel.rated_power for unit in units.values())

    @property
    def frequency(self) -> float:
        return 0.0 if self.dark else self._nominal * (1 + self._deviation)

    @property
    def scheduled(self) -> float:
        return sum(unit.setpoint for unit in self._units.values())

    def sense(self) -> dict[str, Floats]:
        return {full_name(name, "power"): np.array([unit.power]) for name, unit in self._units.items()}

    def receive(self, command: Command, samples: int) -> None:
        for name, unit in self._units.items():
            unit.receive(np.asarray(command.units[name], float).item() if name in command.units else None)

    def step(self, demand: float | None) -> tuple[float, dict[str, float]]:
        units, record = self._units.values(), {}
        gap = 0.0 if demand is None else demand - sum(unit.engine for unit in units)
        for name, unit in self._units.items():
            diesel, running = unit.diesel, not self.dark
            unit.power = running * (unit.engine + gap * diesel.inertia * diesel.rated_power / self._energy)
            record[full_name(name, "power")] = unit.power
            record[full_name(name, "fuel")] = running * diesel.fuel_power(unit.engine)
        dt = SAMPLE_TIME / _SUBSTEPS
        for _ in range(0 if self.dark else _SUBSTEPS):
            if demand is not None:
                self._deviation += (sum(unit.engine for unit in units) - demand) * dt / (2 * self._energy)
            for unit in units:
                unit.engine = unit.diesel.step(unit.engine, unit.setpoint, self._deviation, dt)
        self.dark = abs(self._deviation) > TRIP_BAND
        return sum(unit.power for unit in units), record
