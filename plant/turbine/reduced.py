"""The reduced wind turbine (Petersen et al. 2019, 2.2): a filter for the rotor's inertia, a power curve, a lag."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from plant.arrays import Flags, Floats, Records, build_record, record_type
from plant.clock import SAMPLE_TIME
from plant.compiled import compiled
from plant.signals import Command
from plant.turbine.dynamics import RESTART_SHARE
from plant.turbine.fleet import MEAN_WIND_TIME, Switch
from plant.turbine.parameters import Turbine
from plant.turbine.steady import CURVE_STEP, available_power, power_curve
from plant.wind.field import WindField

CHANNELS = ("wind_speed", "power", "power_setpoint")
_STATE = record_type("wind storm_wind storm tripped power setpoint curtailment")
_STORM_AVERAGING_TIME = 30.0
_CALM = 1.0
"""In less wind than this, m/s, the filter's time stops growing."""


@dataclass(frozen=True)
class Reduced:
    """How the reduced turbine follows a set-point. SI units."""

    response_time: float = 1.0
    ramp_rate: float = math.inf
    max_curtailment: float | None = None
    """None is set-point mode. In delta mode, the most it stays below its available power: 0 is available mode."""


def natural_time(turbine: Turbine) -> float:
    """τ₀ = ω·J/(3·T) at the rated point. In the wind v, the filter's time is τ₀·v_rated/v."""
    return turbine.rated_speed * turbine.inertia / (3 * turbine.rated_torque)


@compiled(error_model="numpy")
def _advance(constants: Records, curve: Floats, states: Records, wind: Floats) -> Floats:
    model, channels = constants[0], np.empty((3, wind.shape[0] - 1, states.size))
    for k in range(wind.shape[0] - 1):
        for i in range(states.size):
            state, now = states[i], wind[k + 1, i]
            channels[0, k, i], channels[1, k, i], channels[2, k, i] = wind[k, i], state.power, state.setpoint
            state.wind -= (now - state.wind) * math.expm1(-SAMPLE_TIME * max(now, _CALM) / model.distance)
            state.storm_wind += (now - state.storm_wind) * (SAMPLE_TIME / _STORM_AVERAGING_TIME)
            state.storm = state.storm_wind > model.cut_out_wind * (RESTART_SHARE if state.storm > 0 else 1.0)
            place = min(max(state.wind / CURVE_STEP, 0.0), curve.size - 1.0)
            cell = min(int(place), curve.size - 2)
            available = curve[cell] + (curve[cell + 1] - curve[cell]) * (place - cell)
            wanted = available - state.curtailment if model.delta > 0 else min(state.setpoint, available)
            move = min(max((max(wanted, 0.0) - state.power) * model.share, -model.reach), model.reach)
            # A falling wind outranks the ramp limit.
            state.power += min(move, (available - state.power) * model.share)
            if state.tripped > 0 or state.storm > 0:
                state.power = 0.0
    return channels


class ReducedFleet:
    """Like turbines, started settled on ``setpoints``. Their lag stands in for a command's ramp.

    The sensed wind is the filtered one, whose power-curve value is the available power. The model has no speeds,
    pitch or tower, so those sensors read rated speed and zero.
    """

    def __init__(
        self,
        turbine: Turbine,
        model: Reduced,
        wind: WindField,
        setpoints: Floats,
        switches: Iterable[Switch] = (),
    ) -> None:
        self.turbine, self._model, self._field, self._sample = turbine, model, wind, 0
        self._switches = deque(sorted(switches, key=lambda switch: switch.sample))
        self._constants = build_record(
            distance=natural_time(turbine) * turbine.rated_wind,
            cut_out_wind=turbine.cut_out_wind,
            share=-math.expm1(-SAMPLE_TIME / model.response_time) if model.response_time > 0 else 1.0,
            reach=model.ramp_rate * SAMPLE_TIME,
            delta=model.max_curtailment is not None,
        )
        self._mean_wind = np.array(wind.settle(setpoints), float)
        self._states = states = np.zeros(setpoints.size, _STATE)
        states["wind"], states["storm_wind"] = wind.blow(0, 0, setpoints)[0], self._mean_wind
        states["storm"] = self._mean_wind > turbine.cut_out_wind
        states["power"] = self._receive(setpoints) * self._online()
        self._switch()

    def sense(self) -> dict[str, Any]:
        states, turbine = self._states, self.turbine
        speed, zero = np.full(states.size, turbine.rated_speed), np.zeros(states.size)
        return {
            "wind_speed": states["wind"].copy(),
            "mean_wind_speed": self._mean_wind.copy(),
            "power": states["power"].copy(),
            "power_setpoint": states["setpoint"].copy(),
            "generator_torque": states["power"] / (turbine.efficiency * turbine.rated_speed),
            "online": self._online(),
            **dict.fromkeys(("rotor_speed", "generator_speed", "filtered_speed"), speed),
            **dict.fromkeys(("pitch", "tower_position", "tower_velocity"), zero),
        }

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        """Each channel at the start of each sample, shape (samples, turbines)."""
        followed = self._receive(command.power_setpoint)
        asked = command.power_setpoint if self._model.max_curtailment is None else followed
        wind = self._field.blow(self._sample, samples, np.where(self._online(), asked, -1.0))
        parts, done, curve = [], 0, power_curve(self.turbine)
        while done < samples:
            count = min(
                samples - done, self._switches[0].sample - self._sample if self._switches else samples
            )
            parts.append(_advance(self._constants, curve, self._states, wind[done : done + count + 1]))
            done, self._sample = done + count, self._sample + count
            self._switch()
        self._mean_wind += (wind[-1] - self._mean_wind) * -math.expm1(-samples * SAMPLE_TIME / MEAN_WIND_TIME)
        return dict(zip(CHANNELS, np.concatenate(parts, axis=1), strict=True))

    def _receive(self, setpoints: Floats) -> Floats:
        """Returns the power that they lead to in the present wind."""
        states, most = self._states, self._model.max_curtailment
        available = available_power(self.turbine, states["wind"])
        states["setpoint"] = np.clip(setpoints, 0.0, self.turbine.rated_power)
        states["curtailment"] = np.clip(available - states["setpoint"], 0.0, most)
        return available - states["curtailment"]

    def _online(self) -> Flags:
        return self._states["storm"] + self._states["tripped"] == 0

    def _switch(self) -> None:
        while self._switches and self._switches[0].sample <= self._sample:
            switch = self._switches.popleft()
            self._states["tripped"][switch.turbine] = switch.tripped
            self._states["power"][switch.turbine] *= not switch.tripped
