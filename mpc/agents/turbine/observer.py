"""What is known of the turbines now, from their sensors and the last step. ``turbine`` is a record of constants."""

from operator import attrgetter
from typing import Any, NamedTuple

from mpc.shares import MEAN_BAND, law_power
from plant.arrays import Floats, record_type
from plant.compiled import helper
from plant.errors import InputError
from plant.lanes import Lanes, Span, finite, where
from plant.turbine.laws import aerodynamic_loads, pitch_demand_rate

_BIAS_TIME = 30.0
_TOWER_MEAN_TIME = 60.0
_TREND_PERSISTENCE = 0.8
"""The trend now, as a share of the mean trend over the last step."""

read_sensors = attrgetter(
    *("online", "rotor_speed", "generator_speed", "filtered_speed", "pitch", "wind_speed", "mean_wind_speed"),
    *("power_setpoint", "tower_position", "tower_velocity", "wind_trend", "share_keys"),
)
"""A measurement's arrays, in the order of `observe`. The last two may be empty."""


class Present(NamedTuple):
    online: Lanes
    speed: Lanes
    """The drive train's mean."""
    wind: Lanes
    mean_wind: Lanes
    """Through the further filter of ``mpc.share_time_s``."""
    aerodynamic_torque: Lanes
    generator_torque: Lanes
    torque_bias: Lanes
    """The slow part of what the speed's change says that the rotor's curves miss."""
    tower_mean: Lanes
    power: Lanes
    """The set-point that is really followed."""
    ceiling: Lanes
    """What the torque law allows now, or in the middle of the step if that is less."""
    filtered_speed: Lanes
    pitch: Lanes
    wind_trend: Lanes
    tower_position: Lanes
    tower_velocity: Lanes
    thrust: Lanes


ROW = Present(*range(len(Present._fields)))
"""Of each field in the turbines' ``state``, whose shape is (fields, turbines)."""
PRESENT = record_type(" ".join(Present._fields))


@helper
def check_sizes(sensors: Any, count: int) -> None:
    """Lanes check no bounds."""
    online, rotor, generator, filtered, pitch, wind, mean, setpoint, position, velocity, trend, keys = sensors
    speeds = online.size == rotor.size == generator.size == filtered.size == pitch.size == count
    others = wind.size == mean.size == setpoint.size == position.size == velocity.size == count
    if not (speeds and others and (trend.size or count) == (keys.size or count) == count):
        raise InputError(
            "Each of the turbines' sensors in a measurement must have one reading for each turbine."
        )


@helper
def _filtered(before: Lanes, now: Lanes, share: float, ran: Any) -> Lanes:
    """A step of a low-pass filter, which starts afresh after a stop or a bad reading."""
    moved = before + (now - before) * share
    return where(ran & finite(moved), moved, now)


@helper
def observe(turbine: Any, timing: Any, grid: Floats, state: Floats, sensors: Any, i: Span) -> Present:
    """``timing`` has the ``step``, the ``delay`` of a new set-point, and the ``share_time``."""
    online, rotor, generator, filtered = sensors[0][i], sensors[1][i], sensors[2][i], sensors[3][i]
    pitch, wind, mean_wind, setpoint = sensors[4][i], sensors[5][i], sensors[6][i], sensors[7][i]
    position, velocity, given_trend = sensors[8][i], sensors[9][i], sensors[10]
    step, ran = timing.step, (online > 0.0) & (state[ROW.online, i] > 0.0)

    speed = rotor + (generator - rotor) * (turbine.generator_inertia / turbine.inertia)
    allowed = law_power(turbine, filtered, pitch)
    power = where(online > 0.0, min(setpoint, allowed), 0.0)
    load = power / (turbine.efficiency * max(filtered, 1e-3))
    torque, thrust = aerodynamic_loads(turbine, grid, speed, pitch, wind - velocity)
    later_speed = filtered + (speed - filtered) * (step / 2 / turbine.speed_filter_time)
    later_pitch = pitch + pitch_demand_rate(turbine, speed, filtered, pitch) * (step / 2)

    braking = load + (state[ROW.generator_torque, i] - load) * (timing.delay / step)
    driving = (torque + state[ROW.aerodynamic_torque, i]) / 2
    missed = (speed - state[ROW.speed, i]) * (turbine.inertia / step) - driving + braking
    bias = state[ROW.torque_bias, i] + (missed - state[ROW.torque_bias, i]) * (step / (_BIAS_TIME + step))
    trend = (wind - state[ROW.wind, i]) * (_TREND_PERSISTENCE / step)
    trend = given_trend[i] if given_trend.size else where(ran & finite(trend), trend, 0.0)
    slow = _filtered(state[ROW.mean_wind, i], mean_wind, step / (timing.share_time + step), ran)
    return Present(
        online=online,
        speed=speed,
        wind=wind,
        mean_wind=mean_wind + min(max(slow - mean_wind, -MEAN_BAND * slow), MEAN_BAND * slow),
        aerodynamic_torque=torque,
        generator_torque=load,
        torque_bias=where(ran & finite(bias), bias, 0.0),
        tower_mean=_filtered(state[ROW.tower_mean, i], position, step / (_TOWER_MEAN_TIME + step), ran),
        power=power,
        ceiling=min(allowed, law_power(turbine, later_speed, later_pitch)) * online,
        filtered_speed=filtered,
        pitch=pitch,
        wind_trend=trend,
        tower_position=position,
        tower_velocity=velocity,
        thrust=thrust,
    )
