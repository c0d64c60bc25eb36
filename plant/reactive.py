"""Reactive power: each unit's P/Q chart, and a plant set-point shared within the charts. Supply is positive."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.grid.voltage.chart import ChartTable
from plant.grid.voltage.collector import Collector
from plant.plant import Part, joined
from plant.signals import Command

_SETTLING_ROUNDS = 20
_LEVELS = np.linspace(0.0, 3.0, 601)
"""The shares of rated power at which a table is searched."""


@dataclass(frozen=True)
class Capability:
    """P² + Q² ≤ (S·U)², |Q| ≤ Qmax and a manufacturer's table. Limits are shares of the rated active power.

    S is a limit on the current, so it scales with the voltage U. ``voltage`` is one for all or one for each unit,
    and ``absorbing`` chooses the side of the table.
    """

    apparent_power: float = 1.0
    max_reactive: float = 1.0
    response_time: float = 0.2
    table: ChartTable | None = None
    voltage: float | Floats = 1.0
    absorbing: bool = False

    def reactive_limit(self, power: ArrayLike, rated_power: Floats | float) -> Floats:
        """The size of the most reactive power beside this active power: var, from W."""
        limit = np.minimum(self._circle(power, rated_power), self.max_reactive * rated_power)
        if self.table is None:
            return limit
        share = np.asarray(power, float) / rated_power
        return np.minimum(limit, self.table.limit(share, self.voltage, self.absorbing) * rated_power)

    def reactive_reach(self, power: Floats, rated_power: Floats | float) -> Floats:
        """The same, if the active power may be lowered to make room."""
        if self.table is None:
            return self.reactive_limit(0 * power, rated_power)
        return self.reactive_limit(np.minimum(_levels(power, rated_power), np.abs(power)), rated_power).max(
            axis=0
        )

    def active_limit(self, reactive: ArrayLike, rated_power: Floats | float) -> Floats:
        """The most active power that the chart leaves beside this reactive power: W, from var."""
        limit = self._circle(reactive, rated_power)
        if self.table is None:
            return limit
        levels = _levels(limit, rated_power)
        allowed = self.table.limit(levels / rated_power, self.voltage, self.absorbing) * rated_power
        return np.minimum(limit, (levels * (allowed >= np.abs(reactive) * (1 - 1e-9))).max(axis=0))

    def _circle(self, other: ArrayLike, rated_power: Floats | float) -> Floats:
        room = (self.apparent_power * rated_power * self.voltage) ** 2 - np.square(np.asarray(other, float))
        return np.sqrt(np.maximum(room, 0.0))


def _levels(like: Floats, rated_power: Floats | float) -> Floats:
    return _LEVELS.reshape(-1, *[1] * np.ndim(like)) * rated_power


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
        self,
        units: Sequence[Part],
        groups: Sequence[Group],
        reference: Floats,
        q_first: bool,
        collector: Collector | None = None,
    ) -> None:
        """``reference`` is in var, for every sample. On a ``collector``, the charts follow the voltage."""
        self.units, self._groups, self._reference, self._q_first = units, groups, reference, q_first
        self._collector = collector
        self._sample = 0
        self.reactive: list[Floats] = []
        """Of each group's units, now."""

    def sense(self) -> dict[str, Any]:
        readings = joined(unit.sense() for unit in self.units)
        metered = readings | {"power": readings.get("metered_power", readings["power"])}
        if self._collector and not self.reactive:
            self._settle(self._collector, metered)
        self._share(metered)
        if self._q_first:
            for group, limit in zip(self._groups, self._limits, strict=True):
                readings |= {name: np.minimum(readings.get(name, np.inf), limit) for name in group.ceilings}
        return readings

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        if not self.reactive:
            self.sense()
        command = self._capped(command) if self._q_first else command
        series = joined(unit.advance(command, samples) for unit in self.units)
        given, parts = zip(*(self._follow(i, series, samples) for i in range(len(self._groups))), strict=True)
        reactive, supply, absorb, up, down = np.sum(parts, axis=0)
        reference = scheduled = self._reference[self._sample : self._sample + samples]
        if collector := self._collector:
            reference = collector.order(scheduled)
            series |= collector.solve(self._sample, series, self._by_name(given))
            collector.regulate(scheduled[-1], -absorb[-1], supply[-1], samples)
        self._sample += samples
        return series | {
            "reactive_power": reactive,
            "reactive_reference": reference,
            "reactive_shortfall": reference - np.clip(reference, -absorb, supply),
            "reactive_reserve_up": supply - reactive,
            "reactive_reserve_down": absorb + reactive,
            "active_reserve_up": up,
            "active_reserve_down": down,
        }

    def _by_name(self, values: Sequence[Floats]) -> dict[str, Floats]:
        return {group.power: each for group, each in zip(self._groups, values, strict=True)}

    def _settle(self, collector: Collector, readings: Mapping[str, Any]) -> None:
        """Start with the voltage, the charts and the plant controller in agreement."""
        power = {name: readings[name][None] for name in collector.voltages}
        for _ in range(_SETTLING_ROUNDS):
            self._share(readings)
            collector.solve(0, power, self._by_name(self._shares))
            given = np.concatenate(self._shares).sum()
            collector.regulate(self._reference[0], given, given, math.inf)
        self.reactive = []

    def _share(self, readings: Mapping[str, Any]) -> None:
        scheduled = self._reference[[min(self._sample, self._reference.size - 1)]]
        wanted = (self._collector.order(scheduled) if self._collector else scheduled).item()
        voltages = self._collector.voltages if self._collector else {}
        self._charts = [_sides(group.chart, voltages.get(group.power)) for group in self._groups]
        free, most, self._running = [], [], []
        for group, sides in zip(self._groups, self._charts, strict=True):
            chart, rated, power = sides[wanted < 0], group.rated_power, readings[group.power]
            running = np.ones(power.size) * readings.get(group.running, 1.0)
            kept = np.abs(np.broadcast_arrays(*group.reach(readings))).max(axis=0) if self._q_first else power
            free.append(chart.reactive_limit(kept, rated) * running)
            most.append(chart.reactive_reach(kept, rated) * running if self._q_first else free[-1])
            self._running.append(running)
        shares = share_reactive(wanted, np.concatenate(free), np.concatenate(most))
        self._shares = np.split(shares, np.cumsum([part.size for part in free[:-1]], dtype=int))
        self._limits = [
            sides[wanted < 0].active_limit(share * self._q_first, group.rated_power)
            for group, sides, share in zip(self._groups, self._charts, self._shares, strict=True)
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

    def _follow(self, index: int, series: Mapping[str, Floats], samples: int) -> tuple[Floats, Floats]:
        """Each unit's reactive power; and their sum, the most they could supply and absorb, and their P reserves."""
        group, running, limit = self._groups[index], self._running[index], self._limits[index]
        (chart, other), power = self._charts[index], series[group.power].reshape(samples, -1)
        above = chart.reactive_limit(power, group.rated_power) * running
        below = above if other is chart else other.reactive_limit(power, group.rated_power) * running
        share = -math.expm1(-SAMPLE_TIME / chart.response_time) if chart.response_time > 0 else 1.0
        given, now = np.empty(power.shape), self.reactive[index]
        for k in range(samples):
            given[k] = now = np.minimum(np.maximum(now, -below[k]), above[k])
            now = now + (self._shares[index] - now) * share
        self.reactive[index] = now
        if self._q_first:
            above, below = (
                side.reactive_reach(power, group.rated_power) * running for side in (chart, other)
            )
        low, high = (
            np.clip(np.reshape(end, (-1, running.size)), -limit, limit) * running
            for end in group.reach(series)
        )
        up, down = (np.maximum(gap.sum(axis=1), 0.0) for gap in (high - power, power - low))
        return given, np.array([given.sum(axis=1), above.sum(axis=1), below.sum(axis=1), up, down])


def _sides(chart: Capability, voltage: Floats | None) -> tuple[Capability, Capability]:
    """For supplying and for absorbing."""
    chart = chart if voltage is None else replace(chart, voltage=voltage)
    return chart, replace(chart, absorbing=True) if chart.table else chart
