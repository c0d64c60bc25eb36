"""The whole plant: its units behind one meter."""

from collections.abc import Sequence
from typing import Any, Protocol

from plant.arrays import Floats
from plant.signals import Command

_DELIVERED = ("power", "storage_power", "solar_power", "gas_power")


class Unit(Protocol):
    """A part of the plant that follows the command."""

    def sense(self) -> dict[str, Any]:
        """Its fields of the `Measurement`, and ``metered_power`` if its ``power`` has a sensor's errors."""

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        """Move on by ``samples``, and give its variables at the start of each."""


class Plant:
    def __init__(self, units: Sequence[Unit]) -> None:
        self.units = units

    def sense(self) -> dict[str, Any]:
        readings = {name: value for unit in self.units for name, value in unit.sense().items()}
        metered = readings | {"power": readings.pop("metered_power", readings["power"])}
        readings["plant_power"] = float(sum(metered[name].sum() for name in _DELIVERED if name in metered))
        return readings

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        series = {
            name: value for unit in self.units for name, value in unit.advance(command, samples).items()
        }
        parts = [series[name].reshape(samples, -1).sum(axis=1) for name in _DELIVERED if name in series]
        series["plant_power"] = sum(parts[1:], parts[0])
        return series
