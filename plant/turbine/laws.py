"""The turbine's static relations, compiled. ``turbine`` is the record `Turbine.constants`[0].

Those that take `Lanes` serve one turbine as well.
"""

from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.compiled import compiled, helper
from plant.lanes import Lanes, Mask, where
from plant.turbine.rotor import look_up

FULL_LOAD_PITCH = np.radians(1.0)
"""From this pitch on, the torque law asks for rated power at any speed."""
FEATHER = np.pi / 2


@helper
def aerodynamic_loads(
    turbine: Any, grid: Floats, speed: Lanes, pitch: Lanes, wind: Lanes
) -> tuple[Lanes, Lanes]:
    """Torque ½ρπR³v²Cq and thrust ½ρπR²v²Ct."""
    wind = max(wind, 1e-3)
    torque, thrust = look_up(grid, speed * turbine.radius / wind, pitch)
    force = turbine.disc_factor * wind * wind
    return force * turbine.radius * torque, force * thrust


@helper
def full_load_torque(turbine: Any, speed: Lanes) -> Lanes:
    """Region 3: rated power at this speed."""
    return min(turbine.rated_power / turbine.efficiency / speed, turbine.max_torque)


@helper
def full_load_line(turbine: Any, speed: Lanes) -> Lanes:
    """Region 2½: the steep line that reaches rated power at `Turbine.full_load_speed`."""
    rise = (speed * (1 + turbine.slip) / turbine.full_load_speed - 1) / turbine.slip
    return turbine.rated_power / turbine.efficiency / turbine.full_load_speed * rise


@helper
def setpoint_torque(turbine: Any, speed: float, setpoint: float) -> float:
    """P/(μω). The generator never drives the rotor."""
    return max(setpoint, 0.0) / (turbine.efficiency * max(speed, 1e-3))


@compiled(inline="always", error_model="numpy")
def torque_law(turbine: Any, speed: Lanes, pitched: Mask) -> Lanes:
    """The baseline generator torque in regions 1, 1½, 2, 2½ and 3 (Jonkman et al. 2009, 7.2)."""
    rise = (speed - turbine.cut_in_speed) / (turbine.tracking_speed - turbine.cut_in_speed)
    torque = where(
        speed < turbine.tracking_speed,
        turbine.optimal_gain * turbine.tracking_speed**2 * rise,
        max(turbine.optimal_gain * (speed * speed), full_load_line(turbine, speed)),
    )
    torque = where(pitched | (speed >= turbine.full_load_speed), full_load_torque(turbine, speed), torque)
    return where(speed <= turbine.cut_in_speed, 0.0, torque)


@helper
def torque_demand(turbine: Any, speed: float, pitched: bool, setpoint: float) -> float:
    """The smaller of the baseline law and P/(μω). Derating needs no other switch."""
    return min(torque_law(turbine, speed, pitched), setpoint_torque(turbine, speed, setpoint))


@helper
def pitch_demand_rate(turbine: Any, speed: Lanes, filtered_speed: Lanes, pitch: Lanes) -> Lanes:
    """What the pitch loop asks for, rad/s. Under rated speed, it rests on its stop."""
    error, filter_rate = (
        filtered_speed - turbine.rated_speed,
        (speed - filtered_speed) / turbine.speed_filter_time,
    )
    drive = turbine.pitch_proportional_gain * filter_rate + turbine.pitch_integral_gain * error
    rate = drive * turbine.effective_knee / (turbine.effective_knee + pitch)
    return where((pitch <= 0.0) & (error < 0.0), 0.0, rate)


@helper
def held_speed(turbine: Any, wind: float, setpoint: float) -> float:
    """What the pitch loop holds: rated speed, or the best tip-speed ratio in a turbine that derates by pitch."""
    if not turbine.derates_by_pitch:
        return turbine.rated_speed
    speed = min(max(turbine.optimal_tsr * wind / turbine.radius, turbine.tracking_speed), turbine.rated_speed)
    derated = setpoint < turbine.efficiency * speed * torque_law(turbine, speed, False)
    return speed if derated else turbine.rated_speed


@helper
def _surplus(turbine: Any, grid: Floats, wind: float, setpoint: float, position: float) -> float:
    speed, pitch = _operating_line(held_speed(turbine, wind, setpoint), position)
    torque = aerodynamic_loads(turbine, grid, speed, pitch, wind)[0]
    return torque - torque_demand(turbine, speed, False, setpoint)


@helper
def _operating_line(top_speed: float, position: float) -> tuple[float, float]:
    """From 0 to 1 the speed rises to its top; from 1 to 2 the blades go to feather."""
    return min(position, 1.0) * top_speed, max(position - 1.0, 0.0) * FEATHER


@helper
def steady_state(turbine: Any, grid: Floats, wind: float, setpoint: float) -> tuple[float, float]:
    """(rotor speed, pitch) of the stable equilibrium: the last one along the operating line."""
    if wind <= 0.0:
        return 0.0, 0.0
    step = 0.01
    low = 2.0 - step
    while low > 0.0 and _surplus(turbine, grid, wind, setpoint, low) <= 0.0:
        low -= step
    low = max(low, 0.0)
    for _ in range(40):
        step /= 2
        if _surplus(turbine, grid, wind, setpoint, low + step) > 0.0:
            low += step
    return _operating_line(held_speed(turbine, wind, setpoint), low)
