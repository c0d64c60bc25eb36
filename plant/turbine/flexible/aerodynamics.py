"""The blade as strips of aerofoil, and their steady induction by blade-element momentum theory.

Planform and polars are the NREL 5 MW's (Jonkman et al. 2009, NREL/TP-500-38060), in reduced form. Another rotor
gets that blade scaled to its radius and its best tip-speed ratio.
"""

import numpy as np

from plant.arrays import Floats
from plant.turbine.flexible.structure import complete_structure
from plant.turbine.nrel5mw import NREL_5MW
from plant.turbine.parameters import Turbine

BLADES = 3
STRIPS = 9
POLAR_POINTS = 401
"""Evenly spaced in the sine of the angle of attack, from −1 to 1."""
TSR_STEP, TSR_POINTS = 0.5, 41
PITCH_POINTS = 31
"""From zero to feather, evenly spaced in the square root of the pitch."""

# The two constants that are calibrated on OpenFAST. docs/flexible.md says on which runs.
_LOST_ATTACK = np.radians(0.36)
"""Taken from each strip's angle of attack, but not from the one that sets its induction."""
_INBOARD_SHIFT = 0.21
"""A strip's load is multiplied by 1 + shift·(0.7 − r/R)."""

_FIRST_AEROFOIL = 9.6
_DESIGN_ANGLE = 4.5
# fmt: off
_STATIONS = (11.75, 15.85, 19.95, 28.15, 36.35, 44.55, 52.75, 56.17, 58.9, 61.63)  # m from the shaft
_CHORD = (4.557, 4.652, 4.458, 4.007, 3.502, 3.010, 2.518, 2.313, 2.086, 1.419)  # m
_TWIST = (13.31, 11.48, 10.16, 7.80, 5.36, 3.13, 1.53, 0.86, 0.37, 0.11)  # degrees
_ANGLES = (-90, -45, -30, -20, -15, -11, -6, 0, 4, 6, 8, 10, 12, 14, 16, 20, 30, 45, 70, 90)  # degrees
_AEROFOILS = {  # by the radius at which each is taken: (Cl, Cd)
    18.0: (  # DU 35
        (0, -.88, -.85, -.69, -.58, -.50, -.42, .196, .742, 1.007,
         1.26, 1.475, 1.64, 1.71, 1.65, 1.57, 1.52, 1.47, .78, 0),
        (1.5, .77, .41, .20, .11, .063, .027, .0094, .0105, .011,
         .012, .016, .027, .061, .14, .31, .70, 1.23, 1.6, 1.6),
    ),
    30.0: (  # DU 25
        (0, -.88, -.86, -.82, -.93, -.90, -.35, .444, .952, 1.161,
         1.336, 1.442, 1.28, 1.26, 1.29, 1.35, 1.08, 1.04, .58, 0),
        (1.45, .82, .46, .22, .10, .030, .008, .0065, .0073, .0099,
         .015, .026, .060, .10, .14, .23, .51, .92, 1.35, 1.45),
    ),
    44.0: (  # NACA 64
        (0, -.85, -.83, -.96, -1.10, -.81, -.264, .442, .898, 1.103,
         1.257, 1.382, 1.434, 1.45, 1.45, 1.43, .93, .79, .50, 0),
        (1.36, .77, .43, .18, .054, .012, .0082, .0052, .0054, .0091,
         .012, .015, .061, .11, .15, .24, .43, .76, 1.3, 1.45),
    ),
}
# fmt: on


def build_strips(turbine: Turbine) -> dict[str, Floats]:
    """The kernels' constants for the air's loads. Arrays are over the strips, from root to tip."""
    size = turbine.radius / NREL_5MW.radius
    slowness = NREL_5MW.rotor.optimum[0] / turbine.rotor.optimum[0]
    nodes, weights = np.polynomial.legendre.leggauss(STRIPS)
    half = (NREL_5MW.radius - _FIRST_AEROFOIL) / 2
    station = _FIRST_AEROFOIL + half * (nodes + 1)
    radius, width = size * station, size * half * weights
    chord = size * slowness**2 * np.interp(station, _STATIONS, _CHORD)
    twist = np.radians((np.interp(station, _STATIONS, _TWIST) + _DESIGN_ANGLE) * slowness - _DESIGN_ANGLE)
    polars, setting = _polars(station), twist + _LOST_ATTACK

    span, solidity = radius / turbine.radius, BLADES * chord / (2 * np.pi * radius)
    axial, swirl, thrust, drive = np.stack(list(map(_balance, span, solidity, twist, polars)), axis=-1)
    share = BLADES * chord * width / (np.pi * turbine.radius**2)
    return {
        "radius": radius,
        "span": span,
        "chord": chord,
        "twist": twist,
        "twist_sine": np.sin(setting),
        "twist_cosine": np.cos(setting),
        "area_factor": 0.5 * turbine.air_density * chord * width * (1 + _INBOARD_SHIFT * (0.7 - span)),
        "polars": polars,
        "induction": np.stack([axial, swirl], axis=-1),
        "correction": _correction(turbine, drive @ (share * span), thrust @ share),
        "thrust_share": turbine.disc_factor / BLADES * width * span / (width @ span),
        "torque_share": turbine.disc_factor / BLADES * width / (width @ span),
    }


def _polars(station: Floats) -> Floats:
    """Cl and Cd, shape (strips, `POLAR_POINTS`, 2)."""
    angle = np.degrees(np.arcsin(np.linspace(-1, 1, POLAR_POINTS)))
    tables = np.array(
        [[np.interp(angle, _ANGLES, values) for values in pair] for pair in _AEROFOILS.values()]
    )
    blend = [np.interp(station, list(_AEROFOILS), one) for one in np.eye(len(_AEROFOILS))]
    return np.einsum("as,acp->spc", blend, tables)


def _table_axes() -> tuple[Floats, Floats]:
    tsr = np.maximum(np.arange(TSR_POINTS) * TSR_STEP, 1e-3)
    return tsr[:, None], np.linspace(0, 1, PITCH_POINTS) ** 2 * np.pi / 2


def _balance(span: float, solidity: float, twist: float, polar: Floats) -> Floats:
    """One strip in steady wind of 1 m/s, shape (4, tip-speed ratios, pitches).

    The rows are the induced speeds along the shaft and around it, and the forces in those directions over ½ρ and
    the strip's area. The inflow angle is found by bisection, with Prandtl's tip loss and Buhl's thrust curve.
    """
    tsr, pitch = _table_axes()
    sines = np.linspace(-1, 1, POLAR_POINTS)
    low, step = np.zeros((TSR_POINTS, PITCH_POINTS)), 0.55 * np.pi
    for _ in range(20):
        step /= 2
        sine, cosine, attack = np.sin(low + step), np.cos(low + step), np.sin(low + step - twist - pitch)
        loss = 2 / np.pi * np.arccos(np.exp(-BLADES / 2 * (1 - span) / (span * sine)))
        lift = np.interp(attack, sines, polar[:, 0])
        turning = solidity * lift / (4 * loss)
        axial = _axial_induction(np.maximum(turning * cosine / sine**2, -0.9), loss)
        low += step * (sine / (1 - axial) * tsr * span < cosine - turning)
    swirl = turning * (1 - axial) / sine
    along, around, drag = 1 - axial, tsr * span + swirl, np.interp(attack, sines, polar[:, 1])
    speed = np.hypot(along, around)
    return np.array(
        [axial, swirl, speed * (lift * around + drag * along), speed * (lift * along - drag * around)]
    )


def _axial_induction(loading: Floats, loss: Floats) -> Floats:
    """a from k = σ·Cl·cos φ/(4F·sin²φ): the root of 4Fk(1 − a)² = Ct(a)."""
    heavy = 2 * loss * np.maximum(loading, 2 / 3)
    buhl = (heavy - 4 / 9) / (heavy + loss - 10 / 9 + np.sqrt(heavy - loss * (4 / 3 - loss)))
    return np.where(loading > 2 / 3, buhl, loading / (1 + loading))


def _correction(turbine: Turbine, torque: Floats, thrust: Floats) -> Floats:
    """What brings the strips' steady Cq and Ct to those of `Turbine.rotor`. It fades outside that rotor's fit."""
    tsr, pitch = _table_axes()
    rotor, facing = turbine.rotor, np.cos(complete_structure(turbine)[0]["shaft_tilt"])
    low, high = rotor.tsr_range
    kept = np.interp(tsr, [low - 1, low, high, high + 2], [0, 1, 1, 0])
    kept = kept * np.interp(pitch, [rotor.max_pitch, 1.3 * rotor.max_pitch], [1, 0])
    wanted = np.stack(rotor.coefficients(tsr * facing, pitch), axis=-1) / facing**2
    return ((wanted - np.stack([torque, thrust], axis=-1)) * kept[..., None])[:, :, None]
