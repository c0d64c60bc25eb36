"""A plant with its own load. Until its breaker opens the grid takes up any gap, and from then on its master does."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from plant.arrays import Floats
from plant.grid.frequency import FrequencyMeter
from plant.grid.secondary import Regulator
from plant.plant import Part, joined
from plant.signals import Command, GridReading
from plant.storage.unit import FastStorage
from plant.unit import NamedUnit


class Master(Protocol):
    """The units that form the frequency."""

    @property
    def dark(self) -> bool:
        """Whether it has collapsed, which lasts for the rest of the run."""

    @property
    def frequency(self) -> float:
        """Now, Hz."""

    @property
    def scheduled(self) -> float:
        """What the command asks of it, W."""

    def sense(self) -> Mapping[str, Any]:
        """As `Part.sense`."""

    def receive(self, command: Command, samples: int) -> None:
        """Take the command for the next samples."""

    def step(self, demand: float | None) -> tuple[float, Mapping[str, Any]]:
        """One sample in which the island takes ``demand``, W, or None on the grid. Returns its power and record."""


@dataclass(frozen=True, eq=False)
class Load:
    """``power`` has one value for each sample, W. The breaker opens at the sample ``opening``."""

    power: Floats
    opening: int = 0
    told: bool = False
    """Whether controllers learn of it once the breaker is open."""


class Island:
    """One part made of all the others. The ``followers`` move first, then battery and master sample by sample."""

    def __init__(
        self,
        followers: Sequence[Part],
        storage: FastStorage | None,
        master: Master,
        meter: FrequencyMeter,
        load: Load,
        regulator: Regulator | None = None,
    ) -> None:
        self._followers, self._storage, self._master, self._meter = followers, storage, master, meter
        self._load, self._regulator, self._sample = load, regulator, 0
        self._powers = [
            part.sensors["power"] if isinstance(part, NamedUnit) else "power" for part in followers
        ]

    def sense(self) -> dict[str, Any]:
        readings = [part.sense() for part in self._followers]
        stored = self._storage.sense() if self._storage else {}
        return joined([*readings, self._master.sense(), stored]) | {"grid": self._reading()}

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        if self._master.dark:
            off = {part.name: np.zeros(1) for part in self._followers if isinstance(part, NamedUnit)}
            command = replace(command, power_setpoint=0 * command.power_setpoint, units=off)
        series = joined(part.advance(command, samples) for part in self._followers)
        generation = sum(
            (series[name].reshape(samples, -1).sum(axis=1) for name in self._powers), np.zeros(samples)
        )
        self._master.receive(command, samples)
        plan = self._storage.plan(command, samples) if self._storage else [0.0] * samples
        rows = []
        for k, planned in enumerate(plan):
            if self._master.dark:
                for name in self._powers:
                    series[name][k] = generation[k] = 0.0
            rows.append(self._step(generation.item(k), planned, command.fast_loop))
        return series | {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def _reading(self) -> GridReading:
        load, islanded = self._load, self._sample >= self._load.opening
        now = load.power.item(min(self._sample, load.power.size - 1)) if islanded and load.told else None
        request = self._regulator.request if self._regulator else 0.0
        return replace(self._meter.reading, islanded=islanded, load=now, secondary=request)

    def _step(self, generation: float, planned: float, loop: Callable[..., float] | None) -> dict[str, Any]:
        master, storage, reading = self._master, self._storage, self._reading()
        load, lit = self._load.power.item(self._sample), not master.dark
        row: dict[str, Any] = {"frequency": self._meter.frequency}
        lacking = load - generation
        if storage:
            row |= {"storage_power": lit * storage.state.power, "state_of_charge": storage.state.charge}
            lacking -= row["storage_power"]
            fast = loop(reading, planned, generation + master.scheduled) if loop else planned
            storage.step(lit * planned, lit * fast)
        given, record = master.step(lacking if reading.islanded else None)
        row |= {**record, "unserved_power": (lacking - given) * reading.islanded}
        if self._load.opening or self._load.told:
            row |= {"island_load": load, "islanded": float(reading.islanded)}
        self._meter.measure(master.frequency)
        if self._regulator:
            row["secondary_request"] = reading.secondary
            self._regulator.advance(self._meter.reading.deviation)
        self._sample += 1
        return row
