"""A farm's turbines in their wind."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from plant.arrays import Flags, Floats, Records
from plant.clock import SAMPLE_TIME
from plant.compiled import compiled
from plant.signals import TURBINE_SENSORS, Command
from plant.turbine import dynamics
from plant.turbine.laws import FEATHER
from plant.turbine.parameters import Turbine
from plant.turbine.steady import trim
from plant.turbine.tracking import start_tracking
from plant.wind.field import WindField

MEAN_WIND_TIME = 120.0
_SENSOR_COUNT = len(TURBINE_SENSORS)


@dataclass(frozen=True)
class Switch:
    """A trip or a restart of one turbine, at a sample counted from the start of the simulation."""

    sample: int
    turbine: int
    tripped: bool


def trimmed_states(turbine: Turbine, wind: Floats, mean_wind: Floats, setpoints: Floats) -> Records:
    """Turbines at rest on their operating points, or feathered if the mean wind is past cut-out."""
    point = trim(turbine, wind, setpoints)
    running = mean_wind <= turbine.cut_out_wind
    states = np.zeros(wind.size, dynamics.STATE)
    for name in ("rotor_speed", "generator_speed", "filtered_speed"):
        states[name] = point.rotor_speed * running
    states["generator_torque"] = states["torque_demand"] = point.torque * running
    states["twist"] = states["generator_torque"] / turbine.shaft_stiffness
    states["pitch"] = states["pitch_integral"] = np.where(running, point.pitch, FEATHER)
    if turbine.derates_by_pitch:
        states["speed_cut"] = (turbine.rated_speed - point.rotor_speed) * (point.pitch > 0)
    if turbine.schedules_integral:
        states["pitch_integral"] *= 1 + states["pitch"] / turbine.pitch_knee
    parked_thrust = turbine.aerodynamics(0.0, FEATHER, wind)[1]
    states["tower_position"] = np.where(running, point.thrust, parked_thrust) / turbine.tower_stiffness
    states["setpoint"] = states["ramp_start"] = setpoints
    states["azimuth"] = np.arange(wind.size) * np.pi * (3 - np.sqrt(5))  # no two rotors in step
    states["storm_wind"] = mean_wind
    states["mode"] = np.where(running, dynamics.RUNNING, dynamics.STOPPED)
    if turbine.tracker:
        start_tracking(turbine.tracker, states)
    return states


@compiled
def _sense(constants: Records, states: Records, wind: Floats, mean_wind: Floats) -> tuple[Floats, Flags]:
    values, online = np.empty((_SENSOR_COUNT, states.size)), np.empty(states.size, np.bool_)
    for i in range(states.size):
        state = states[i]
        readings = (
            wind[i],
            mean_wind[i],
            state.rotor_speed,
            state.generator_speed,
            state.filtered_speed,
            state.pitch,
            state.generator_torque,
            constants[0].efficiency * state.generator_torque * state.generator_speed,
            state.setpoint,
            state.tower_position,
            state.tower_velocity,
        )
        for row, value in enumerate(readings):
            values[row, i] = value
        online[i] = state.mode == dynamics.RUNNING and state.tripped == 0.0
    return values, online


class Fleet:
    """Like turbines, started trimmed on ``setpoints``. Each sample is integrated in ``substeps`` steps."""

    def __init__(
        self,
        turbine: Turbine,
        wind: WindField,
        setpoints: Floats,
        switches: Iterable[Switch] = (),
        substeps: int = 5,
    ) -> None:
        self.turbine, self._field, self._substeps = turbine, wind, substeps
        self._switches = deque(sorted(switches, key=lambda switch: switch.sample))
        self._sample = 0
        self._mean_wind = np.array(wind.settle(setpoints), float)
        self._wind = wind.blow(0, 0, setpoints)[0]
        self.states = trimmed_states(turbine, self._wind, self._mean_wind, setpoints)
        self._switch()

    def sense(self) -> dict[str, Any]:
        values, online = _sense(self.turbine.constants, self.states, self._wind, self._mean_wind)
        return dict(zip(TURBINE_SENSORS, values, strict=True), online=online)

    def advance(self, command: Command, samples: int, resumed_at: int = 0) -> dict[str, Floats]:
        """Follow the command, or go on with it from its sample ``resumed_at``.

        Returns each channel at the start of each sample, shape (samples, turbines).
        """
        if not resumed_at:
            dynamics.receive(self.turbine.constants, self.states, command.power_setpoint)
        running = self.states["mode"] == dynamics.RUNNING
        wind = self._field.blow(self._sample, samples, np.where(running, command.power_setpoint, -1.0))
        parts, done = [], 0
        while done < samples:
            until_switch = self._switches[0].sample - self._sample if self._switches else samples
            count = min(samples - done, until_switch)
            elapsed = (resumed_at + done) * SAMPLE_TIME
            parts.append(self._move(wind[done : done + count + 1], elapsed, command.ramp_time))
            done += count
            self._sample += count
            self._switch()
        self._wind = wind[-1]
        self._mean_wind += (self._wind - self._mean_wind) * -np.expm1(-samples * SAMPLE_TIME / MEAN_WIND_TIME)
        if len(parts) == 1:
            return parts[0]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _move(self, wind: Floats, elapsed: float, ramp_time: float) -> dict[str, Floats]:
        """Move `states` through ``wind``, as `dynamics.advance` does. Another structure replaces this."""
        timing = (elapsed, ramp_time, SAMPLE_TIME, self._substeps)
        channels = dynamics.advance(
            self.turbine.constants, self.turbine.rotor.grid, self.states, wind, *timing
        )
        return dict(zip(dynamics.CHANNELS, channels, strict=True))

    def _switch(self) -> None:
        while self._switches and self._switches[0].sample <= self._sample:
            switch = self._switches.popleft()
            self.states["tripped"][switch.turbine] = switch.tripped
