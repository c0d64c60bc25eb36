"""The turbine that the nonlinear MPC predicts with, in CasADi. SI units.

It has the parts of `mpc.agents.turbine.matrices`: a rigid shaft, the speed filter, the pitch loop with its actuator,
and the tower. The rotor's maps, the generator's torque and the pitch loop's schedule and stop stay nonlinear.
"""

from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from identification.symbolic import static_maps
from plant.arrays import Floats, Records
from plant.turbine import Turbine

STATES = (
    "speed",
    "filtered_speed",
    "integral",
    "pitch",
    "tower_position",
    "tower_velocity",
    "torque",
    "thrust",
)
"""The last two are the rotor's latest loads. They only serve to find the middle of the next substep."""
INPUTS = ("power", "wind", "torque_bias")
OUTPUTS = ("shaft_torque", "tower_position", "lead", "thrust", "speed")
"""``lead`` is ω/ωf − 1."""

_STOP_ROUNDING = np.radians(0.1)
"""The pitch's stop at zero is rounded over this angle, since Newton's method cycles on a kink."""


def _actuator_lag(turbine: Turbine) -> float:
    return turbine.actuator_damping / (np.pi * turbine.actuator_frequency)


def _stopped(angle: Any) -> Any:
    return (angle + ca.sqrt(angle**2 + _STOP_ROUNDING**2)) / 2


def _scheduled(turbine: Turbine, filtered: Any, pitch: Any) -> tuple[Any, Any]:
    """The speed error as the PI loop takes it in, and what the loop's sum is then divided by."""
    error, correction = filtered - turbine.rated_speed, 1 + pitch / turbine.pitch_knee
    return (error, correction) if turbine.schedules_integral else (error / correction, 1.0)


def _demand(turbine: Turbine, state: Any) -> Any:
    _, filtered, integral, pitch, *_ = ca.vertsplit(state)
    error, divisor = _scheduled(turbine, filtered, pitch)
    return _stopped((integral + turbine.pitch_proportional_gain * error) / divisor)


def _generator_torque(turbine: Turbine, filtered: Any, power: Any) -> Any:
    # A trial plan may stall the rotor, where P/ω has a pole.
    speed = ca.fmax(filtered, turbine.cut_in_speed)
    return static_maps(turbine)["generator_torque"](ca.vertcat(speed, power))[0]


def _rates(turbine: Turbine, state: Any, power: Any) -> Any:
    """With the rotor's loads held."""
    speed, filtered, _, pitch, position, velocity, torque, thrust = ca.vertsplit(state)
    damping = 4 * np.pi * turbine.tower_damping * turbine.tower_frequency
    return ca.vertcat(
        (torque - _generator_torque(turbine, filtered, power)) / turbine.inertia,
        (speed - filtered) / turbine.speed_filter_time,
        turbine.pitch_integral_gain * _scheduled(turbine, filtered, pitch)[0],
        (_demand(turbine, state) - pitch) / _actuator_lag(turbine),
        velocity,
        (thrust - turbine.tower_stiffness * position) / turbine.tower_mass - damping * velocity,
        ca.SX(2, 1),
    )


def _outputs(turbine: Turbine, state: Any, power: Any) -> Any:
    speed, filtered, _, _, position, _, torque, thrust = ca.vertsplit(state)
    generator = _generator_torque(turbine, filtered, power)
    shaft = (turbine.generator_inertia * torque + turbine.rotor_inertia * generator) / turbine.inertia
    lead = (speed - filtered) / ca.fmax(filtered, turbine.cut_in_speed)
    return ca.vertcat(shaft, position, lead, thrust, speed)


@lru_cache(maxsize=16)
def _rotor(turbine: Turbine) -> ca.Function:
    """[speed, pitch, wind] -> ([torque, thrust], its Jacobian)."""
    point, maps = ca.SX.sym("point", 3), static_maps(turbine)
    values, gradients = zip(*(maps[name](point) for name in ("aerodynamic_torque", "thrust")), strict=True)
    return ca.Function("rotor", [point], [ca.vertcat(*values), ca.horzcat(*gradients).T])


@lru_cache(maxsize=32)
def substep(turbine: Turbine, duration: float, across: bool) -> ca.Function:
    """(state, inputs) -> (next state, `OUTPUTS` in the middle, the Jacobian of both by state and power).

    The rotor's maps are the dear part, so they are read once, in the middle, and held through a Runge–Kutta
    step: the order is two. A ``duration`` of zero gives the outputs at ``state``. Unless ``across``, the rotor
    feels neither the actuator's lag nor the tower's motion.
    """
    state, inputs, loads = ca.SX.sym("state", len(STATES)), ca.SX.sym("inputs", 3), ca.SX.sym("loads", 2)
    power, wind, bias = ca.vertsplit(inputs)
    middle = state + duration / 2 * _rates(turbine, state, power)
    speed, _, _, pitch, _, velocity, *_ = ca.vertsplit(middle)
    point = (
        ca.vertcat(speed, pitch, wind - velocity)
        if across
        else ca.vertcat(speed, _demand(turbine, middle), wind)
    )

    start = ca.vertcat(state[:-2], loads + ca.vertcat(bias, 0))
    slopes = [_rates(turbine, start, power)]
    for share in (0.5, 0.5, 1.0):
        slopes.append(_rates(turbine, start + share * duration * slopes[-1], power))
    end = start + duration / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    end[STATES.index("integral")] = _stopped(end[STATES.index("integral")])
    outputs = _outputs(turbine, (start + end) / 2, power)

    # The chain rule by hand takes two derivatives through the maps, and not one for each state.
    both, free = ca.vertcat(end, outputs), ca.vertcat(state, power)
    values, gradients = _rotor(turbine)(point)
    jacobian = ca.jacobian(both, free) + ca.jacobian(both, loads) @ (gradients @ ca.jacobian(point, free))
    results = ca.substitute([end, outputs, ca.densify(jacobian.T)], [loads], [values])
    return ca.Function("substep", [state, inputs], ca.cse(results))


def initial_state(turbine: Turbine, now: Records, bias: Floats, across: bool) -> Floats:
    """Shape (turbines, states). The pitch loop's integral is not measured: it is what explains the pitch."""
    gain, pitch = turbine.pitch_proportional_gain, now["pitch"]
    error, divisor = _scheduled(turbine, now["filtered_speed"], pitch)
    filter_rate = (now["speed"] - now["filtered_speed"]) / turbine.speed_filter_time
    drive = gain * filter_rate + turbine.pitch_integral_gain * (now["filtered_speed"] - turbine.rated_speed)
    rate = drive / (1 + pitch / turbine.effective_knee)
    integral = np.maximum((pitch + across * _actuator_lag(turbine) * rate) * divisor - gain * error, 0.0)
    derived = {
        "integral": np.where((pitch <= 0) & (error < 0), 0.0, integral),
        "torque": now["aerodynamic_torque"] + bias,
    }
    return np.column_stack([derived[name] if name in derived else now[name] for name in STATES])
