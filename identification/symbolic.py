"""The nonlinear control model in CasADi: a rigid shaft, no tower, and ideal actuators (Zhao 2014, 6.2.2)."""

from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from plant.turbine import Rotor, Turbine
from plant.turbine.laws import FULL_LOAD_PITCH


def _at_most(value: Any, limit: Any) -> Any:
    # At a tie fmin would give the mean of both slopes. This keeps that of the value.
    return ca.if_else(value > limit, limit, value)


def _coefficients(rotor: Rotor, tsr: Any, pitch: Any) -> tuple[Any, Any]:
    """`Rotor.coefficients` for symbols."""
    low, high = rotor.tsr_range
    stretch = ca.fmax(ca.tan(_at_most(pitch, np.radians(87.0))) / np.tan(rotor.max_pitch), 1.0)
    ratio, angle = tsr * stretch, _at_most(pitch, rotor.max_pitch)
    torque, thrust = rotor.fitted(ca.fmax(_at_most(ratio, high), low), angle)
    slope = ca.fmin(rotor.fitted(high, angle)[0] - rotor.fitted(high - 1.0, angle)[0], 0.0)
    return (torque + slope * ca.fmax(ratio - high, 0.0)) / stretch**2, thrust / stretch**2


@lru_cache(maxsize=16)
def static_maps(turbine: Turbine) -> dict[str, ca.Function]:
    """The nonlinear maps by name. Each takes one vector of its `MAP_INPUTS` and gives (value, gradient)."""
    rotor, generator = ca.SX.sym("rotor", 3), ca.SX.sym("generator", 2)
    speed, pitch, wind = ca.vertsplit(rotor)
    filtered, power = ca.vertsplit(generator)
    torque, thrust = _coefficients(turbine.rotor, speed * turbine.radius / ca.fmax(wind, 1e-3), pitch)
    force = turbine.disc_factor * wind**2
    maps = {
        "aerodynamic_torque": (rotor, force * turbine.radius * torque),
        "thrust": (rotor, force * thrust),
        "generator_torque": (generator, power / (turbine.efficiency * ca.fmax(filtered, 1e-3))),
    }
    return {name: ca.Function(name, [x], [y, ca.gradient(y, x)]) for name, (x, y) in maps.items()}


@lru_cache(maxsize=16)
def power_limit(turbine: Turbine) -> ca.Function:
    """x -> the electrical power of the turbine's own torque law. A higher set-point has no effect."""
    x = ca.SX.sym("x", 3)
    _, speed, pitch = ca.vertsplit(x)
    mechanical = turbine.rated_power / turbine.efficiency
    rise = (speed - turbine.cut_in_speed) / (turbine.tracking_speed - turbine.cut_in_speed)
    slip = (speed * (1 + turbine.slip) / turbine.full_load_speed - 1) / turbine.slip
    partial = ca.if_else(
        speed < turbine.tracking_speed,
        turbine.optimal_gain * turbine.tracking_speed**2 * rise,
        ca.fmax(turbine.optimal_gain * speed**2, mechanical / turbine.full_load_speed * slip),
    )
    full_load = ca.logic_or(pitch >= FULL_LOAD_PITCH, speed >= turbine.full_load_speed)
    full = ca.fmin(turbine.rated_power, turbine.efficiency * turbine.max_torque * speed)
    power = ca.if_else(full_load, full, turbine.efficiency * partial * speed)
    return ca.Function("power_limit", [x], [ca.if_else(speed > turbine.cut_in_speed, power, 0.0)])


@lru_cache(maxsize=16)
def control_model(turbine: Turbine) -> ca.Function:
    """(x, power, wind) -> (ẋ, [shaft torque, thrust]), with x = [rotor speed, filtered speed, pitch].

        J·ω̇r = Ta − Tg,   τ·ω̇f = ωr − ωf,   θ̇ = (KP·ω̇f + KI·(ωf − ωrated))/Kc,   Ts = (Jg·Ta + Jr·Tg)/J

    With ``switches``, the power is held to `power_limit`, and the pitch rests at zero until the filtered
    speed reaches rated. Without, it is the smooth model of area I, for a solver that has both as constraints.
    """
    x, power, wind = ca.SX.sym("x", 3), ca.SX.sym("power"), ca.SX.sym("wind")
    speed, filtered, pitch = ca.vertsplit(x)
    maps = static_maps(turbine)
    followed = _at_most(power, power_limit(turbine)(x))
    torque = maps["aerodynamic_torque"](ca.vertcat(speed, pitch, wind))[0]
    thrust = maps["thrust"](ca.vertcat(speed, pitch, wind))[0]
    generator = maps["generator_torque"](ca.vertcat(filtered, followed))[0]
    filter_rate = (speed - filtered) / turbine.speed_filter_time
    pitch_rate = (
        turbine.pitch_proportional_gain * filter_rate
        + turbine.pitch_integral_gain * (filtered - turbine.rated_speed)
    ) / (1 + pitch / turbine.effective_knee)
    lifting = ca.if_else(filtered >= turbine.rated_speed, ca.fmax(pitch_rate, 0.0), 0.0)
    pitch_rate = ca.if_else(pitch > 0, pitch_rate, lifting)
    shaft = (turbine.generator_inertia * torque + turbine.rotor_inertia * generator) / turbine.inertia
    rates = ca.vertcat((torque - generator) / turbine.inertia, filter_rate, pitch_rate)
    loads = ca.vertcat(shaft, thrust)
    return ca.Function("turbine", [x, power, wind], [rates, loads], ["x", "power", "wind"], ["rate", "loads"])


def tangents(turbine: Turbine, name: str, points: Any) -> tuple[Any, Any]:
    """(values, gradients) of one of `static_maps` at ``points``, shape (points, inputs)."""
    values, gradients = static_maps(turbine)[name].map(len(points))(points.T)
    return values.full()[0], gradients.full().T
