"""The flexible turbine's equations of motion, compiled over arrays of turbines.

Semi-implicit Euler, as in `dynamics`, whose supervisor, pitch and generator it uses. Deflections are small, so each
blade mode q of unit mass obeys q̈ + L·ḧ = f, where h is the hub's motion, and pushes back on the hub with −L·q̈.
"""

from typing import Any

import numpy as np

from plant.arrays import Floats, Records
from plant.clock import SAMPLE_TIME
from plant.turbine import dynamics
from plant.turbine.flexible.aerodynamics import BLADES
from plant.turbine.flexible.loads import cell, kernel, load_blades, turned
from plant.turbine.flexible.structure import (
    BASE_FORE_AFT,
    BASE_SIDE,
    BODY_MOTIONS,
    FORE_AFT,
    GENERATOR,
    GRAVITY,
    HEAVE,
    HUB_MOTIONS,
    MASS_POINTS,
    MODES,
    NOD,
    ROTOR,
    SECOND_FORE_AFT,
    SPIN,
    SURGE,
    SWAY,
)

SIGNALS = ("wind_speed", "power", "power_setpoint", "rotor_speed", "pitch")
LOADS = ("shaft_torque", "thrust", "tower_moment", "blade_moment", "tower_side_moment")


@kernel
def _coupling(model: Any, flex: Any, b: int, m: int) -> tuple[float, float, float, float, float]:
    """L, in the order of the hub's motions."""
    out, around = turned(flex, model.shape_mass[m, 0], model.shape_mass[m, 1])
    nod, spin = turned(flex, model.shape_moment[m, 0], model.shape_moment[m, 1])
    return out, -flex.cosine[b] * around, -flex.sine[b] * around, flex.cosine[b] * nod, spin


@kernel
def _mass_loads(model: Any, flex: Any, b: int) -> tuple[float, float, float]:
    """The pull on each kg of a blade: gravity's out and around, and the rotation's out for each metre of radius."""
    speed = flex.hub_rate[SPIN]
    return (
        GRAVITY * (model.tilt_sine - flex.cosine[b] * model.cone_sine),
        GRAVITY * flex.sine[b],
        speed * (speed * model.cone_sine + 2 * flex.sine[b] * flex.hub_rate[NOD]),
    )


@kernel
def _load_hub(model: Any, flex: Any, settle: bool) -> None:
    """Each mode's acceleration if the hub were held, and the force on the hub that goes with it."""
    speed, hub = flex.hub_rate[SPIN], flex.hub_force
    for k in range(HUB_MOTIONS):
        hub[k] = 0.0
    for b in range(BLADES):
        sine, cosine = flex.sine[b], flex.cosine[b]
        weight_out, weight_around, whirl = _mass_loads(model, flex, b)
        tangential, radial = flex.force_around[b], flex.force_radial[b]
        hub[SURGE] += flex.force_out[b]
        hub[NOD] += flex.moment_out[b] * cosine
        hub[SPIN] += flex.moment_around[b]
        for m in range(MODES):
            out, around = turned(flex, model.shape_mass[m, 0], model.shape_mass[m, 1])
            nod = turned(flex, model.shape_moment[m, 0], model.shape_moment[m, 1])[0]
            in_plane = (
                model.softening[m, 0, 0] * flex.pitch_sine**2
                + model.softening[m, 0, 1] * 2 * flex.pitch_sine * flex.pitch_cosine
                + model.softening[m, 1, 1] * flex.pitch_cosine**2
            )
            stiffness = model.blade_stiffness[m] + speed * speed * (model.stiffening[m] - in_plane)
            force = flex.bend_force[b, m] + out * weight_out + around * weight_around + nod * whirl
            if settle:
                flex.bend[b, m] = force / stiffness
            bend, rate = flex.bend[b, m], flex.bend_rate[b, m]
            free = force - stiffness * bend - model.blade_damping[m] * rate
            flex.bend_acceleration[b, m] = free
            for k, share in enumerate(_coupling(model, flex, b, m)):
                hub[k] -= share * free
            tangential += around * speed * speed * bend
            radial += around * 2 * speed * rate
            hub[NOD] += (GRAVITY * out - nod * speed * speed * cosine) * bend
            hub[SPIN] += GRAVITY * around * cosine * bend
        hub[SWAY] -= tangential * cosine + radial * sine
        hub[HEAVE] -= tangential * sine - radial * cosine


@kernel
def _accelerate(turbine: Any, model: Any, state: Any, flex: Any, wind: float) -> None:
    """The accelerations of body, hub and blades. The last two of the body's are the inertia's moments at the base."""
    force, acceleration = flex.body_force, flex.body_acceleration
    for j in range(force.size):
        total = model.top_weight[j] + model.tower_drag[j] * wind * wind
        for k in range(HUB_MOTIONS):
            total += model.hub_motion[k, j] * flex.hub_force[k]
        for k in range(ROTOR):
            total -= (
                model.tower_stiffness[j, k] * flex.lean[k] + model.tower_damping[j, k] * flex.lean_rate[k]
            )
        force[j] = total
    shaft = dynamics.shaft_torque(turbine, state)
    force[ROTOR] -= shaft
    force[GENERATOR] = shaft - state.generator_torque
    point = cell(state.pitch * (2 / np.pi) * (MASS_POINTS - 1) + 0.5, MASS_POINTS + 1)[0]
    for j in range(force.size):
        total = 0.0
        for k in range(BODY_MOTIONS):
            total += model.response[point, j, k] * force[k]
        acceleration[j] = total
    for k in range(HUB_MOTIONS):
        total = 0.0
        for j in range(BODY_MOTIONS):
            total += model.hub_motion[k, j] * acceleration[j]
        flex.hub_acceleration[k] = total
    for b in range(BLADES):
        for m in range(MODES):
            for k, share in enumerate(_coupling(model, flex, b, m)):
                flex.bend_acceleration[b, m] -= share * flex.hub_acceleration[k]


@kernel
def _move(model: Any, state: Any, flex: Any, dt: float) -> None:
    acceleration = flex.body_acceleration
    for b in range(BLADES):
        for m in range(MODES):
            flex.bend_rate[b, m] += flex.bend_acceleration[b, m] * dt
            flex.bend[b, m] += flex.bend_rate[b, m] * dt
    for k in range(ROTOR):
        flex.lean_rate[k] += acceleration[k] * dt
        flex.lean[k] += flex.lean_rate[k] * dt
    state.rotor_speed += acceleration[ROTOR] * dt
    state.generator_speed += acceleration[GENERATOR] * dt
    state.twist += (state.rotor_speed - state.generator_speed) * dt
    state.azimuth += state.rotor_speed * dt
    state.tower_position = flex.lean[FORE_AFT] + flex.lean[SECOND_FORE_AFT]
    state.tower_velocity = flex.lean_rate[FORE_AFT] + flex.lean_rate[SECOND_FORE_AFT]
    for k in range(HUB_MOTIONS):
        # Speeds are half a step behind positions. The air must meet both at one time, or its damping acts as mass.
        rate = model.hub_motion[k, ROTOR] * state.rotor_speed + flex.hub_acceleration[k] * dt / 2
        for j in range(ROTOR):
            rate += model.hub_motion[k, j] * flex.lean_rate[j]
        flex.hub_rate[k] = rate


@kernel
def _filter_speeds(model: Any, state: Any, flex: Any) -> None:
    """A step of the notch (g·z² + m·z + g)/(z² + m·z + 2g − 1) on each speed, in transposed direct form."""
    gain, middle = model.notch_gain, model.notch_middle
    for k, speed in enumerate((state.rotor_speed, state.generator_speed)):
        passed = gain * speed + flex.notch[k, 0]
        flex.notch[k, 0] = middle * (speed - passed) + flex.notch[k, 1]
        flex.notch[k, 1] = gain * speed - (2 * gain - 1) * passed


@kernel
def _blade_moment(model: Any, flex: Any) -> float:
    """At the first blade's root, flapwise as pitched: the sum of the air's, gravity's and inertia's moments."""
    sine, cosine, hub = flex.sine[0], flex.cosine[0], flex.hub_acceleration
    weight_out, weight_around, whirl = _mass_loads(model, flex, 0)
    out = flex.moment_out[0] - model.root * flex.force_out[0]
    out += model.mass_moment * (weight_out - hub[SURGE]) + model.mass_inertia * (whirl - cosine * hub[NOD])
    around = flex.moment_around[0] - model.root * flex.force_around[0] - model.mass_inertia * hub[SPIN]
    around += model.mass_moment * (weight_around + cosine * hub[SWAY] + sine * hub[HEAVE])
    bending = 0.0
    for m in range(MODES):
        mass = turned(flex, model.shape_mass[m, 0], model.shape_mass[m, 1])[0]
        moment = turned(flex, model.shape_moment[m, 0], model.shape_moment[m, 1])[0]
        out += (GRAVITY * cosine * mass - flex.hub_rate[SPIN] ** 2 * moment) * flex.bend[0, m]
        bending += (model.shape_moment[m, 0] - model.root * model.shape_mass[m, 0]) * flex.bend_acceleration[
            0, m
        ]
    return out * flex.pitch_cosine + around * flex.pitch_sine - bending


@kernel
def _read_loads(turbine: Any, model: Any, state: Any, flex: Any, dt: float) -> tuple[float, ...]:
    """The values of `LOADS`."""
    force, acceleration = flex.body_force, flex.body_acceleration
    implicit = (turbine.shaft_damping / 2 + turbine.shaft_stiffness * dt / 4) * dt
    return (
        dynamics.shaft_torque(turbine, state) + implicit * (acceleration[ROTOR] - acceleration[GENERATOR]),
        flex.force_out.sum(),
        force[BASE_FORE_AFT] - acceleration[BASE_FORE_AFT],
        _blade_moment(model, flex),
        force[BASE_SIDE] - acceleration[BASE_SIDE],
    )


@kernel
def settle(
    constants: Records, models: Records, states: Records, flexes: Records, wind: Floats, frames: Floats
) -> None:
    """Bend each blade as far as its present load holds it, and leave the load on the tower in ``body_force``."""
    for i in range(states.size):
        state, flex = states[i], flexes[i]
        flex.hub_rate[SPIN] = state.rotor_speed
        for _ in range(2):  # how near a blade passes the tower depends on its bend
            load_blades(constants[0], models[0], state, flex, wind[i], frames[i], 0.0, np.bool_(True))
            _load_hub(models[0], flex, np.bool_(True))
        _accelerate(constants[0], models[0], state, flex, wind[i])


@kernel
def advance(
    constants: Records,
    models: Records,
    states: Records,
    flexes: Records,
    wind: Floats,
    frames: Floats,
    elapsed: float,
    ramp_time: float,
    substeps: int,
) -> tuple[Floats, Floats]:
    """As `dynamics.advance`. ``frames``, shape (turbines, samples + 1, rows, columns, 3), adds to ``wind``.

    Returns `SIGNALS`, shape (signals, samples, turbines), and `LOADS`, shape (loads, samples, substeps, turbines).
    """
    turbine, model, dt, samples = constants[0], models[0], SAMPLE_TIME / substeps, wind.shape[0] - 1
    lag_share = 1 - np.exp(-dt / turbine.generator_lag)
    filter_share = 1 - np.exp(-dt / turbine.speed_filter_time)
    signals = np.empty((len(SIGNALS), samples, states.size))
    loads = np.empty((len(LOADS), samples, substeps, states.size))
    frame = np.empty(frames.shape[2:], np.float32)
    points, series = frame.reshape(-1), frames.reshape(states.size, samples + 1, -1)
    for i in range(states.size):
        state, flex = states[i], flexes[i]
        for sample in range(samples):
            now, later = series[i, sample], series[i, sample + 1]
            power = turbine.efficiency * state.generator_torque * state.generator_speed
            readings = wind[sample, i], power, state.setpoint, state.rotor_speed, state.pitch
            for k, value in enumerate(readings):
                signals[k, sample, i] = value
            for substep in range(substeps):
                along = np.float32(substep / substeps)
                for k in range(points.size):
                    points[k] = now[k] + (later[k] - now[k]) * along
                blowing = wind[sample, i] + (wind[sample + 1, i] - wind[sample, i]) * along
                ramped = (elapsed + sample * SAMPLE_TIME + (substep + 0.5) * dt) / max(ramp_time, 1e-9)
                dynamics.control(turbine, state, blowing, min(ramped, 1.0), lag_share, dt)
                load_blades(turbine, model, state, flex, blowing, frame, dt, substep == 0)
                _load_hub(model, flex, np.bool_(False))
                _accelerate(turbine, model, state, flex, blowing)
                for k, value in enumerate(_read_loads(turbine, model, state, flex, dt)):
                    loads[k, sample, substep, i] = value
                _filter_speeds(model, state, flex)
                _move(model, state, flex, dt)
                state.filtered_speed += (state.generator_speed - state.filtered_speed) * filter_share
    return signals, loads
