"""Wakes on their way down the wind, compiled.

The clock is the distance that the air has travelled, in cells, so a pair's delay is a fixed number of cells
however the speed changes.
"""

from typing import Any

import numpy as np

from plant.arrays import Floats, Integers, Records, record_type
from plant.clock import SAMPLE_TIME
from plant.compiled import compiled
from plant.wind.wakes.pairs import effect, local_intensity, thrust_at
from plant.wind.wakes.turning import aim

THRUST_TIME = 5.0
"""Of the filter on Ct, s. It stands for the rotor's response, and calms set-points that jitter."""
SLOW_TIME = 120.0
"""Of the filter on the Ct that FLORIS is solved for, s."""
_WEAK_STRIDE = 8
"""A weak pair is brought up to date once in this many cells."""
_BLEND = 0.1
FAINT = 1e-3

CLOCK = record_type("cell_length intensity cells fraction elapsed")
ROTOR = record_type(
    "thrust slow_thrust "
    "ratio gain next_ratio next_gain "  # on the given wind and the turbulence, at both ends of this cell
    "scale offset "  # FLORIS's corrections to the pairs' deficit and turbulence intensity
    "reach "  # in a turning wind, the deficit that they were found for, and so hold up to
    "new_scale new_offset new_reach due"  # those of the latest solve, and the cell at which they start to hold
)


@compiled(error_model="numpy")
def _receive(
    clock: Any, rotors: Records, pairs: Records, first: Integers, effects: Floats, shed: Floats, speed: float
) -> None:
    """Give each turbine what was shed one travel time ago, and shed its own Ct and turbulence intensity."""
    cells, rows = int(clock.cells), len(shed)
    now = cells % rows
    for i in range(rotors.size):
        rotor, squares, added = rotors[i], 0.0, 0.0
        for k in range(first[i], first[i + 1]):
            pair = pairs[k]
            if pair.strong or (cells + k) % _WEAK_STRIDE == 0:
                then = now - pair.lag  # counts from the end of the ring when negative
                thrust, intensity = float(shed[then, pair.source, 0]), float(shed[then, pair.source, 1])
                effects[k, 0], effects[k, 1] = effect(pair, thrust, intensity, speed)
            squares += effects[k, 0]
            added = max(added, effects[k, 1])
        if cells >= rotor.due:
            rotor.scale += _BLEND * (rotor.new_scale - rotor.scale)
            rotor.offset += _BLEND * (rotor.new_offset - rotor.offset)
            rotor.reach += _BLEND * (rotor.new_reach - rotor.reach)
        deficit, scale, offset = np.sqrt(squares), rotor.scale, rotor.offset
        if rotor.reach > 0:
            scale = 1 + (scale - 1) * min(rotor.reach / (deficit + FAINT), 1.0)
            offset *= min((deficit + FAINT) / rotor.reach, 1.0)
        local = local_intensity(clock.intensity, added, offset)
        rotor.ratio, rotor.next_ratio = rotor.next_ratio, max(1 - scale * deficit, 0.0)
        rotor.gain, rotor.next_gain = rotor.next_gain, local / clock.intensity if clock.intensity else 1.0
        shed[now, i, 0], shed[now, i, 1] = rotor.thrust, local


@compiled(error_model="numpy")
def travel(
    clocks: Records,
    rotors: Records,
    pairs: Records,
    first: Integers,
    effects: Floats,
    shed: Floats,
    kind: Integers,
    table: Floats,
    available: Floats,
    given: Floats,
    turbulence: Floats,
    setpoints: Floats,
    sights: Records,
    trail: Floats,
    heading: Floats,
) -> Floats:
    """The waked wind at each instant of ``given``. The state moves on to the last of them.

    If the wind turns, ``heading`` is its unit vector at each instant, and ``sights`` and ``trail`` are `aim`'s.
    """
    clock, wind = clocks[0], np.empty(given.shape)
    for sample in range(len(given)):
        if sample:
            speed = max(given[sample].mean(), 0.0)
            clock.fraction += speed * SAMPLE_TIME / clock.cell_length
            clock.elapsed += SAMPLE_TIME
            while clock.fraction >= 1:
                quick, slow = -np.expm1(-clock.elapsed / THRUST_TIME), -np.expm1(-clock.elapsed / SLOW_TIME)
                for i in range(rotors.size):
                    rotor = rotors[i]
                    thrust = thrust_at(table[kind[i]], available[kind[i]], wind[sample - 1, i], setpoints[i])
                    rotor.thrust += quick * (thrust - rotor.thrust)
                    rotor.slow_thrust += slow * (thrust - rotor.slow_thrust)
                clock.cells, clock.fraction, clock.elapsed = clock.cells + 1, clock.fraction - 1, 0.0
                if sights.size:
                    now = int(clock.cells) % len(trail)
                    for axis in range(2):
                        trail[now, axis] = trail[now - 1, axis] + heading[sample, axis]
                    aim(pairs, sights, trail, int(clock.cells), clock.intensity)
                _receive(clock, rotors, pairs, first, effects, shed, speed)
        for i in range(rotors.size):
            rotor = rotors[i]
            ratio = rotor.ratio + clock.fraction * (rotor.next_ratio - rotor.ratio)
            gain = rotor.gain + clock.fraction * (rotor.next_gain - rotor.gain)
            wind[sample, i] = max(ratio * given[sample, i] + gain * turbulence[sample, i], 0.0)
    return wind
