"""The air's loads on the blades, compiled.

``model`` is the record of `build_model`, ``state`` one of `dynamics.STATE`, and ``flex`` one of `FLEX`. At a blade,
"out" is along the shaft, downwind, and "around" is in the direction of rotation.
"""

import math
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.compiled import compiled
from plant.turbine.flexible.aerodynamics import (
    BLADES,
    PITCH_POINTS,
    POLAR_POINTS,
    STRIPS,
    TSR_POINTS,
    TSR_STEP,
)
from plant.turbine.flexible.structure import HEAVE, HUB_MOTIONS, MODES, NOD, SPIN, SURGE, SWAY

_SHAPES = {
    # What carries on from step to step. Each blade's modes, and the tower's:
    "bend bend_rate bend_acceleration": (BLADES, MODES),
    "lean lean_rate": (4,),
    # Each strip's induced wind with its slow part, and its angle of attack with what the lift still lacks of it:
    "induced_out induced_around slow_out slow_around attack slow_lack fast_lack": (BLADES, STRIPS),
    # The notch filters on the sensed speeds of rotor and generator:
    "notch": (2, 2),
    "hub_rate hub_acceleration": (HUB_MOTIONS,),
    # What one step works out:
    "hub_force": (HUB_MOTIONS,),
    "body_force body_acceleration": (8,),
    "shape_out shape_around slope_out": (STRIPS, MODES),
    "set_sine set_cosine": (STRIPS,),
    "sine cosine force_out force_around force_radial moment_out moment_around": (BLADES,),
    "bend_force": (BLADES, MODES),
    "pitch_sine pitch_cosine": (),
}
FLEX = np.dtype(
    [(name, float, shape) for names, shape in _SHAPES.items() for name in names.split()], align=True
)

# Øye's dynamic inflow, Pitt and Peters's skewed wake, and Leishman and Beddoes's attached flow.
_PROMPT_INDUCTION = 0.6
_SKEW = 15 * np.pi / 32
_SLOW_LIFT, _SLOW_RATE, _FAST_LIFT, _FAST_RATE = 0.3, 0.14, 0.7, 0.53
_APPARENT_MASS = np.pi / 2

kernel = compiled(error_model="numpy", fastmath={"contract", "arcp", "reassoc", "nsz"})


@kernel
def cell(place: float, points: int) -> tuple[Any, float]:
    """The cell of a table's axis, and how far into it. A place off the axis, or NaN, reads the nearest end."""
    place = min(place, points - 1.000001) if place > 0.0 else 0.0
    index = np.uint32(place)
    return index, place - index


@kernel
def _steady_pair(table: Floats, strip: int, tsr: float, pitch: float) -> tuple[float, float]:
    i, x = cell(tsr / TSR_STEP, TSR_POINTS)
    j, y = cell(math.sqrt(pitch * (2 / np.pi)) * (PITCH_POINTS - 1), PITCH_POINTS)
    first = second = 0.0
    for di in range(2):
        for dj in range(2):
            weight = (x if di else 1 - x) * (y if dj else 1 - y)
            first += weight * table[i + di, j + dj, strip, 0]
            second += weight * table[i + di, j + dj, strip, 1]
    return first, second


@kernel
def _wind_at(model: Any, frame: Floats, left: float, up: float) -> tuple[float, float, float]:
    """The three components of ``frame`` at a point measured from the hub, bilinear."""
    i, z = cell(model.hub_row + up * model.rows_per_metre, frame.shape[0])
    j, y = cell(model.hub_column + left * model.columns_per_metre, frame.shape[1])
    u = v = w = 0.0
    for di in range(2):
        for dj in range(2):
            weight = (z if di else 1 - z) * (y if dj else 1 - y)
            u += weight * frame[i + di, j + dj, 0]
            v += weight * frame[i + di, j + dj, 1]
            w += weight * frame[i + di, j + dj, 2]
    return u, v, w


@kernel
def _past_tower(model: Any, ahead: float, left: float, below: float) -> tuple[float, float]:
    """What the potential flow round the tower adds to a wind of 1 m/s, along it and to the left."""
    radius = model.tower_radius + model.tower_taper * below
    distance = max(ahead * ahead + left * left, radius * radius)
    strength = radius * radius / (distance * distance)
    return strength * (left * left - ahead * ahead), 2 * strength * ahead * left


@kernel
def _induce(
    model: Any, flex: Any, b: int, s: int, out: float, around: float, pitch: float, time: float
) -> None:
    """Move a strip's induced wind on by a sample. ``time`` is the wake's time constant, or 0 to settle."""
    out = max(out, 0.1)
    axial, swirl = _steady_pair(model.induction, s, around / (out * model.span[s]), pitch)
    slow = SAMPLE_TIME / (time + SAMPLE_TIME)
    fast = SAMPLE_TIME / (time * (0.39 - 0.26 * model.span[s] ** 2) + SAMPLE_TIME)
    flex.slow_out[b, s] += slow * ((1 - _PROMPT_INDUCTION) * axial * out - flex.slow_out[b, s])
    flex.slow_around[b, s] += slow * ((1 - _PROMPT_INDUCTION) * swirl * out - flex.slow_around[b, s])
    aim_out = flex.slow_out[b, s] + _PROMPT_INDUCTION * axial * out
    aim_around = flex.slow_around[b, s] + _PROMPT_INDUCTION * swirl * out
    flex.induced_out[b, s] += fast * (aim_out - flex.induced_out[b, s])
    flex.induced_around[b, s] += fast * (aim_around - flex.induced_around[b, s])


@kernel
def _wake_time(turbine: Any, flex: Any, wind: float) -> float:
    wind = max(wind, 1.0)
    induction = min(flex.induced_out.sum() / (BLADES * STRIPS * wind), 0.5)
    return 1.1 / (1 - 1.3 * induction) * turbine.radius / wind


@kernel
def _aerofoil(
    model: Any, flex: Any, b: int, s: int, out: float, around: float, dt: float
) -> tuple[float, float]:
    """A strip's force, out and around, in the wind that it meets. With a ``dt`` of 0, the steady force."""
    speed = math.sqrt(out * out + around * around + 1e-6)
    attack = (out * flex.set_cosine[s] - around * flex.set_sine[s]) / speed  # its sine
    change = attack - flex.attack[b, s] if dt > 0.0 else 0.0
    flex.attack[b, s] = attack
    chords = speed * dt / model.chord[s]
    slow, fast = _SLOW_RATE * chords, _FAST_RATE * chords
    slow, fast = 1 / (1 + slow + slow * slow / 2), 1 / (1 + fast + fast * fast / 2)  # decays in half a step
    flex.slow_lack[b, s] = (flex.slow_lack[b, s] * slow + _SLOW_LIFT * change) * slow
    flex.fast_lack[b, s] = (flex.fast_lack[b, s] * fast + _FAST_LIFT * change) * fast
    lack = flex.slow_lack[b, s] + flex.fast_lack[b, s]

    i, x = cell((attack - lack + 1) * ((POLAR_POINTS - 1) / 2), POLAR_POINTS)
    lift = model.polars[s, i, 0] * (1 - x) + model.polars[s, i + 1, 0] * x
    drag = model.polars[s, i, 1] * (1 - x) + model.polars[s, i + 1, 1] * x + lift * lack
    apparent = _APPARENT_MASS * model.chord[s] * change / max(dt, 1e-9)
    scale = model.area_factor[s] * speed
    return (
        scale * (lift * around + drag * out + apparent * flex.set_cosine[s]),
        scale * (lift * out - drag * around + apparent * flex.set_sine[s]),
    )


@kernel
def turned(flex: Any, flapwise: float, edgewise: float) -> tuple[float, float]:
    """A vector of the pitched blade, out and around."""
    sine, cosine = flex.pitch_sine, flex.pitch_cosine
    return flapwise * cosine - edgewise * sine, flapwise * sine + edgewise * cosine


@kernel
def _orient(model: Any, state: Any, flex: Any) -> None:
    flex.pitch_sine, flex.pitch_cosine = math.sin(state.pitch), math.cos(state.pitch)
    for s in range(STRIPS):
        flex.set_cosine[s], flex.set_sine[s] = turned(flex, model.twist_cosine[s], model.twist_sine[s])
        for m in range(MODES):
            shape = turned(flex, model.shape[s, m, 0], model.shape[s, m, 1])
            flex.shape_out[s, m], flex.shape_around[s, m] = shape
            flex.slope_out[s, m] = turned(flex, model.slope[s, m, 0], model.slope[s, m, 1])[0]
    sine, cosine = math.sin(state.azimuth), math.cos(state.azimuth)
    for b in range(BLADES):
        flex.sine[b], flex.cosine[b] = sine, cosine
        sine, cosine = math.sqrt(0.75) * cosine - sine / 2, -math.sqrt(0.75) * sine - cosine / 2


@kernel
def load_blades(
    turbine: Any, model: Any, state: Any, flex: Any, wind: float, frame: Floats, dt: float, induce: bool
) -> None:
    """Each blade's aerodynamic forces and moments about the shaft, and its modal forces, into ``flex``.

    The wind is ``wind`` plus ``frame``, shape (rows, columns, 3). With a ``dt`` of 0 all lags are settled.
    """
    _orient(model, state, flex)
    hub = flex.hub_rate
    facing = max(wind * model.tilt_cosine - hub[SURGE], 0.1)
    torque, thrust = _steady_pair(
        model.correction, 0, state.rotor_speed * turbine.radius / facing, state.pitch
    )
    wake_time = _wake_time(turbine, flex, wind) if induce and dt > 0.0 else 0.0
    for b in range(BLADES):
        sine, cosine = flex.sine[b], flex.cosine[b]
        flex.force_out[b] = flex.force_around[b] = flex.force_radial[b] = 0.0
        flex.moment_out[b] = flex.moment_around[b] = 0.0
        for m in range(MODES):
            flex.bend_force[b, m] = 0.0
        for s in range(STRIPS):
            radius = model.radius[s]
            u, v, w = _wind_at(model, frame, -radius * sine, radius * cosine)
            u += wind
            out = -hub[SURGE] - radius * cosine * hub[NOD]
            around = radius * hub[SPIN] - cosine * hub[SWAY] - sine * hub[HEAVE]
            ahead = model.overhang + radius * (model.cone_sine - cosine * model.tilt_sine)
            slope = -model.cone_sine
            for m in range(MODES):
                rate = flex.bend_rate[b, m] + flex.bend_acceleration[b, m] * dt / 2
                out -= flex.shape_out[s, m] * rate
                around += flex.shape_around[s, m] * rate
                ahead -= flex.shape_out[s, m] * flex.bend[b, m]
                slope += flex.slope_out[s, m] * flex.bend[b, m]
            if cosine < 0.0:
                along, aside = _past_tower(model, ahead, -radius * sine, -radius * cosine)
                u, v = u + u * along, v + u * aside
            out += u * model.tilt_cosine - w * model.tilt_sine
            w = w * model.tilt_cosine + u * model.tilt_sine
            around += v * cosine + w * sine
            upright = 1 - slope * slope / 2  # the cosine of the strip's lean, by precone and bending
            out = out * upright - slope * ((w - hub[HEAVE]) * cosine - (v - hub[SWAY]) * sine)
            if induce:
                _induce(model, flex, b, s, out, around, state.pitch, wake_time)
            out -= flex.induced_out[b, s] * (1 + _SKEW * model.tilt_sine / 2 * model.span[s] * cosine)
            push, drive = _aerofoil(model, flex, b, s, out, around + flex.induced_around[b, s], dt)
            push += thrust * facing * facing * model.thrust_share[s]
            drive += torque * facing * facing * model.torque_share[s]
            flex.force_out[b] += push * upright
            flex.force_radial[b] -= push * slope
            flex.force_around[b] += drive
            flex.moment_out[b] += push * radius
            flex.moment_around[b] += drive * radius
            for m in range(MODES):
                flex.bend_force[b, m] += push * flex.shape_out[s, m] + drive * flex.shape_around[s, m]
