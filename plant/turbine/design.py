"""A turbine's own torque law and pitch gains, derived from its rotor (Jonkman et al. 2009, 7.2 and 7.3)."""

import math
from dataclasses import replace

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.errors import InputError
from plant.turbine.parameters import Turbine

_FULL_LOAD_SHARE = 0.99
_TRACKING_FROM = 1.1
"""Of the minimum speed. A steeper rise to the optimal curve would ring with the speed filter."""
_LEAST_KNEE = math.radians(2.0)


def best_gain(turbine: Turbine) -> float:
    """k = ½ρπR⁵·Cp/λ³ at the peak of Cp: the torque k·ω² holds the rotor there."""
    tsr, power = turbine.rotor.optimum
    return turbine.disc_factor * turbine.radius**3 * power / tsr**3


def with_torque_law(turbine: Turbine, min_speed: float) -> Turbine:
    """No torque under ``min_speed``, then k·ω², and rated power from 99 % of rated speed.

    k is `best_gain`, lowered where that would pass rated power before rated speed.
    """
    full_load = _FULL_LOAD_SHARE * turbine.rated_speed
    most = turbine.rated_power / (turbine.efficiency * full_load**3)
    return replace(
        turbine,
        cut_in_speed=min_speed,
        tracking_speed=_TRACKING_FROM * min_speed,
        optimal_gain=_rounded(min(best_gain(turbine), most)),
        full_load_speed=full_load,
    )


def pitch_sensitivity(turbine: Turbine) -> tuple[Floats, Floats]:
    """(θ, −∂Ta/∂θ) at rated speed and power, in the winds up to cut-out that need at least 1° of pitch."""
    from scipy.optimize import brentq  # slow to import, and most runs derive no gains

    def surplus(pitch: float, wind: float) -> float:
        return float(turbine.aerodynamics(turbine.rated_speed, pitch, wind)[0]) - turbine.rated_torque

    least, step = math.radians(1.0), 1e-4
    winds = [v for v in np.linspace(turbine.rated_wind, turbine.cut_out_wind, 25) if surplus(least, v) > 0]
    if len(winds) < 5 or surplus(1.5, turbine.cut_out_wind) >= 0:
        raise InputError(
            f"At rated speed, the rotor does not hold rated power by pitching below the cut-out wind of "
            f"{turbine.cut_out_wind:g} m/s. Check the rated power, rated speed, diameter and rotor table."
        )
    pitches = [brentq(surplus, least, 1.5, args=(wind,)) for wind in winds]
    slopes = [
        (surplus(pitch - step, wind) - surplus(pitch + step, wind)) / (2 * step)
        for pitch, wind in zip(pitches, winds, strict=True)
    ]
    return np.array(pitches), np.array(slopes)


def with_pitch_gains(turbine: Turbine, frequency: float, damping: float) -> Turbine:
    """KP = 2Jζωn/S and KI = Jωn²/S place the speed loop's poles; ``frequency`` is ωn in rad/s.

    S = S0·(1 + θ/knee) is the line with the least relative error against `pitch_sensitivity`.
    """
    pitch, slope = pitch_sensitivity(turbine)
    if (slope <= 0).any():
        raise InputError(
            "The rotor's torque does not fall with pitch above rated wind. Check the rotor table."
        )
    rise, at_zero = np.polyfit(pitch, slope, 1, w=1 / slope)
    # Near the peak of Cp the sensitivity vanishes, and the gains must not grow without bound there.
    knee = float(np.clip(at_zero / max(rise, 1e-9), _LEAST_KNEE, np.pi))
    shape = (1 + pitch / knee) / slope
    at_zero = shape.sum() / (shape @ shape)
    return replace(
        turbine,
        pitch_proportional_gain=_rounded(2 * turbine.inertia * damping * frequency / at_zero),
        pitch_integral_gain=_rounded(turbine.inertia * frequency**2 / at_zero),
        pitch_knee=_rounded(knee),
    )


def least_substeps(turbine: Turbine) -> int:
    """The integration steps in each sample that the shaft's mode needs.

    Semi-implicit Euler is stable while (ω·dt)² + 4ζω·dt < 4. ω·dt·(1 + 2ζ) ≤ 1 keeps well inside that. A mode
    slow enough to show in the samples gets ω·dt ≤ 0.3, which holds its frequency to 0.4 %.
    """
    omega = 2 * np.pi * turbine.shaft_frequency
    stable = omega + omega**2 * turbine.shaft_damping / turbine.shaft_stiffness
    resolved = min(omega, np.pi * SAMPLE_RATE) / 0.3
    return math.ceil(SAMPLE_TIME * max(stable, resolved))


def _rounded(value: float) -> float:
    """So that another machine's last bits give the same turbine."""
    return float(f"{value:.6g}")
