"""What one turbine does to another: the cheap model that carries the wakes between FLORIS's solves.

Lengths are in rotor diameters. A wake is Gaussian, wakes add in squares, and the added turbulence is
Crespo and Hernández's, all with FLORIS's default constants. The curl of the wake is left to FLORIS.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from plant.arrays import Floats, Integers, Records
from plant.compiled import compiled
from plant.turbine import Turbine, available_power, trim

CELL = 0.1
"""Wakes move on each time the air has travelled this far."""
REACH = 500.0
LEAST_THRUST, MOST_THRUST = 1e-4, 0.9999
"""FLORIS's own bounds on Ct."""
_NEGLIGIBLE, _STRONG = 3e-4, 0.02
_WIND_STEP, _DEPTHS = 0.05, 48

PAIR = np.dtype(
    [(name, np.int32) for name in ("source", "target", "lag", "strong")]
    + [(name, np.float32) for name in ("along", "across", "stirring")],
    align=True,
)


@lru_cache(maxsize=4)
def thrust_table(turbine: Turbine) -> tuple[Floats, Floats]:
    """Ct of `trim` over wind and √(1 − set-point/available), and the available power over wind.

    The root crowds the table where a slight derating lets the rotor speed up.
    """
    wind = np.arange(0.0, turbine.cut_out_wind + 10, _WIND_STEP)
    available = available_power(turbine, wind)
    setpoints = available[:, None] * (1 - np.linspace(0, 1, _DEPTHS + 1) ** 2)
    setpoints[:, 0] = np.inf
    winds = np.repeat(wind, _DEPTHS + 1)
    thrust = trim(turbine, winds, setpoints.ravel()).thrust / np.maximum(turbine.disc_factor * winds**2, 1e-9)
    thrust[winds < turbine.cut_in_wind - 1e-9] = 0.0  # as in FLORIS's own turbines
    return np.clip(thrust, LEAST_THRUST, MOST_THRUST).reshape(setpoints.shape), available


@compiled(inline="always", error_model="numpy")
def thrust_at(table: Floats, available: Floats, wind: float, setpoint: float) -> float:
    """Ct, interpolated. A negative set-point marks a turbine that is not running."""
    if setpoint < 0:
        return LEAST_THRUST
    place = min(max(wind / _WIND_STEP, 0.0), available.size - 1.001)
    i = int(place)
    up = place - i
    offered = available[i] + up * (available[i + 1] - available[i])
    depth = np.sqrt(1 - setpoint / offered) * _DEPTHS if setpoint < offered else 0.0
    k = min(int(depth), _DEPTHS - 1)
    low = table[i, k] + (depth - k) * (table[i, k + 1] - table[i, k])
    high = table[i + 1, k] + (depth - k) * (table[i + 1, k + 1] - table[i + 1, k])
    return low + up * (high - low)


@compiled(inline="always", error_model="numpy")
def _wake(along: float, across: float, thrust: float, intensity: float, faint: float) -> tuple[float, float]:
    """The mean deficit on FLORIS's 3 × 3 points of a rotor, and the share of them with more than ``faint``."""
    core = np.sqrt(1 - thrust)
    near = (1 + core) / (np.sqrt(2.0) * (2.32 * intensity + 0.154 * (1 - core)))
    if along < near:
        width = (0.501 * np.sqrt(thrust / 2) * (near - along) + np.sqrt(0.125) * along) / near
    else:
        width = np.sqrt(0.125) + (0.38 * intensity + 0.004) * (along - near)
    spread = 0.5 / width**2
    peak = 1 - np.sqrt(max(1 - thrust * spread / 4, 0.0))
    rim, total, touched = np.exp(-spread / 16), 0.0, 0
    for offset in (-0.25, 0.0, 0.25):
        level = peak * np.exp(-spread * (across + offset) ** 2)
        total += level
        touched += (level > faint) + 2 * (level * rim > faint)
    return total * (1 + 2 * rim) / 9, touched / 9


@compiled(inline="always", error_model="numpy")
def effect(pair: Any, thrust: float, intensity: float, speed: float) -> tuple[float, float]:
    """The squared deficit and the added turbulence intensity at the pair's target."""
    deficit, overlap = _wake(pair.along, pair.across, thrust, intensity, 0.05 / max(speed, 1.0))
    if pair.stirring == 0:
        return deficit**2, 0.0
    return deficit**2, overlap * pair.stirring * ((1 - np.sqrt(1 - thrust)) / 2) ** 0.8


@compiled
def _largest_deficits(along: Floats, across: Floats, intensity: float) -> Floats:
    largest = np.zeros(along.size)
    for k in range(along.size):
        for added in (0.0, 0.05, 0.1, 0.2):
            largest[k] = max(largest[k], _wake(along[k], across[k], 0.9, np.hypot(intensity, added), 1.0)[0])
    return largest


def pairs_of(along: Floats, across: Floats, intensity: float) -> Records:
    """The pairs that can matter, ordered by target."""
    behind = along[:, None] - along
    target, source = np.nonzero((behind > 1e-3) & (behind < REACH))
    distance, offset = behind[target, source], np.abs(across[target] - across[source])
    largest = _largest_deficits(distance, offset, intensity)
    stirs = (distance <= 15) & (offset < 2)
    pairs = np.zeros(target.size, PAIR)
    pairs["source"], pairs["target"], pairs["along"], pairs["across"] = source, target, distance, offset
    pairs["lag"] = np.ceil(distance / CELL - 1e-6)
    pairs["stirring"] = stirs * 0.5 * intensity**0.1 * distance**-0.32
    pairs["strong"] = stirs | (largest > _STRONG)
    return pairs[largest > _NEGLIGIBLE]


@compiled(inline="always")
def local_intensity(ambient: float, added: float, offset: float) -> float:
    """``offset`` is what FLORIS finds on top, mostly from the mixing by the wakes' vortices."""
    return max(np.sqrt(ambient**2 + added**2) + offset, ambient)


@compiled(error_model="numpy")
def steady_wakes(
    pairs: Records,
    first: Integers,
    order: Integers,
    thrust: Floats,
    ambient: float,
    offset: Floats,
    speed: float,
    exact: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each turbine's deficit and turbulence intensity, and each pair's `effect`.

    ``order`` runs down the wind, and a turbine's pairs are ``first[i]`` up to ``first[i + 1]``. If ``exact``
    holds FLORIS's intensities, ``offset`` is set so as to meet them.
    """
    deficit, intensity, effects = np.zeros(thrust.size), np.zeros(thrust.size), np.zeros((pairs.size, 2))
    for i in order:
        added = 0.0
        for k in range(first[i], first[i + 1]):
            j = pairs[k].source
            effects[k, 0], effects[k, 1] = effect(pairs[k], thrust[j], intensity[j], speed)
            deficit[i] += effects[k, 0]
            added = max(added, effects[k, 1])
        if exact.size:
            offset[i] = exact[i] - local_intensity(ambient, added, 0.0)
        intensity[i] = local_intensity(ambient, added, offset[i])
    return np.sqrt(deficit), intensity, effects


@compiled
def thrusts_at(table: Floats, available: Floats, wind: Floats, setpoints: Floats) -> Floats:
    thrust = np.empty(wind.size)
    for i in range(wind.size):
        thrust[i] = thrust_at(table, available, wind[i], setpoints[i])
    return thrust
