"""The plant's units on a grid. Only the battery answers the frequency within a control step."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.grid.frequency import FrequencyMeter, Grid
from plant.plant import Meter, Part, joined
from plant.signals import Command, GridReading
from plant.storage.unit import FastStorage

_LONGEST_LEAD = 2.0
"""Samples. A longer one would amplify the generators' ripple."""


class Connection:
    """One unit made of all the others. The generators move first, then battery and grid sample by sample.

    ``response`` is the change of power that the grid asks for. Here it is only recorded.
    """

    def __init__(
        self,
        generators: Sequence[Part],
        storage: FastStorage | None,
        grid: Grid,
        meter: FrequencyMeter,
        response: Callable[[GridReading], float] | None = None,
    ) -> None:
        self._generators, self._storage = Meter(generators), storage
        self._grid, self._meter, self._response = grid, meter, response
        self._generation: float | None = None

    def sense(self) -> dict[str, Any]:
        """The parts' own readings: the plant around them sums the meter."""
        readings = joined(part.sense() for part in self._generators.parts)
        grid = replace(self._meter.reading, secondary=self._grid.state().get("secondary_request", 0.0))
        return readings | (self._storage.sense() if self._storage else {}) | {"grid": grid}

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        series, storage, meter = self._generators.advance(command, samples), self._storage, self._meter
        plan = storage.plan(command, samples) if storage else []
        frequency, response, power, charge = np.zeros((4, samples))
        states = []
        for k, generation in enumerate(series.pop("plant_power").tolist()):
            frequency[k] = meter.frequency
            states.append(self._grid.state())
            if self._response:
                response[k] = self._response(meter.reading)
            if storage:
                power[k], charge[k] = storage.state.power, storage.state.charge
                expected = self._expected(generation, storage)
                fast = command.fast_loop(meter.reading, plan[k], expected) if command.fast_loop else plan[k]
                storage.step(plan[k], fast)
            meter.measure(self._grid.advance(generation + power.item(k)))
        series |= {"frequency": frequency} | {
            name: np.array([now[name] for now in states]) for name in states[0]
        }
        if self._response:
            series["frequency_response"] = response
        return series | ({"storage_power": power, "state_of_charge": charge} if storage else {})

    def _expected(self, generation: float, storage: FastStorage) -> float:
        """Carried on at its last slope for the battery's delay, which would otherwise overlap a handover."""
        last, self._generation = generation if self._generation is None else self._generation, generation
        lag = storage.battery.response_time
        lead = min(-1 / math.expm1(-SAMPLE_TIME / lag), _LONGEST_LEAD) if lag else 1.0
        return generation + lead * (generation - last)
