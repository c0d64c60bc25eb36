"""From readings that are some time old to the present, by the turbine's model and the set-points since."""

import math
from collections import deque
from typing import Any

import numpy as np

from mpc.setup import Setup
from plant.arrays import Floats, Records, record_type
from plant.compiled import compiled, helper
from plant.signals import Measurement
from plant.turbine.laws import FEATHER, FULL_LOAD_PITCH, aerodynamic_loads, pitch_demand_rate, torque_demand

_MOVED = (
    "rotor_speed",
    "filtered_speed",
    "pitch",
    "wind_speed",
    "wind_trend",
    "tower_position",
    "tower_velocity",
)
MOTION = record_type(" ".join(_MOVED))
TREND_TIME = 1.5
"""s. The wind's rate of change fades in this time."""
_LONGEST_SUBSTEP = 0.1


@helper
def _limited_pitch_rate(turbine: Any, now: Any) -> float:
    rate = pitch_demand_rate(turbine, now.rotor_speed, now.filtered_speed, now.pitch)
    return min(max(rate, -turbine.max_pitch_rate), turbine.max_pitch_rate)


@compiled(error_model="numpy")
def _carry(constants: Records, grid: Floats, motions: Records, setpoints: Floats, dt: float) -> None:
    """One substep for each row of ``setpoints``, with a rigid shaft."""
    turbine = constants[0]
    filter_share, fading = -math.expm1(-dt / turbine.speed_filter_time), math.exp(-dt / TREND_TIME)
    actuator_share = -math.expm1(-dt * np.pi * turbine.actuator_frequency / turbine.actuator_damping)
    damping = 4 * np.pi * turbine.tower_damping * turbine.tower_frequency
    for i in range(motions.size):
        now = motions[i]
        pitch_rate = _limited_pitch_rate(turbine, now)
        for setpoint in setpoints[:, i]:
            pitch = max(now.pitch + pitch_rate * dt / 2, 0.0)
            blowing = now.wind_speed + now.wind_trend * dt / 2 - now.tower_velocity
            torque, thrust = aerodynamic_loads(turbine, grid, now.rotor_speed, pitch, blowing)
            braking = torque_demand(turbine, now.filtered_speed, pitch >= FULL_LOAD_PITCH, setpoint)
            change = (torque - braking) * dt / turbine.inertia
            now.filtered_speed += (now.rotor_speed + change / 2 - now.filtered_speed) * filter_share
            now.rotor_speed += change
            now.pitch = min(max(now.pitch + pitch_rate * dt, 0.0), FEATHER)
            pitch_rate += (_limited_pitch_rate(turbine, now) - pitch_rate) * actuator_share
            now.wind_speed += now.wind_trend * dt * (1 + fading) / 2
            now.wind_trend *= fading
            now.tower_position += now.tower_velocity * dt / 2
            force = thrust - turbine.tower_stiffness * now.tower_position
            now.tower_velocity += (force / turbine.tower_mass - damping * now.tower_velocity) * dt
            now.tower_position += now.tower_velocity * dt / 2


class DelayCompensation:
    """Remembers the set-points, so it must see every control step."""

    def __init__(self, setup: Setup) -> None:
        self._turbine, self._step = setup.turbine, setup.settings.sample_time_s
        self._lag = setup.ramp_time / 2 + setup.turbine.generator_lag
        self._setpoints: deque[Floats] = deque()

    def carried(self, estimated: Measurement, delay: float) -> Measurement:
        """Its `MOTION`, moved on by ``delay`` seconds."""
        motions = (
            np.column_stack([getattr(estimated, name) for name in _MOVED]).astype(float).view(MOTION)[:, 0]
        )
        self._setpoints.appendleft(np.where(estimated.online, estimated.power_setpoint, 0.0))
        while len(self._setpoints) > (delay + self._lag) / self._step + 2:
            self._setpoints.pop()
        if substeps := math.ceil(delay / _LONGEST_SUBSTEP - 1e-9):
            ago = delay * (1 - (np.arange(substeps) + 0.5) / substeps) + self._lag
            acting = np.minimum(ago // self._step, len(self._setpoints) - 1).astype(int)
            turbine, history = self._turbine, np.array(self._setpoints)
            _carry(turbine.constants, turbine.rotor.grid, motions, history[acting], delay / substeps)
        return estimated.with_readings(**{name: motions[name].copy() for name in _MOVED})
