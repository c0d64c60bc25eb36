"""What one turbine does to another: the cheap model that carries the wakes between FLORIS's solves.

Lengths are in diameters of the rotor that sheds the wake. A wake is Gaussian, wakes add in squares, and the
added turbulence is Crespo and Hernández's, all with FLORIS's default constants. The wake's curl is left to FLORIS.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from plant.arrays import Floats, Integers, Records
from plant.compiled import compiled
from plant.turbine import Turbine, available_power, trim
from plant.turbine.mix import Mix

CELL = 0.1
"""Wakes move on each time the air has travelled this far, in diameters of the smallest rotor."""
REACH = 500.0
LEAST_THRUST, MOST_THRUST = 1e-4, 0.9999
"""FLORIS's own bounds on Ct."""
_NEGLIGIBLE, _STRONG = 3e-4, 0.02
WIND_STEP, _DEPTHS = 0.05, 48

PAIR = np.dtype(
    [(name, np.int32) for name in ("source", "target", "lag", "strong")]
    + [(name, np.float32) for name in ("along", "across", "rise", "span", "stirring")],
    align=True,
)
"""``rise`` is how much higher or lower the target's hub is, and ``span`` its diameter."""


def thrust_tables(mix: Mix) -> tuple[Integers, Floats, Floats]:
    """Each turbine's type, and by type the two tables of `_thrust_table`."""
    highest = max(turbine.cut_out_wind for turbine in mix.types) + 10
    thrust, available = zip(*(_thrust_table(turbine, highest) for turbine in mix.types), strict=True)
    return mix.kind, np.array(thrust), np.array(available)


@lru_cache(maxsize=8)
def _thrust_table(turbine: Turbine, highest_wind: float) -> tuple[Floats, Floats]:
    """Ct of `trim` over wind and √(1 − set-point/available), and the available power over wind.

    The root crowds the table where a slight derating lets the rotor speed up.
    """
    wind = np.arange(0.0, highest_wind, WIND_STEP)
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
    place = min(max(wind / WIND_STEP, 0.0), available.size - 1.001)
    i = int(place)
    up = place - i
    offered = available[i] + up * (available[i + 1] - available[i])
    depth = np.sqrt(1 - setpoint / offered) * _DEPTHS if setpoint < offered else 0.0
    k = min(int(depth), _DEPTHS - 1)
    low = table[i, k] + (depth - k) * (table[i, k + 1] - table[i, k])
    high = table[i + 1, k] + (depth - k) * (table[i + 1, k + 1] - table[i + 1, k])
    return low + up * (high - low)


@compiled(inline="always", error_model="numpy")
def _wake(pair: Any, thrust: float, intensity: float, faint: float) -> tuple[float, float]:
    """The mean deficit on FLORIS's 3 × 3 points of a rotor, and the share of them with more than ``faint``."""
    along, core = pair.along, np.sqrt(1 - thrust)
    near = (1 + core) / (np.sqrt(2.0) * (2.32 * intensity + 0.154 * (1 - core)))
    if along < near:
        width = (0.501 * np.sqrt(thrust / 2) * (near - along) + np.sqrt(0.125) * along) / near
    else:
        width = np.sqrt(0.125) + (0.38 * intensity + 0.004) * (along - near)
    spread = 0.5 / width**2
    peak = 1 - np.sqrt(max(1 - thrust * spread / 4, 0.0))
    spacing, total, touched = 0.25 * pair.span, 0.0, 0
    middle, upper = 1.0, np.exp(-spread * (pair.rise + spacing) ** 2)
    lower = upper
    if pair.rise != 0:
        middle, lower = np.exp(-spread * pair.rise**2), np.exp(-spread * (pair.rise - spacing) ** 2)
    for offset in (-spacing, 0.0, spacing):
        level = peak * np.exp(-spread * (pair.across + offset) ** 2)
        total += level
        touched += (level * lower > faint) + (level * middle > faint) + (level * upper > faint)
    return total * (lower + middle + upper) / 9, touched / 9


@compiled(inline="always", error_model="numpy")
def effect(pair: Any, thrust: float, intensity: float, speed: float) -> tuple[float, float]:
    """The squared deficit and the added turbulence intensity at the pair's target."""
    deficit, overlap = _wake(pair, thrust, intensity, 0.05 / max(speed, 1.0))
    if pair.stirring == 0:
        return deficit**2, 0.0
    return deficit**2, overlap * pair.stirring * ((1 - np.sqrt(1 - thrust)) / 2) ** 0.8


@compiled(error_model="numpy")
def pair_effects(pairs: Records, thrust: Floats, intensity: Floats, speed: float) -> Floats:
    """Each pair's `effect`, for each turbine's Ct and turbulence intensity."""
    effects = np.empty((pairs.size, 2))
    for k in range(pairs.size):
        source = pairs[k].source
        effects[k, 0], effects[k, 1] = effect(pairs[k], thrust[source], intensity[source], speed)
    return effects


@compiled
def _largest_deficits(pairs: Records, intensity: float) -> Floats:
    largest = np.zeros(pairs.size)
    for k in range(pairs.size):
        for added in (0.0, 0.05, 0.1, 0.2):
            largest[k] = max(largest[k], _wake(pairs[k], 0.9, np.hypot(intensity, added), 1.0)[0])
    return largest


@compiled(inline="always")
def stirs(along: Any, across: Any) -> Any:
    """Whether FLORIS lets a wake add turbulence there."""
    return (along <= 15) & (across < 2)


@compiled(inline="always", error_model="numpy")
def stirring(along: Any, intensity: float) -> Any:
    """The added turbulence intensity, but for the factors of induction and overlap."""
    return 0.5 * intensity**0.1 * along**-0.32


def find_pairs(mix: Mix, along: Floats, across: Floats, intensity: float) -> Records:
    """The pairs that can matter, ordered by target. ``along`` and ``across`` the wind are in m."""
    diameter, height = 2 * mix.each("radius"), mix.each("hub_height")
    behind = (along[:, None] - along) / diameter
    target, source = np.nonzero((behind > 1e-3) & (behind < REACH))
    unit = diameter[source]
    distance, offset = behind[target, source], np.abs(across[target] - across[source]) / unit
    near = stirs.py_func(distance, offset)
    pairs = np.zeros(target.size, PAIR)
    pairs["source"], pairs["target"], pairs["along"], pairs["across"] = source, target, distance, offset
    pairs["rise"], pairs["span"] = (height[target] - height[source]) / unit, diameter[target] / unit
    pairs["lag"] = np.ceil(distance * (unit / diameter.min()) / CELL - 1e-6)
    pairs["stirring"] = near * stirring.py_func(distance, intensity)
    largest = _largest_deficits(pairs, intensity)
    pairs["strong"] = near | (largest > _STRONG)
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
def thrusts_at(kind: Integers, table: Floats, available: Floats, wind: Floats, setpoints: Floats) -> Floats:
    thrust = np.empty(wind.size)
    for i in range(wind.size):
        thrust[i] = thrust_at(table[kind[i]], available[kind[i]], wind[i], setpoints[i])
    return thrust
