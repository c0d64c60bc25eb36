"""From the turbines' sensors to the vectors of their QPs, compiled.

``turbine`` and ``limits`` are records of constants, and ``now`` one record of `PRESENT`.
"""

from typing import Any

import numpy as np

from mpc.agents.turbine.limits import SPEED_CHECKS
from mpc.agents.turbine.matrices import DRIVERS, LEVELS
from mpc.setup import MEGA
from mpc.shares import MEAN_BAND, law_power, steady_power, steady_speed
from plant.arrays import Flags, Floats, Integers, Records, record_type
from plant.compiled import compiled
from plant.turbine.laws import aerodynamic_loads

PRESENT = record_type(
    "online speed filtered_speed pitch wind mean_wind wind_trend tower_position tower_velocity "
    "power aerodynamic_torque generator_torque thrust torque_bias ceiling tower_mean share_key"
)
_DRIVER_COUNT, _LEVEL_COUNT = len(DRIVERS), len(LEVELS)
_UNLIMITED = 10.0
"""rad/s. A late overspeed is the pitch loop's to catch, though a region with the pitch at rest cannot see that."""
_BIAS_TIME = 30.0
_TOWER_MEAN_TIME = 60.0
_TREND_PERSISTENCE = 0.8
"""The trend now, as a share of the mean trend over the last step."""


@compiled(error_model="numpy", fastmath={"contract", "arcp"}, nogil=True)
def observe(
    constants: Records,
    step: float,
    delay: float,
    share_time: float,
    grid: Floats,
    present: Records,
    online: Flags,
    rotor_speed: Floats,
    generator_speed: Floats,
    filtered_speed: Floats,
    pitch: Floats,
    wind: Floats,
    mean_wind: Floats,
    wind_trend: Floats,
    setpoint: Floats,
    tower_position: Floats,
    tower_velocity: Floats,
) -> tuple[Floats, Floats]:
    """Update ``present``. Returns the drive train's mean speed and the set-point that is really followed.

    The torque bias is the slow part of what the speed's change says that the rotor's curves miss.
    """
    turbine = constants[0]
    speeds, powers = np.empty(present.size), np.empty(present.size)
    for i in range(present.size):
        now = present[i]
        speed = rotor_speed[i] + (generator_speed[i] - rotor_speed[i]) * (
            turbine.generator_inertia / turbine.inertia
        )
        power = min(setpoint[i], law_power(turbine, filtered_speed[i], pitch[i])) if online[i] else 0.0
        generator = power / (turbine.efficiency * max(filtered_speed[i], 1e-3))
        torque, now.thrust = aerodynamic_loads(turbine, grid, speed, pitch[i], wind[i] - tower_velocity[i])
        trend = bias = 0.0
        if online[i] and now.online > 0.0:
            trend = _TREND_PERSISTENCE * (wind[i] - now.wind) / step
            braking = generator + (now.generator_torque - generator) * (delay / step)
            missed = (
                turbine.inertia * (speed - now.speed) / step - (torque + now.aerodynamic_torque) / 2 + braking
            )
            bias = now.torque_bias + (missed - now.torque_bias) * (step / (_BIAS_TIME + step))
        mean = now.tower_mean + (tower_position[i] - now.tower_mean) * (step / (_TOWER_MEAN_TIME + step))
        now.tower_mean = mean if online[i] and now.online > 0.0 and np.isfinite(mean) else tower_position[i]
        slow = now.mean_wind + (mean_wind[i] - now.mean_wind) * (step / (share_time + step))
        slow = slow if online[i] and now.online > 0.0 and np.isfinite(slow) else mean_wind[i]
        now.mean_wind = mean_wind[i] + min(max(slow - mean_wind[i], -MEAN_BAND * slow), MEAN_BAND * slow)
        now.wind_trend = wind_trend[i] if wind_trend.size else trend if np.isfinite(trend) else 0.0
        now.torque_bias = bias if np.isfinite(bias) else 0.0
        now.online, now.speed, now.filtered_speed, now.pitch = online[i], speed, filtered_speed[i], pitch[i]
        now.wind, now.power = wind[i], power
        now.tower_position, now.tower_velocity = tower_position[i], tower_velocity[i]
        now.aerodynamic_torque, now.generator_torque = torque, generator
        speeds[i], powers[i] = speed, power
    return speeds, powers


@compiled(inline="always", error_model="numpy")
def _pitch_rate(turbine: Any, now: Any, filter_rate: float) -> float:
    error = now.filtered_speed - turbine.rated_speed
    if now.pitch <= 0.0 and error < 0.0:
        return 0.0
    drive = turbine.pitch_proportional_gain * filter_rate + turbine.pitch_integral_gain * error
    return drive * turbine.effective_knee / (turbine.effective_knee + now.pitch)


@compiled(inline="always", error_model="numpy")
def _shaft_torque(turbine: Any, aerodynamic: float, generator: float) -> float:
    return (turbine.generator_inertia * aerodynamic + turbine.rotor_inertia * generator) / turbine.inertia


@compiled(inline="always", error_model="numpy")
def _drivers(
    turbine: Any, now: Any, loads: tuple[float, float, float], share: float, share_speed: float
) -> tuple[float, ...]:
    """The values of `DRIVERS`."""
    torque, generator, thrust = loads
    filter_rate = (now.speed - now.filtered_speed) / turbine.speed_filter_time
    shaft = _shaft_torque(turbine, torque, generator)
    damping = 4 * np.pi * turbine.tower_damping * turbine.tower_frequency * now.tower_velocity
    return (
        (torque - generator) / turbine.inertia,
        filter_rate,
        _pitch_rate(turbine, now, filter_rate),
        (thrust - turbine.tower_stiffness * now.tower_position) / turbine.tower_mass - damping,
        now.tower_velocity,
        now.wind_trend,
        shaft - share / (turbine.efficiency * share_speed),
        now.power - share,
        now.tower_position - now.tower_mean,
    )


@compiled(inline="always", error_model="numpy")
def share_point(curve: Floats, speeds: Floats, now: Any, loading: float) -> tuple[float, float]:
    """The turbine's share at a loading of one, and its steady speed at ``loading``. A key of zero is none."""
    available = steady_power(curve, now.mean_wind)
    if now.share_key > 0.0:
        return now.share_key, steady_speed(
            speeds, now.mean_wind, loading * now.share_key / max(available, 1.0)
        )
    return available, steady_speed(speeds, now.mean_wind, loading)


@compiled(inline="always", error_model="numpy")
def _ceiling(turbine: Any, now: Any, step: float) -> float:
    """What the torque law allows now, or in the middle of the step if that is less."""
    filter_rate = (now.speed - now.filtered_speed) / turbine.speed_filter_time
    pitch = now.pitch + _pitch_rate(turbine, now, filter_rate) * step / 2
    later = law_power(turbine, now.filtered_speed + filter_rate * step / 2, pitch)
    return min(law_power(turbine, now.filtered_speed, now.pitch), later) * now.online


@compiled(nogil=True)
def find_families(table: Integers, first_key: Integers, regions: Integers, family: Integers) -> bool:
    """Fills in each turbine's entry in ``table``. Returns whether none is negative."""
    known = True
    for i in range(regions.size):
        family[i] = table[first_key[i] + regions[i]]
        known &= family[i] >= 0
    return known


def empty_vectors(
    count: int, horizon: int, coupled: int, largest_move: float, own_rows: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """The gradient, bounds and offset of `LocalProblems`, with the rate limits, which never change."""
    upper = np.full((count, 2 * horizon - 1 + SPEED_CHECKS + own_rows), largest_move / MEGA)
    return np.zeros((count, horizon + SPEED_CHECKS + own_rows)), -upper, upper, np.zeros((count, coupled))


@compiled(error_model="numpy", fastmath={"contract", "arcp"}, nogil=True)
def assemble(
    constants: Records,
    settings: Records,
    curve: Floats,
    speeds: Floats,
    present: Records,
    map_loads: Floats,
    loading: Floats,
    gains: Floats,
    family: Integers,
    gradient: Floats,
    lower: Floats,
    upper: Floats,
    offset: Floats,
) -> None:
    """Fills in the vectors of `empty_vectors`. ``map_loads`` is empty for the offset-free model."""
    turbine, limits = constants[0], settings[0]
    count, coupled, horizon = present.size, loading.size, int(limits.horizon)
    variables, first_check = horizon + SPEED_CHECKS, 2 * horizon - 1
    response = np.empty(gains.shape[2])
    move = limits.largest_move / MEGA
    for i in range(count):
        now, own = present[i], np.uint64(family[i])
        loads = (now.aerodynamic_torque + now.torque_bias, now.generator_torque, now.thrust)
        if map_loads.size:
            loads = (map_loads[0, i], map_loads[1, i], map_loads[2, i])
        key, share_speed = share_point(curve, speeds, now, loading[0])
        if now.online == 0.0:
            response[:] = 0.0
        else:
            a, b, c, d, e, f, g, h, m = _drivers(turbine, now, loads, key * loading[0], share_speed)
            for j in range(response.size):  # spelled out, so that it is one vector loop
                rates = a * gains[own, 0, j] + b * gains[own, 1, j] + c * gains[own, 2, j]
                motion = d * gains[own, 3, j] + e * gains[own, 4, j] + f * gains[own, 5, j]
                response[j] = (
                    rates + motion + (g * gains[own, 6, j] + h * gains[own, 7, j] + m * gains[own, 8, j])
                )
            for k in range(1, coupled):
                for j in range(response.size):
                    response[j] += key * (loading[k] - loading[0]) * gains[own, _DRIVER_COUNT + k - 1, j]
        for j in range(variables):
            gradient[i, j] = response[j]

        now.ceiling = _ceiling(turbine, now, limits.step)
        high = min((now.ceiling - now.power) / MEGA, move)
        floor = (limits.min_power * now.online - now.power) / MEGA
        # A lull passes, and the rotor's inertia bridges it, so later steps may count on the mean wind.
        sustained = max(steady_power(curve, now.wind), min(now.ceiling, steady_power(curve, now.mean_wind)))
        lasting = (sustained * now.online - now.power) / MEGA
        low = min(max(floor, -move), high)
        lower[i, 0], upper[i, 0] = low, high
        for k in range(1, horizon):
            # Later bounds give way where the rate limit could not reach them from some first move.
            upper[i, k] = max(lasting, high - k * move)
            lower[i, k] = min(floor, low + k * move, lasting)
        for check in range(SPEED_CHECKS):
            drift = now.speed / limits.speed_unit + response[variables + check]
            lower[i, first_check + check] = min(limits.min_speed, now.speed) / limits.speed_unit - drift
            upper[i, first_check + check] = (
                _UNLIMITED if check else limits.max_speed
            ) / limits.speed_unit - drift

        # The generator's torque follows the filtered speed, but its power follows the true one.
        for k in range(coupled):
            lead = now.speed - now.filtered_speed + response[variables + SPEED_CHECKS + k]
            offset[i, k] = (
                now.power + limits.lead_gain * lead * turbine.efficiency * now.generator_torque
            ) / MEGA


@compiled(error_model="numpy")
def present_columns(
    constants: Records, curve: Floats, speeds: Floats, present: Records, map_loads: Floats, loading: Floats
) -> Floats:
    """The values of the drivers and the `LEVELS`, shape (turbines, columns). Zero for a stopped turbine."""
    turbine, first_level = constants[0], _DRIVER_COUNT + loading.size - 1
    columns = np.zeros((present.size, first_level + _LEVEL_COUNT))
    for i in range(present.size):
        now = present[i]
        if now.online == 0.0:
            continue
        loads = (now.aerodynamic_torque + now.torque_bias, now.generator_torque, now.thrust)
        if map_loads.size:
            loads = (map_loads[0, i], map_loads[1, i], map_loads[2, i])
        key, share_speed = share_point(curve, speeds, now, loading[0])
        for j, value in enumerate(_drivers(turbine, now, loads, key * loading[0], share_speed)):
            columns[i, j] = value
        for k in range(1, loading.size):
            columns[i, _DRIVER_COUNT + k - 1] = key * (loading[k] - loading[0])
        shaft = _shaft_torque(turbine, loads[0], loads[1])
        for j, value in enumerate(
            (now.power, shaft, loads[2], now.speed, now.pitch, now.tower_position, 1.0)
        ):
            columns[i, first_level + j] = value
    return columns


@compiled
def setpoints(present: Records, moves: Floats, rated_power: float, released: bool) -> Floats:
    """A released turbine on its ceiling is asked for rated power, so that it can follow a rising wind."""
    setpoints = np.empty(present.size)
    for i in range(present.size):
        now = present[i]
        setpoint = min(max(now.power + moves[i] * MEGA, 0.0), rated_power)
        free = released and now.online > 0.0 and setpoint >= now.ceiling - 1.0
        setpoints[i] = rated_power if free else setpoint
    return setpoints
