"""A full-converter turbine that can form an island (Zhao 2014, 8.6).

The grid's converter draws power from the DC link: on the grid by the torque law, and on an island whatever the load
takes. The generator's converter holds the link by a PI loop on u², the square of its voltage per unit:

    H·S·d(u²)/dt = P_generator − P_grid − P_chopper.

So on an island no law guards the rotor's speed. Once the generator is at its torque limit, the link drains.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from plant.arrays import Floats, Records, build_record
from plant.clock import SAMPLE_TIME
from plant.compiled import compiled
from plant.turbine.laws import aerodynamic_loads
from plant.turbine.parameters import Turbine

CHANNELS = {
    "wind_speed": "m/s",
    "rotor_speed": "rad/s",
    "pitch": "rad",
    "shaft_torque": "N m",
    "speed_margin": "rad/s",
    "power": "W",
    "rotor_power": "W",
    "chopper_power": "W",
    "dc_voltage": "1",
}
"""The powers are means over the sample, and ``dc_voltage`` the value furthest from 1 in it: 0 after a collapse."""
TRIP_VOLTAGE = 0.8
_CHANNEL_COUNT, _SUBSTEPS, _AIR_EVERY = len(CHANNELS), 400, 20
_MOST_PITCH = math.radians(70.0)
_LOOP_DAMPING, _BAND_DAMPING = math.sqrt(0.5), 0.5
_SETTLING_SAMPLES = 1200
_NAMES = "rotor_speed generator_speed filtered_speed twist pitch torque square integral band band_sum chopping tripped"
STATE = np.dtype([(name, float) for name in _NAMES.split()], align=True)


@dataclass(frozen=True)
class Converter:
    """Voltages are per unit.

    Attributes
    ----------
    stored_time : float
        H, the link's energy over the rated power, s.
    loop_frequency : float
        Of the PI loop, rad/s. With H, it makes the thesis's peak of 1.1 when 0.7 of 1.5 MW are shed.
    chopper_on, chopper_off : float
        Its resistor takes rated power at a voltage of 1.
    damper : float
        The damping ratio that swings of the link's reference add to the shaft's mode.
    pitch_gain, pitch_time : float
        The pitch demand in rad for an overspeed of rated speed, and the servo's lag in s (Table A.13).
    """

    stored_time: float = 0.05
    loop_frequency: float = 20.0
    chopper_on: float = 1.06
    chopper_off: float = 1.02
    damper: float = 0.04
    pitch_gain: float = math.radians(125.0)
    pitch_time: float = 0.5


@compiled(inline="always", error_model="numpy")
def _link_reference(own: Any, now: Any, dt: float) -> float:
    """u² lags the band-passed generator speed by 90°, so the power that fills the link damps the shaft."""
    rate = 2 * _BAND_DAMPING * own.mode * (now.generator_speed - now.band) - own.mode**2 * now.band_sum
    now.band += rate * dt
    now.band_sum += now.band * dt
    return 1 - own.damper_gain * now.generator_speed * rate / (own.mode**2 * own.energy)


@compiled(inline="always", error_model="numpy")
def _move_link(turbine: Any, own: Any, now: Any, drawn: float, dt: float) -> float:
    """Returns the chopper's power."""
    error, most = _link_reference(own, now, dt) - now.square, turbine.max_torque * now.generator_speed
    wanted = now.integral + 2 * _LOOP_DAMPING * own.loop_frequency * own.energy * error
    power = min(max(wanted / turbine.efficiency, -most), most)
    if abs(power) < most or error * power < 0:
        now.integral += own.loop_frequency**2 * own.energy * error * dt
    now.torque = power / max(now.generator_speed, 1e-6)
    now.chopping = now.square > (own.chopper_off if now.chopping > 0 else own.chopper_on) ** 2
    chopped = now.chopping * now.square * turbine.rated_power
    now.square += (turbine.efficiency * power - drawn - chopped) * dt / own.energy
    if now.square < TRIP_VOLTAGE**2:
        now.tripped, now.square, now.torque = 1.0, 0.0, 0.0
    return chopped


@compiled(inline="always", error_model="numpy")
def _shaft_torque(turbine: Any, now: Any) -> float:
    return turbine.shaft_stiffness * now.twist + turbine.shaft_damping * (
        now.rotor_speed - now.generator_speed
    )


@compiled(inline="always", error_model="numpy")
def _move_rotor(turbine: Any, own: Any, now: Any, driving: float, dt: float) -> None:
    shaft = _shaft_torque(turbine, now)
    now.rotor_speed += (driving - shaft) * dt / turbine.rotor_inertia
    now.generator_speed += (shaft - now.torque) * dt / turbine.generator_inertia
    now.twist += (now.rotor_speed - now.generator_speed) * dt
    now.filtered_speed += (now.generator_speed - now.filtered_speed) * dt / turbine.speed_filter_time
    demand = min(max(own.pitch_gain * (now.generator_speed / turbine.rated_speed - 1), 0.0), _MOST_PITCH)
    now.pitch += (
        min(max((demand - now.pitch) / own.pitch_time, -turbine.max_pitch_rate), turbine.max_pitch_rate) * dt
    )


@compiled(error_model="numpy")
def _advance(
    constants: Records,
    settings: Records,
    grid: Floats,
    states: Records,
    wind: Floats,
    asked: float,
    forming: bool,
) -> Floats:
    turbine, own, now, dt = constants[0], settings[0], states[0], SAMPLE_TIME / _SUBSTEPS
    channels, driving = np.zeros((wind.size - 1, _CHANNEL_COUNT)), 0.0
    for k in range(wind.size - 1):
        margin = now.generator_speed - turbine.optimal_tsr * wind[k] / turbine.radius
        first = wind[k], now.rotor_speed, now.pitch, _shaft_torque(turbine, now), margin
        given = taken = burnt = 0.0
        furthest = now.square
        for substep in range(_SUBSTEPS):
            if substep % _AIR_EVERY == 0:
                blowing = wind[k] + (wind[k + 1] - wind[k]) * substep / _SUBSTEPS
                driving = aerodynamic_loads(turbine, grid, now.rotor_speed, now.pitch, blowing)[0]
            if now.tripped == 0:
                law = min(
                    turbine.efficiency * turbine.optimal_gain * now.filtered_speed**3, turbine.rated_power
                )
                drawn = asked if forming else min(asked, law)
                given, burnt = given + drawn, burnt + _move_link(turbine, own, now, drawn, dt)
            furthest = now.square if abs(now.square - 1) > abs(furthest - 1) else furthest
            taken += driving * now.rotor_speed
            _move_rotor(turbine, own, now, driving, dt)
        row = (*first, given / _SUBSTEPS, taken / _SUBSTEPS, burnt / _SUBSTEPS, math.sqrt(furthest))
        for column, value in enumerate(row):
            channels[k, column] = value
    return channels


class FormingTurbine:
    """One turbine, settled on the grid in a steady ``wind`` (m/s) under ``setpoint`` (W)."""

    def __init__(self, turbine: Turbine, converter: Converter, wind: float, setpoint: float) -> None:
        self.turbine, mode = turbine, 2 * math.pi * turbine.shaft_frequency
        self._settings = build_record(
            **{field.name: getattr(converter, field.name) for field in fields(converter)},
            mode=mode,
            energy=converter.stored_time * turbine.rated_power,
            damper_gain=2
            * converter.damper
            * mode
            * turbine.generator_inertia
            * turbine.inertia
            / turbine.rotor_inertia,
        )
        self.state = np.zeros(1, STATE)
        speed = min(turbine.rotor.optimum[0] * wind / turbine.radius, turbine.rated_speed)
        power = min(turbine.efficiency * turbine.optimal_gain * speed**3, turbine.rated_power, setpoint)
        for name in ("rotor_speed", "generator_speed", "filtered_speed"):
            self.state[name] = speed
        self.state["twist"] = power / (turbine.efficiency * max(speed, 1e-6) * turbine.shaft_stiffness)
        self.state["square"], self.state["integral"] = 1.0, power
        self.state["band_sum"] = 2 * _BAND_DAMPING * speed / mode
        self.power = self.advance(np.full(_SETTLING_SAMPLES + 1, wind), setpoint, False)["power"].item(-1)

    def advance(self, wind: Floats, asked: float, forming: bool) -> dict[str, Floats]:
        """Each of `CHANNELS`, shape (samples,), in ``wind`` of shape (samples + 1,).

        If it is ``forming`` it gives the power ``asked``, W, and else no more than its torque law allows.
        """
        turbine, wind = self.turbine, np.ascontiguousarray(wind, float)
        rows = _advance(
            turbine.constants, self._settings, turbine.rotor.grid, self.state, wind, float(asked), forming
        )
        channels = dict(zip(CHANNELS, rows.T, strict=True))
        self.power = channels["power"].item(-1)
        return channels
