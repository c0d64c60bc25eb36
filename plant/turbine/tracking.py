"""Torque laws that track the best tip-speed ratio from an estimate of the wind (Zhao 2014, chapter 5), compiled.

``turbine`` is the record `Turbine.constants`[0], and ``state`` one record of `dynamics.STATE`.
"""

from dataclasses import dataclass, fields
from typing import Any

from plant.arrays import Records
from plant.compiled import compiled, helper
from plant.turbine.laws import FULL_LOAD_PITCH, full_load_line, full_load_torque, setpoint_torque

STATE_FIELDS = "tracked_speed estimated_torque speed_error_integral predicted_speed disturbance l1_output"
TABLE_POINTS = 256
_PROJECTION_TOLERANCE = 0.1


@dataclass(frozen=True)
class Tracker:
    """The constants of a tracking law, as designed: they do not follow a later change of the turbine.

    `plant.turbine.power_point.with_tracker` makes one. Everything is referred to the rotor shaft.

    Attributes
    ----------
    adaptive : bool
        L1 adaptive control, or else PI.
    true_wind : bool
        Whether it is told the wind, as a test of the loop alone.
    estimator_time : float
        Of the low-pass filter on the estimated aerodynamic torque, s.
    design_inertia, design_tsr : float
        Of both masses, kg·m², and the tip-speed ratio to hold.
    wind_table, table_step
        1/λ at zero pitch, against Ta/ω² in steps of ``table_step`` from 0.
    speed_gain, speed_integral_gain : float
        The PI's, N·m·s/rad and N·m/rad.
    model_rate, filter_rate, adaptation_gain : float
        L1's m, w and Γ, 1/s.
    torque_gain, disturbance_bound : float
        L1's output u is a speed, and the torque is −``torque_gain``·u. The projection keeps |σ̂| within the bound.
    """

    adaptive: bool = False
    true_wind: bool = False
    estimator_time: float = 0.0
    design_inertia: float = 0.0
    design_tsr: float = 0.0
    wind_table: tuple[float, ...] = (0.0,) * TABLE_POINTS
    table_step: float = 0.0
    speed_gain: float = 0.0
    speed_integral_gain: float = 0.0
    model_rate: float = 0.0
    filter_rate: float = 0.0
    adaptation_gain: float = 0.0
    torque_gain: float = 1.0
    disturbance_bound: float = 0.0


def tracker_constants(tracker: Tracker | None) -> dict[str, Any]:
    """Its part of `Turbine.constants`, which has the same fields with no tracker."""
    values = {field.name: getattr(tracker or Tracker(), field.name) for field in fields(Tracker)}
    return values | {"tracks": tracker is not None}


def start_tracking(tracker: Tracker, states: Records) -> None:
    """Put the law at rest on the states' speed and torque."""
    speed, torque = states["generator_speed"], states["generator_torque"]
    states["tracked_speed"] = states["predicted_speed"] = speed
    states["estimated_torque"] = states["speed_error_integral"] = torque
    states["l1_output"] = -torque / tracker.torque_gain
    states["disturbance"] = speed - states["l1_output"]


@compiled(error_model="numpy")
def estimated_wind(turbine: Any, state: Any) -> float:
    """v̂ = ω·R/λ̂, where λ̂ gives the estimated torque at this speed (equations 5.5 to 5.7)."""
    speed = max(state.tracked_speed, 1e-3)
    x = min(max(state.estimated_torque / (speed * speed * turbine.table_step), 0.0), TABLE_POINTS - 1.001)
    low = turbine.wind_table[int(x)]
    return speed * turbine.radius * (low + (turbine.wind_table[int(x) + 1] - low) * (x - int(x)))


@helper
def _estimate_torque(turbine: Any, state: Any, dt: float) -> None:
    """T̂a = (J·ω̇ + Tg)/(1 + τs). ω is the mean of both masses by inertia, in which the shaft's mode cancels."""
    share = turbine.generator_inertia / turbine.inertia
    speed = state.rotor_speed + (state.generator_speed - state.rotor_speed) * share
    torque = turbine.design_inertia * (speed - state.tracked_speed) / dt + state.generator_torque
    state.estimated_torque += (torque - state.estimated_torque) * dt / (turbine.estimator_time + dt / 2)
    state.tracked_speed = speed


@helper
def _projected(estimate: float, rate: float, bound: float) -> float:
    """Proj(θ, y) for one parameter (equations B.5 and B.6)."""
    nearness = ((1 + _PROJECTION_TOLERANCE) * (estimate / bound) ** 2 - 1) / _PROJECTION_TOLERANCE
    return rate * (1 - nearness) if nearness > 0.0 and estimate * rate > 0.0 else rate


@helper
def _l1_torque(turbine: Any, state: Any, reference: float, dt: float) -> float:
    """Predictor, adaptation and filter (equations 5.18 to 5.22), with the sign that slows the rotor.

    The predictor is fed the torque that was in fact demanded, so that no limit winds the estimate up.
    """
    applied = -state.torque_demand / turbine.torque_gain
    state.predicted_speed += turbine.model_rate * (applied + state.disturbance - state.predicted_speed) * dt
    rate = _projected(
        state.disturbance, state.generator_speed - state.predicted_speed, turbine.disturbance_bound
    )
    state.disturbance += turbine.adaptation_gain * rate * dt
    state.l1_output += turbine.filter_rate * (reference - state.disturbance - state.l1_output) * dt
    return -turbine.torque_gain * state.l1_output


@helper
def tracking_torque(turbine: Any, state: Any, wind: float, setpoint: float, dt: float) -> float:
    """One step of the law: the generator torque that it wants, N·m.

    It stays between the static law's line to full load and rated power, and under the set-point. So it has the
    steady states of k·ω², and hands over to the pitch loop as that law does.
    """
    _estimate_torque(turbine, state, dt)
    seen = wind if turbine.true_wind > 0.0 else estimated_wind(turbine, state)
    reference, speed = turbine.design_tsr * seen / turbine.radius, max(state.filtered_speed, 1e-3)
    most = min(full_load_torque(turbine, speed), setpoint_torque(turbine, speed, setpoint))
    if speed <= turbine.cut_in_speed:
        most = 0.0
    least = most if state.pitch >= FULL_LOAD_PITCH else min(max(full_load_line(turbine, speed), 0.0), most)
    if turbine.adaptive > 0.0:
        wanted = _l1_torque(turbine, state, reference, dt)
    else:
        integral = state.speed_error_integral + turbine.speed_integral_gain * (speed - reference) * dt
        state.speed_error_integral = min(max(integral, least), most)
        wanted = state.speed_error_integral + turbine.speed_gain * (speed - reference)
    return min(max(wanted, least), most)
