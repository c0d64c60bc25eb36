"""From the turbines' sensors to the vectors of their QPs, in one compiled pass.

``turbine`` and ``limits`` are records of constants, and ``now`` is a `Present`. The turbines' axis comes last.
"""

from typing import Any

import numpy as np

from identification.lookup import map_loads, map_regions, region_id
from mpc.agents.turbine.limits import SPEED_CHECKS
from mpc.agents.turbine.matrices import DRIVERS, LEVELS
from mpc.agents.turbine.observer import ROW, Present, check_sizes, observe
from mpc.setup import MEGA
from mpc.shares import steady_power, steady_speed
from plant.arrays import Floats, Integers, Records
from plant.compiled import LEAN, compiled, helper
from plant.lanes import (
    FITS_CACHE,
    WIDTH,
    Lanes,
    Span,
    bits,
    inside,
    multiply,
    pick,
    prefetch,
    private,
    put,
    span,
    spread,
    where,
)
from plant.turbine.laws import pitch_demand_rate

_DRIVER_COUNT = len(DRIVERS)
EXTRA_COLUMNS = 2 + len(LEVELS)
"""After the drivers, `formulate` can report the `LEVELS`, and the two values of `_share_point`."""
_UNLIMITED = 10.0
"""rad/s. A late overspeed is the pitch loop's to catch, though a region with the pitch at rest cannot see that."""


@helper
def _share_point(
    speeds: Floats, now: Present, available: Lanes, keys: Floats, loading: float, i: Span
) -> Any:
    """The turbine's share at a loading of one, and its steady speed at ``loading``. A key of zero is none."""
    key, own_loading = available, spread(loading)
    if keys.size:
        key = where(keys[i] > 0.0, keys[i], available)
        own_loading = where(keys[i] > 0.0, loading * key / max(available, 1.0), loading)
    return key, steady_speed(speeds, now.mean_wind, own_loading)


@helper
def _columns(turbine: Any, now: Present, loads: Any, share: Lanes, share_speed: Lanes) -> Any:
    """The values of `DRIVERS`, and those of `LEVELS`."""
    torque, generator, thrust = loads
    shaft = (turbine.generator_inertia * torque + turbine.rotor_inertia * generator) / turbine.inertia
    damping = 4 * np.pi * turbine.tower_damping * turbine.tower_frequency * now.tower_velocity
    drivers = (
        (torque - generator) / turbine.inertia,
        (now.speed - now.filtered_speed) / turbine.speed_filter_time,
        pitch_demand_rate(turbine, now.speed, now.filtered_speed, now.pitch),
        (thrust - turbine.tower_stiffness * now.tower_position) / turbine.tower_mass - damping,
        now.tower_velocity,
        now.wind_trend,
        shaft - share / (turbine.efficiency * share_speed),
        now.power - share,
        now.tower_position - now.tower_mean,
    )
    return drivers, (now.power, shaft, thrust, now.speed, now.pitch, now.tower_position, spread(1.0))


@helper
def _bound_powers(limits: Any, now: Present, sustained: Lanes, lower: Floats, upper: Floats, i: Span) -> None:
    move = limits.largest_move / MEGA
    high = min((now.ceiling - now.power) / MEGA, move)
    floor = (limits.min_power * now.online - now.power) / MEGA
    lasting = (sustained * now.online - now.power) / MEGA
    low = min(max(floor, -move), high)
    lower[0, i], upper[0, i] = low, high
    for k in range(1, int(limits.horizon)):
        # Later bounds give way where the rate limit could not reach them from some first move.
        upper[k, i] = max(lasting, high - k * move)
        lower[k, i] = min(min(floor, low + k * move), lasting)


@helper
def _write_response(turbine: Any, limits: Any, now: Present, response: Floats, vectors: Any, i: Span) -> None:
    """``response`` holds the outputs of `RegionMatrices.gain`."""
    (gradient, lower, upper, offset), horizon, every = vectors, int(limits.horizon), span(0, WIDTH)
    for j in range(horizon):
        gradient[j, i] = response[j, every]
    for check in range(SPEED_CHECKS):
        row, drift = 2 * horizon - 1 + check, now.speed / limits.speed_unit + response[horizon + check, every]
        lower[row, i] = min(limits.min_speed, now.speed) / limits.speed_unit - drift
        upper[row, i] = (_UNLIMITED if check else limits.max_speed) / limits.speed_unit - drift
    # The generator's torque follows the filtered speed, but its power follows the true one.
    for k in range(len(offset)):
        lead = now.speed - now.filtered_speed + response[horizon + SPEED_CHECKS + k, every]
        offset[k, i] = (
            now.power + limits.lead_gain * lead * turbine.efficiency * now.generator_torque
        ) / MEGA


@compiled(**LEAN)
def formulate(
    part: int,
    first: int,
    end: int,
    again: bool,
    constants: Records,
    settings: Records,
    tables: tuple[Floats, ...],
    families: Integers,
    gains: Floats,
    first_key: Integers,
    family: Integers,
    state: Floats,
    columns: Floats,
    scratch: Floats,
    vectors: tuple[Floats, ...],
    loading: Floats,
    sensors: Any,
) -> bool:
    """Update ``state``, ``family`` and ``vectors`` for the turbines from ``first`` to ``end``.

    Returns whether a region's matrices are missing. Such a turbine has −1 less its key in ``family``, and its lanes
    are left as they were, for a call with ``again``. Unless ``columns`` is empty, it gets the drivers and the
    `EXTRA_COLUMNS`, which are zero for a stopped turbine.
    """
    check_sizes(sensors, family.size)
    turbine, limits, every = private(constants[0]), private(settings[0]), span(0, WIDTH)
    grid, curve, speeds, maps, edges = tables
    drivers, response, missing = scratch[part][: gains.shape[1]], scratch[part][gains.shape[1] :], False
    for start in range(first, end, WIDTH):
        i = span(start, end)
        if again and not bits(family[i] < 0.0):
            continue
        prefetch(sensors, start)
        if family.size > FITS_CACHE:
            prefetch((state, *vectors), start)
        now = observe(turbine, limits, grid, state, sensors, i)
        point = now.speed, now.filtered_speed, now.pitch, now.wind, now.power
        regions = map_regions(maps, point)
        key = first_key[i] + region_id(maps, edges, turbine.rated_speed, point, regions)
        own = where(inside(i), pick(families, key, 1)[0], 0.0)
        family[i] = where(own < 0.0, -1 - key, own)
        if bits(own < 0.0):
            missing = True
            continue
        put(state, i, now)

        loads = now.aerodynamic_torque + now.torque_bias, now.generator_torque, now.thrust
        if not limits.offset_free:
            loads = map_loads(maps, point, regions)
        available, running = steady_power(curve, now.mean_wind), now.online > 0.0
        share, share_speed = _share_point(speeds, now, available, sensors[11], loading[0], i)
        values, levels = _columns(turbine, now, loads, share * loading[0], share_speed)
        put(drivers, every, values)
        for k in range(1, loading.size):
            drivers[_DRIVER_COUNT + k - 1, every] = share * (loading[k] - loading[0])
        if bits(~running):
            for k in range(len(drivers)):
                drivers[k, every] = where(running, drivers[k, every], 0.0)
        if columns.size:
            put(columns[len(drivers) :], i, (*levels, share, share_speed))
            for k in range(len(columns)):
                columns[k, i] = drivers[k, every] if k < len(drivers) else where(running, columns[k, i], 0.0)
        multiply(response, drivers, gains, own)
        _write_response(turbine, limits, now, response, vectors, i)
        # A lull passes, and the rotor's inertia bridges it, so later steps may count on the mean wind.
        sustained = max(steady_power(curve, now.wind), min(now.ceiling, available))
        _bound_powers(limits, now, sustained, vectors[1], vectors[2], i)
    return missing


@compiled(**LEAN)
def setpoints(state: Floats, moves: Floats, rated_power: float, released: bool, out: Floats) -> None:
    """A released turbine on its ceiling is asked for rated power, so that it can follow a rising wind."""
    for start in range(0, moves.size, WIDTH):
        i = span(start, moves.size)
        setpoint = min(max(state[ROW.power, i] + moves[i] * MEGA, 0.0), rated_power)
        if released:
            free = (state[ROW.online, i] > 0.0) & (setpoint >= state[ROW.ceiling, i] - 1.0)
            setpoint = where(free, rated_power, setpoint)
        out[i] = setpoint
