"""The turbine's equations of motion, compiled over arrays of turbines.

Semi-implicit Euler: speeds first, then positions from the new speeds. It neither damps nor feeds the lightly
damped shaft and tower modes. ``turbine`` is a record of constants and ``state`` one record of `STATE`.
"""

from typing import Any

import numpy as np

from plant.arrays import Floats, Records, record_type
from plant.compiled import compiled, helper
from plant.turbine.laws import FEATHER, FULL_LOAD_PITCH, aerodynamic_loads, held_speed, torque_demand
from plant.turbine.tracking import STATE_FIELDS, tracking_torque

STATE = record_type(
    "rotor_speed generator_speed filtered_speed twist azimuth generator_torque torque_demand "
    "pitch pitch_rate pitch_integral pitch_floor speed_cut tower_position tower_velocity "
    "setpoint ramp_start storm_wind storm mode tripped " + STATE_FIELDS
)
CHANNELS = (
    "wind_speed",
    "power",
    "power_setpoint",
    "rotor_speed",
    "pitch",
    "shaft_torque",
    "thrust",
    "tower_moment",
)

RUNNING, STOPPED, STARTING = 0.0, 1.0, 2.0

# The supervisor's settings are assumptions: the NREL definition has no start or stop.
STORM_AVERAGING_TIME = 30.0
RESTART_SHARE = 0.88
"""After a storm, a turbine restarts once the averaged wind is under this share of cut-out: 22 m/s for 25."""
START_PITCH_RATE = np.radians(2.0)
OVERSPEED = 1.12
_HELD_SPEED_TIME = 10.0
"""The lag with which the pitch loop takes a new speed to hold. ``speed_cut`` is how far that is under rated."""


@helper
def _supervise(turbine: Any, state: Any, wind: float, dt: float) -> None:
    """Stop on a trip or a storm. Start by lowering the pitch until the rotor is up to speed."""
    state.storm_wind += (wind - state.storm_wind) * (dt / STORM_AVERAGING_TIME)
    state.storm = state.storm_wind > turbine.cut_out_wind * (RESTART_SHARE if state.storm > 0.0 else 1.0)
    if state.tripped > 0.0 or state.storm > 0.0:
        state.mode = STOPPED
        state.pitch_floor = FEATHER
    elif state.mode == STOPPED:
        state.mode = STARTING
        state.pitch_floor = state.pitch
    elif state.mode == STARTING:
        state.pitch_floor -= min(START_PITCH_RATE, turbine.max_pitch_rate / 4) * dt
        state.pitch_integral = state.pitch_floor
        if state.pitch_floor <= 0.0 or state.filtered_speed >= 0.95 * turbine.rated_speed:
            state.mode = RUNNING
            state.pitch_floor = 0.0


@helper
def _move_pitch(turbine: Any, state: Any, dt: float) -> None:
    """The gain-scheduled PI loop (`Turbine.pitch_law`) and a second-order actuator with rate and range limits."""
    error = state.filtered_speed - turbine.rated_speed + state.speed_cut
    if turbine.schedules_integral > 0.0:
        divisor = 1 + state.pitch / turbine.pitch_knee
    else:
        divisor, error = 1.0, error * turbine.pitch_knee / (turbine.pitch_knee + state.pitch)
    integral = state.pitch_integral + turbine.pitch_integral_gain * error * dt
    state.pitch_integral = min(max(integral, state.pitch_floor * divisor), FEATHER * divisor)
    demand = max(
        (state.pitch_integral + turbine.pitch_proportional_gain * error) / divisor, state.pitch_floor
    )
    if state.rotor_speed > OVERSPEED * turbine.rated_speed:
        state.pitch_integral = max(state.pitch_integral, state.pitch * divisor)
        demand = FEATHER
    omega = 2 * np.pi * turbine.actuator_frequency
    drag = turbine.actuator_damping * omega * dt
    rate = (state.pitch_rate * (1 - drag) + omega * omega * (demand - state.pitch) * dt) / (1 + drag)
    state.pitch_rate = min(max(rate, -turbine.max_pitch_rate), turbine.max_pitch_rate)
    state.pitch += state.pitch_rate * dt
    if not 0.0 <= state.pitch <= FEATHER:
        state.pitch = min(max(state.pitch, 0.0), FEATHER)
        state.pitch_rate = 0.0


@helper
def _drive_generator(
    turbine: Any, state: Any, wind: float, setpoint: float, lag_share: float, dt: float
) -> None:
    if turbine.tracks > 0.0:
        wanted = tracking_torque(turbine, state, wind, setpoint, dt)
    else:
        wanted = torque_demand(turbine, state.filtered_speed, state.pitch >= FULL_LOAD_PITCH, setpoint)
    if state.mode != RUNNING:
        state.torque_demand = 0.0
    else:
        most = turbine.max_torque_rate * dt
        state.torque_demand += min(max(wanted - state.torque_demand, -most), most)
    state.generator_torque += (state.torque_demand - state.generator_torque) * lag_share


@helper
def control(turbine: Any, state: Any, wind: float, ramped: float, lag_share: float, dt: float) -> None:
    """One step of the supervisor, the pitch and the generator, ``ramped`` of the way to the set-point."""
    setpoint = state.ramp_start + (state.setpoint - state.ramp_start) * ramped
    _supervise(turbine, state, wind, dt)
    if turbine.derates_by_pitch:
        cut = turbine.rated_speed - held_speed(turbine, state.storm_wind, setpoint)
        state.speed_cut += (cut - state.speed_cut) * (dt / _HELD_SPEED_TIME)
    _move_pitch(turbine, state, dt)
    _drive_generator(turbine, state, wind, setpoint, lag_share, dt)


@helper
def shaft_torque(turbine: Any, state: Any) -> float:
    """From the shaft's twist and its rate, N·m."""
    slip = state.rotor_speed - state.generator_speed
    return turbine.shaft_stiffness * state.twist + turbine.shaft_damping * slip


@helper
def _rotor_loads(turbine: Any, grid: Floats, state: Any, wind: float) -> tuple[float, float]:
    torque, thrust = aerodynamic_loads(
        turbine, grid, state.rotor_speed, state.pitch, wind - state.tower_velocity
    )
    if turbine.torque_ripple > 0.0 or turbine.thrust_ripple > 0.0:
        passing = np.sin(3 * state.azimuth)
        torque += (
            turbine.torque_ripple
            * turbine.rated_torque
            * passing
            * (state.rotor_speed / turbine.rated_speed) ** 2
        )
        thrust *= 1 + turbine.thrust_ripple * passing
    return torque, thrust


@helper
def _move_structure(turbine: Any, state: Any, torque: float, thrust: float, dt: float) -> None:
    """Jr·ω̇r = Ta − Ts,  Jg·ω̇g = Ts − Tg,  m·ẍ = Ft − k·x − c·ẋ."""
    shaft = shaft_torque(turbine, state)
    state.rotor_speed += (torque - shaft) * (dt / turbine.rotor_inertia)
    state.generator_speed += (shaft - state.generator_torque) * (dt / turbine.generator_inertia)
    state.twist += (state.rotor_speed - state.generator_speed) * dt
    state.azimuth += state.rotor_speed * dt
    damping = 4 * np.pi * turbine.tower_damping * turbine.tower_frequency * turbine.tower_mass
    force = thrust - turbine.tower_stiffness * state.tower_position - damping * state.tower_velocity
    state.tower_velocity += force * (dt / turbine.tower_mass)
    state.tower_position += state.tower_velocity * dt


@helper
def _read(turbine: Any, grid: Floats, state: Any, wind: float) -> tuple[float, ...]:
    """The values of `CHANNELS`."""
    return (
        wind,
        turbine.efficiency * state.generator_torque * state.generator_speed,
        state.setpoint,
        state.rotor_speed,
        state.pitch,
        shaft_torque(turbine, state),
        _rotor_loads(turbine, grid, state, wind)[1],
        turbine.tower_stiffness * state.tower_position * turbine.hub_height,
    )


@compiled(error_model="numpy")
def receive(constants: Records, states: Records, setpoints: Floats) -> None:
    """Take new set-points. A ramp down starts from what the turbine gives, if that is below the old one."""
    turbine = constants[0]
    for i in range(states.size):
        state = states[i]
        giving = turbine.efficiency * state.torque_demand * state.filtered_speed
        state.ramp_start = max(min(giving, state.setpoint), min(setpoints[i], state.setpoint))
        state.setpoint = setpoints[i]


@compiled(error_model="numpy")
def advance(
    constants: Records,
    grid: Floats,
    states: Records,
    wind: Floats,
    elapsed: float,
    ramp_time: float,
    sample_time: float,
    substeps: int,
) -> Floats:
    """Move all turbines through ``wind``, shape (samples + 1, turbines).

    ``elapsed`` is the time since the set-points came. Returns `CHANNELS` at the start of each sample,
    shape (channels, samples, turbines).
    """
    turbine = constants[0]
    dt = sample_time / substeps
    lag_share = 1 - np.exp(-dt / turbine.generator_lag)
    filter_share = 1 - np.exp(-dt / turbine.speed_filter_time)
    out = np.empty((len(CHANNELS), wind.shape[0] - 1, states.size))
    for sample in range(wind.shape[0] - 1):
        for i in range(states.size):
            for channel, value in enumerate(_read(turbine, grid, states[i], wind[sample, i])):
                out[channel, sample, i] = value
        for substep in range(substeps):
            along = (substep + 0.5) / substeps
            ramped = min((elapsed + (sample + along) * sample_time) / max(ramp_time, 1e-9), 1.0)
            for i in range(states.size):
                state = states[i]
                blowing = wind[sample, i] + (wind[sample + 1, i] - wind[sample, i]) * along
                control(turbine, state, blowing, ramped, lag_share, dt)
                torque, thrust = _rotor_loads(turbine, grid, state, blowing)
                _move_structure(turbine, state, torque, thrust, dt)
                state.filtered_speed += (state.generator_speed - state.filtered_speed) * filter_share
    return out
