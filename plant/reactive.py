"""Reactive power: each unit's P/Q chart, and a plant set-point shared within the charts. Supply is positive."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.plant import Part, joined
from plant.signals import Command


@dataclass(frozen=True)
class Capability:
    """P² + Q² ≤ S² and |Q| ≤ Qmax. Both limits are shares of the unit's rated active power."""

    apparent_power: float = 1.0
    max_reactive: float = 1.0
    response_time: float = 0.2

    def reactive_limit(self, power: ArrayLike, rated_power: Floats | float) -> Floats:
        """The most reactive power, of either sign, beside this active power: var, from W."""
        room = (self.apparent_power * rated_power) ** 2 - np.square(np.asarray(power, float))
        return np.minimum(np.sqrt(np.maximum(room, 0.0)), self.max_reactive * rated_power)

    def active_limit(self, reactive: ArrayLike, rated_power: Floats | float) -> Floats:
        """The most active power that the chart leaves beside this reactive power: W, from var."""
        room = (self.apparent_power * rated_power) ** 2 - np.square(np.asarray(reactive, float))
        return np.sqrt(np.maximum(room, 0.0))


TURBINE_CHART = Capability(math.hypot(1, 0.33), 0.33)
"""±0.33 at every active power (Petersen et al. 2019, 2.2.4)."""
INVERTER_CHART = Capability()
"""The full circle, assumed for PV and batteries."""
GENERATOR_CHART = Capability(1.25, 0.6)
"""Assumed for a synchronous generator."""


@dataclass(frozen=True)
class Group:
    """Like units, by the names under which the plant knows them."""

    chart: Capability
    rated_power: Floats | float
    power: str
    """Their reading and their series."""
    setpoint: str
    """Their name in `Command.units`, or ``power_setpoint`` for the turbines."""
    ceilings: tuple[str, ...]
    """The readings through which a controller learns of a limit on their power."""
    reach: Callable[[Mapping[str, Any]], tuple[Floats, Floats]]
    """The least and the most power that their source allows, from readings or from series."""
    running: str = ""
    """The reading that says which of them are connected, if not all are."""
    free_by_default: bool = False
    """Whether they give all they can when a command leaves them out."""


def share_reactive(total: float, free: Floats, most: Floats) -> Floats:
    """``total`` in proportion to ``free``, and what exceeds that in proportion to what is left up to ``most``."""
    shares, rest = np.zeros(free.size), abs(total)
    for room in (free, most - free):
        if room.sum() > 0:
            used = min(rest, room.sum())
            shares, rest = shares + room * (used / room.sum()), rest - used
    return math.copysign(1.0, total) * shares


class ReactiveControl:
    """The plant's units as one, with their reactive power. The shares are renewed whenever it is sensed.

    With P priority they fill what the present active power leaves. With Q priority they first fill what costs
    no available power, and then cap the active power. Either way no unit ever leaves its chart.
    """

    def __init__(
        self, units: Sequence[Part], groups: Sequence[Group], reference: Floats, q_first: bool
    ) -> None:
        """``reference`` is in var, for every sample."""
        self.units, self._groups, self._reference, self._q_first = units, groups, reference, q_first
        self._sample = 0
        self.reactive: list[Floats] = []
        """Of each group's units, now."""

    def sense(self) -> dict[str, Any]:
        readings = joined(unit.sense() for unit in self.units)
        self._share(readings | {"power": readings.get("metered_power", readings["power"])})
        if self._q_first:
            for group, limit in zip(self._groups, self._limits, strict=True):
                readings |= {name: np.minimum(readings.get(name, np.inf), limit) for name in group.ceilings}
        return readings

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        if not self.reactive:
            self.sense()
        command = self._capped(command) if self._q_first else command
        series = joined(unit.advance(command, samples) for unit in self.units)
        parts = [self._follow(index, series, samples) for index in range(len(self._groups))]
        reactive, most, up, down = np.sum(parts, axis=0)
        reference = self._reference[self._sample : self._sample + samples]
        self._sample += samples
        return series | {
            "reactive_power": reactive,
            "reactive_reference": reference,
            "reactive_shortfall": np.sign(reference) * np.maximum(np.abs(reference) - most, 0.0),
            "reactive_reserve_up": most - reactive,
            "reactive_reserve_down": most + reactive,
            "active_reserve_up": up,
            "active_reserve_down": down,
        }

    def _share(self, readings: Mapping[str, Any]) -> None:
        free, most, self._running = [], [], []
        for group in self._groups:
            chart, rated, power = group.chart, group.rated_power, readings[group.power]
            running = np.ones(power.size) * readings.get(group.running, 1.0)
            kept = np.abs(np.broadcast_arrays(*group.reach(readings))).max(axis=0) if self._q_first else power
            free.append(chart.reactive_limit(kept, rated) * running)
            most.append(chart.reactive_limit(0.0, rated) * running if self._q_first else free[-1])
            self._running.append(running)
        wanted = self._reference.item(min(self._sample, self._reference.size - 1))
        shares = share_reactive(wanted, np.concatenate(free), np.concatenate(most))
        self._shares = np.split(shares, np.cumsum([part.size for part in free[:-1]], dtype=int))
        self._limits = [
            group.chart.active_limit(share * self._q_first, group.rated_power)
            for group, share in zip(self._groups, self._shares, strict=True)
        ]
        self.reactive = self.reactive or list(self._shares)

    def _capped(self, command: Command) -> Command:
        setpoints = {**command.units, "power_setpoint": command.power_setpoint}
        for group, limit in zip(self._groups, self._limits, strict=True):
            if group.setpoint in setpoints:
                setpoints[group.setpoint] = np.clip(setpoints[group.setpoint], -limit, limit)
            elif group.free_by_default:
                setpoints[group.setpoint] = limit
        return replace(command, power_setpoint=setpoints.pop("power_setpoint"), units=setpoints)

    def _follow(self, index: int, series: Mapping[str, Floats], samples: int) -> Floats:
        """A group's reactive power, the most it could give, and its active reserves up and down."""
        group, running, limit = self._groups[index], self._running[index], self._limits[index]
        chart, power = group.chart, series[group.power].reshape(samples, -1)
        room = chart.reactive_limit(power, group.rated_power) * running
        share = -math.expm1(-SAMPLE_TIME / chart.response_time) if chart.response_time > 0 else 1.0
        given, now = np.empty(power.shape), self.reactive[index]
        for k in range(samples):
            given[k] = now = np.minimum(np.maximum(now, -room[k]), room[k])
            now = now + (self._shares[index] - now) * share
        self.reactive[index] = now
        most = chart.reactive_limit(0 * power, group.rated_power) * running if self._q_first else room
        low, high = (
            np.clip(np.reshape(end, (-1, running.size)), -limit, limit) * running
            for end in group.reach(series)
        )
        up, down = (np.maximum(gap.sum(axis=1), 0.0) for gap in (high - power, power - low))
        return np.array([given.sum(axis=1), most.sum(axis=1), up, down])
