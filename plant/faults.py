"""Faults of single turbines: bad readings, and set-points that are not followed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.plant import Part
from plant.signals import Command


@dataclass(frozen=True)
class Fault:
    """It acts from the first control step at or after the sample ``start``, on that step at least, until ``end``.

    Attributes
    ----------
    readings : tuple of str
        Fields of the `Measurement` that read ``value``. With none, the turbine disobeys: it takes ``value``, W,
        for its set-point, or ``share`` of the one that it is sent.
    value : float or None
        None keeps the one that the fault finds.
    """

    turbine: int
    start: int
    end: int
    readings: tuple[str, ...] = ()
    value: float | None = None
    share: float | None = None


class FaultyPlant:
    """The whole plant as its controller meets it. The meter and the turbines' own loops keep exact sensors.

    A turbine that disobeys reports the set-point that it was sent, and the run records that one.
    """

    def __init__(self, plant: Part, faults: Sequence[Fault]) -> None:
        self._plant, self._waiting, self._sample = plant, sorted(faults, key=lambda fault: fault.start), 0
        self._active: list[tuple[Fault, dict[str, float]]] = []
        self._sent: dict[int, float] = {}

    def sense(self) -> dict[str, Any]:
        readings = self._plant.sense()
        readings["power_setpoint"] = readings["power_setpoint"].copy()
        for turbine, setpoint in self._sent.items():
            readings["power_setpoint"][turbine] = setpoint
        self._active = [active for active in self._active if active[0].end > self._sample]
        while self._waiting and self._waiting[0].start <= self._sample:
            fault = self._waiting.pop(0)
            found = {name: readings[name][fault.turbine] for name in fault.readings or ("power_setpoint",)}
            self._active.append((fault, found if fault.value is None else dict.fromkeys(found, fault.value)))
        for fault, values in self._active:
            for name in fault.readings:
                readings[name] = readings[name].copy()
                readings[name][fault.turbine] = values[name]
        return readings

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        followed, self._sent = np.array(command.power_setpoint), {}
        for fault, values in self._active:
            if not fault.readings:
                sent = self._sent[fault.turbine] = command.power_setpoint[fault.turbine]
                followed[fault.turbine] = (
                    values["power_setpoint"] if fault.share is None else fault.share * sent
                )
        series = self._plant.advance(replace(command, power_setpoint=followed), samples)
        for turbine, setpoint in self._sent.items():
            series["power_setpoint"][:, turbine] = setpoint
        self._sample += samples
        return series
