"""The turbines as their requests show them, and the set-point that is due to each.

Time is the simulation's. The first turbine to reach a control step sets it off, with what is known of the others.
Each turbine gets the set-point of its own time, so the shares add up even where turbines are simulated in turn.
"""

import logging
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.backends.rosco.observer import Observer
from experiments.backends.rosco.protocol import Reading, find_sender, format_reply, parse_request
from mpc.setup import Setup
from plant.arrays import Floats
from plant.errors import WindMpcError
from plant.signals import TURBINE_SENSORS, Command

SILENCE = 10.0
"""A turbine that is this far behind is offline, and a request this far ahead is refused, s."""
LOGGED = ("power", "wind_speed", "rotor_speed", "pitch", "tower_position", "tower_velocity")
_ROUNDING = 2e-3
"""Times come with seven digits."""

Control = Callable[[int, dict[str, Any]], Command]
"""The command of a control step, from its number and the turbines' fields of a `Measurement`."""


@dataclass
class _Link:
    """What is known of one turbine."""

    setpoint: float
    ramp_start: float = 0.0
    ramp_time: float = 0.0
    period: float = 0.0
    step: int = -1
    sent: float = math.inf
    ended: bool = False
    observer: Observer | None = None
    orders: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The set-point and ramp time of each control step that it has not reached yet."""

    @property
    def time(self) -> float:
        return self.observer.reading.time if self.observer else -math.inf


class RemoteFarm:
    """Every request gets an answer, whatever it holds. Until all have called, each turbine gets ``first_share``.

    Attributes
    ----------
    log : list of tuple
        For each turbine at each control step: the step, its index, the set-point that it has followed, and `LOGGED`.
    failure : WindMpcError or None
        What the controller raised. The set-points are held from then on, as ROSCO would wait for ever.
    """

    def __init__(self, setup: Setup, control: Control, first_share: float) -> None:
        self._turbine, self._sample_time, self._control = setup.turbine, setup.settings.sample_time_s, control
        self._links = [_Link(first_share) for _ in range(setup.turbines)]
        self._setpoints: Floats = np.full(setup.turbines, first_share)
        self._steps, self._oldest = 0, 0.0
        self._faults = Counter[str]()
        self.log: list[tuple[float, ...]] = []
        self.failure: WindMpcError | None = None

    def receive(self, request: bytes) -> Reading | bytes:
        """A reading to `answer` when the time has come, or the reply to a request that is of no use."""
        try:
            reading = parse_request(request, len(self._links), self._turbine)
            self._take(reading)
        except ValueError as error:
            self.record(f"A request was not used, as {error}")
            sender = find_sender(request, len(self._links))
            share = 1.0 if sender is None else self._links[sender].setpoint / self._turbine.rated_power
            return format_reply(share)
        return reading

    def awaited(self, reading: Reading) -> set[int]:
        """The turbines that have yet to reach the control step that this reading would set off."""
        step = self._step_at(reading.time)
        if step < self._steps or reading.last:
            return set()
        behind = (link.time < step * self._sample_time - _ROUNDING and not link.ended for link in self._links)
        return {index for index, late in enumerate(behind) if late}

    def answer(self, reading: Reading) -> bytes:
        link, step = self._links[reading.turbine], self._step_at(reading.time)
        if reading.time > SILENCE or all(other.observer for other in self._links):
            while self._steps <= step and not self.failure:
                self._decide()
        if step > link.step and link.observer:
            sensed = link.observer.sense(reading.time, reading.power)
            self.log.append((step, reading.turbine, link.setpoint, *(sensed[name] for name in LOGGED)))
            link.step, before = step, link.setpoint
            for due in [number for number in link.orders if number <= step]:
                link.setpoint, link.ramp_time = link.orders.pop(due)
            # As in the plant, a ramp down starts from what the turbine gives.
            link.ramp_start = max(min(reading.power, before), min(link.setpoint, before))
        elapsed = reading.time - step * self._sample_time + link.period / 2
        ramping = link.period < self._sample_time - _ROUNDING and elapsed < link.ramp_time
        along = elapsed / link.ramp_time if ramping else 1.0
        link.sent = max(link.ramp_start + (link.setpoint - link.ramp_start) * along, 0.0)
        return format_reply(link.sent / self._turbine.rated_power)

    @property
    def ended(self) -> list[bool]:
        """For each turbine, whether it has sent its last request."""
        return [link.ended for link in self._links]

    def record(self, fault: str) -> None:
        """Count a fault, and warn of the first of its kind."""
        if fault not in self._faults:
            logging.getLogger(__name__).warning("%s.", fault)
        self._faults[fault] += 1

    @property
    def notes(self) -> list[str]:
        notes = [
            f"{fault} ({count} times)." if count > 1 else f"{fault}." for fault, count in self._faults.items()
        ]
        if self._oldest > _ROUNDING:
            notes.append(
                f"The turbines were out of step by up to {self._oldest:.3g} s. The estimator bridged the gaps."
            )
        return notes

    def _step_at(self, time: float) -> int:
        return math.floor((time + _ROUNDING) / self._sample_time)

    def _take(self, reading: Reading) -> None:
        link = self._links[reading.turbine]
        if reading.time < max(link.time, 0.0):
            raise ValueError(
                "its time has gone back. Each turbine needs its own ZMQ_ID, and each run a new server"
            )
        if reading.time > max(0.0, *(other.time for other in self._links)) + SILENCE:
            raise ValueError(f"its time is over {SILENCE:g} s ahead of the farm's")
        gap, link.ended = reading.time - link.time, reading.last
        if link.observer is None or gap > SILENCE:
            link.observer = Observer(self._turbine, reading, link.setpoint)
        elif gap > 0:
            link.observer.update(reading, link.sent)
            link.period = gap

    def _decide(self) -> None:
        time, count = self._steps * self._sample_time, len(self._links)
        sensed: dict[str, Any] = {name: np.zeros(count) for name in (*TURBINE_SENSORS, "wind_trend")}
        online = np.zeros(count, bool)
        for index, link in enumerate(self._links):
            if link.ended and link.time < time - _ROUNDING:
                continue
            if link.observer is None or time - link.time > SILENCE:
                self.record(f"The turbine with ZMQ_ID {index + 1} was silent, and counted as offline")
                continue
            online[index], self._oldest = True, max(self._oldest, time - link.time)
            power = link.observer.reading.power
            if time - link.time > _ROUNDING:  # its reading is from before its newest set-point
                newest = link.orders[max(link.orders)][0] if link.orders else link.setpoint
                power = newest if link.observer.capped else min(power, newest)
            for name, value in link.observer.sense(time, power).items():
                sensed[name][index] = value
        sensed |= {"online": online, "power_setpoint": self._setpoints, "plant_power": sensed["power"].sum()}
        try:
            command = self._control(self._steps, sensed)
        except WindMpcError as error:
            self.failure = error
            self.record(f"{error} The set-points are held until the simulation ends")
            return
        self._setpoints = command.power_setpoint.copy()
        for index in np.flatnonzero(online).tolist():  # one that is only late keeps its last set-point
            self._links[index].orders[self._steps] = self._setpoints[index], command.ramp_time
        self._steps += 1
