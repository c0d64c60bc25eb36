"""The rotor's effective wind from speed, pitch and torque: one extended Kalman filter for each turbine, compiled.

The state is the drive train's mean speed ω, its filtered value ωf, the wind v and the wind's trend a:

    J·ω̇ = Ta(ω, θ, v − tower velocity) − Tg,   τ·ω̇f = ω − ωf,   v̇ = a,   ȧ = −a/T + noise.

``turbine`` and ``tuning`` are records of constants. In ``belief``, the first four rows are the covariance and the fifth
is the state, so that one linear map moves them all.
"""

from typing import Any, NamedTuple

import numpy as np

from plant.arrays import Floats, Records
from plant.compiled import LEAN, compiled, helper
from plant.lanes import (
    WIDTH,
    Lanes,
    Mask,
    bits,
    finite,
    inside,
    only,
    prefetch,
    private,
    put,
    span,
    spread,
    where,
)
from plant.turbine.laws import aerodynamic_loads

SPEED, FILTERED, WIND, TREND, STATE = range(5)
WINDS = (0.5, 45.0)


class Inputs(NamedTuple):
    pitch: Lanes
    torque: Lanes
    sway: Lanes


@helper
def _torque(
    turbine: Any, grid: Floats, speed: Lanes, wind: Lanes, last: Inputs, now: Inputs, along: float
) -> Lanes:
    pitch, sway = last.pitch + (now.pitch - last.pitch) * along, last.sway + (now.sway - last.sway) * along
    return aerodynamic_loads(turbine, grid, speed, pitch, wind - sway)[0]


@helper
def _start(
    turbine: Any, grid: Floats, belief: Floats, now: Inputs, speeds: tuple[Lanes, Lanes], fresh: Mask
) -> None:
    """From the least wind that holds the rotor steady."""
    wind, own = spread(WINDS[0]), only(span(0, WIDTH), fresh)
    for step in (1.0, 0.1, 0.01):
        rising = fresh
        while bits(rising):
            torque = aerodynamic_loads(turbine, grid, speeds[0], now.pitch, wind + step)[0]
            rising &= (wind < WINDS[1]) & (torque < now.torque)
            wind = where(rising, wind + step, wind)
    put(belief[STATE], own, (*speeds, wind, spread(0.0)))
    for k, deviation in enumerate((0.01 * turbine.rated_speed, 0.01 * turbine.rated_speed, 1.0, 0.3)):
        for j in range(STATE):
            belief[k, j, own] = spread(deviation**2 * (j == k))


@helper
def _advance(tuning: Any, row: Floats, acceleration: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A row of ``belief``, one substep later."""
    i, dt = span(0, WIDTH), tuning.substep
    return (
        row[SPEED, i] + acceleration * dt,
        row[FILTERED, i] + (row[SPEED, i] + acceleration * (dt / 2) - row[FILTERED, i]) * tuning.filter_share,
        row[WIND, i] + row[TREND, i] * (dt * (1 + tuning.fading) / 2),
        row[TREND, i] * tuning.fading,
    )


@helper
def _predict(turbine: Any, tuning: Any, grid: Floats, belief: Floats, last: Inputs, now: Inputs) -> None:
    i, dt, state = span(0, WIDTH), tuning.substep, belief[STATE]
    speed, wind = state[SPEED, i], state[WIND, i]
    middle = _torque(turbine, grid, speed, wind, last, now, 0.5)
    by_wind = (_torque(turbine, grid, speed, wind + 0.1, last, now, 0.5) - middle) / (0.1 * turbine.inertia)
    by_speed = (_torque(turbine, grid, speed + 0.01, wind, last, now, 0.5) - middle) / (
        0.01 * turbine.inertia
    )
    braking, acceleration = now.torque + (last.torque - now.torque) * tuning.delay_share, spread(0.0)
    gusts = tuning.gustiness * max(wind, 4.0)
    for substep in range(int(tuning.substeps)):
        speed, blowing = (
            state[SPEED, i] + acceleration * (dt / 2),
            state[WIND, i] + state[TREND, i] * (dt / 2),
        )
        driving = _torque(turbine, grid, speed, blowing, last, now, (substep + 0.5) / tuning.substeps)
        acceleration = (driving - braking) / turbine.inertia
        put(state, i, _advance(tuning, state, acceleration))
        for _ in range(2):  # F·P·F′, as two passes over the rows with a transpose after each
            for k in range(STATE):
                row = belief[k]
                change = by_speed * row[SPEED, i] + by_wind * (row[WIND, i] + row[TREND, i] * (dt / 2))
                put(row, i, _advance(tuning, row, change))
            for k in range(STATE):
                for j in range(k):
                    belief[k, j, i], belief[j, k, i] = belief[j, k, i], belief[k, j, i]
        belief[SPEED, SPEED, i] += (tuning.torque_noise / turbine.inertia) ** 2 * tuning.step * dt
        belief[FILTERED, FILTERED, i] += (0.2 * tuning.speed_noise) ** 2 * dt
        belief[TREND, TREND, i] += gusts * gusts * (1 - tuning.fading**2)


@helper
def _correct(belief: Floats, index: Any, reading: Lanes, noise: float) -> None:
    """By a reading of one state, where it is a number."""
    i = only(span(0, WIDTH), finite(reading))
    column = belief[index, 0, i], belief[index, 1, i], belief[index, 2, i], belief[index, 3, i]
    inverse = 1 / (belief[index, index, i] + noise**2)
    for k in range(STATE + 1):
        gain = (belief[k, index, i] - (reading if k == STATE else spread(0.0))) * inverse
        for j in range(STATE):
            belief[k, j, i] -= column[j] * gain


@compiled(**LEAN)
def update(
    constants: Records,
    settings: Records,
    grid: Floats,
    beliefs: Floats,
    inputs: Floats,
    readings: Any,
    states: Floats,
) -> None:
    """One step. A state that is not a number starts afresh, so a bad reading spoils this step's estimate and no more.

    Parameters
    ----------
    beliefs, inputs
        Shape (lanes of turbines, 5, 4, WIDTH), and the last `Inputs`, shape (3, turbines).
    readings
        Rotor, generator and filtered speed, the `Inputs`, and the wind, which may be empty.
    states
        Shape (4, turbines). It gets the estimates.
    """
    turbine, tuning, every, count = (
        private(constants[0]),
        private(settings[0]),
        span(0, WIDTH),
        states.shape[1],
    )
    rotor, generator, filtered, pitch, torque, sway, wind = readings
    for start in range(0, count, WIDTH):
        i, belief = span(start, count), beliefs[start // WIDTH]
        prefetch(readings, start)
        speed = rotor[i] + (generator[i] - rotor[i]) * (turbine.generator_inertia / turbine.inertia)
        last, now, state = (
            Inputs(inputs[0, i], inputs[1, i], inputs[2, i]),
            Inputs(pitch[i], torque[i], sway[i]),
            belief[STATE],
        )
        sound = finite(speed + filtered[i] + now.pitch + now.torque + now.sway) & inside(i)
        known = finite(
            state[SPEED, every] + state[FILTERED, every] + state[WIND, every] + state[TREND, every]
        )
        _predict(turbine, tuning, grid, belief, last, now)
        _correct(belief, np.intp(SPEED), speed, tuning.speed_noise)
        _correct(belief, np.intp(FILTERED), filtered[i], tuning.speed_noise)
        if bits(sound & ~known):
            _start(turbine, grid, belief, now, (speed, filtered[i]), sound & ~known)
        if wind.size:
            _correct(belief, np.intp(WIND), wind[i], tuning.wind_noise)
        blowing = state[WIND, every]
        state[WIND, every] = where(finite(blowing), min(max(blowing, WINDS[0]), WINDS[1]), blowing)
        for k in range(STATE):
            states[k, i] = state[k, every] = where(sound, state[k, every], np.nan)
        put(inputs, i, now)
