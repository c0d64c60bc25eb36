"""The modes of blades and tower, and the mass matrix that couples them to the drive train.

Distributions and mode shapes are the NREL 5 MW's (Jonkman et al. 2009 and NREL's ElastoDyn model of it), in
reduced form. They are scaled to a turbine's size, inertias and frequencies.

Axes: x is downwind, y to the left and z up. The rotor turns about x, and its azimuth ψ is zero with blade 1 up.
"""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import make_interp_spline
from scipy.linalg import block_diag, eigh
from scipy.optimize import brentq

from plant.arrays import Floats
from plant.turbine.nrel5mw import NREL_5MW
from plant.turbine.parameters import Turbine

GRAVITY = 9.80665
MODES = 3
"""Of each blade: first flapwise, first edgewise, second flapwise."""
HUB_MOTIONS = 5
SURGE, SWAY, HEAVE, NOD, SPIN = range(HUB_MOTIONS)
"""The hub moves along x, y and z, and turns about y and x."""
BODY_MOTIONS = 6
FORE_AFT, SECOND_FORE_AFT, SIDE, SECOND_SIDE, ROTOR, GENERATOR, BASE_FORE_AFT, BASE_SIDE = range(8)
"""The last two turn the whole turbine about its base. They are held, and the moments that hold them are loads."""
MASS_POINTS = 361
"""Pitches from zero to feather at which the mass matrix is inverted."""

_ROOT = 1.5 / 63
_SECOND_FLAP_RATIO = 2.9
_BLADE_MASS = (788, 464, 415, 413, 362, 346, 331, 304, 272, 251, 212, 177, 153, 128, 102, 78, 51)  # kg/m
_BLADE_SHAPES = (  # coefficients of x² to x⁶
    (0.0622, 1.7254, -3.2452, 4.7131, -2.2555),
    (0.3627, 2.5337, -3.5772, 2.376, -0.6952),
    (-0.5809, 1.2067, -15.5349, 29.7347, -13.8255),
)
_TOWER_SHAPES = (
    (0.7004, 2.1963, -5.6202, 6.2275, -2.504),
    (-70.5319, -63.7623, 289.737, -176.513, 22.0706),
    (1.385, -1.7684, 3.0871, -2.2395, 0.5357),
    (-121.21, 184.415, -224.904, 298.536, -135.838),
)
_TOWER_MASS, _TOWER_BENDING, _TOWER_RADIUS = (5591, 2536), (6.143e11, 1.158e11), (3.0, 1.935)  # base, top
_TOWER_SEGMENTS = 20
_TOWER_TOP, _SHAFT_HEIGHT = 87.6, 1.96
_NACELLE_MASS, _NACELLE_BEHIND, _NACELLE_ABOVE = 240_000, 1.9, 1.75
_HUB_MASS, _HUB_INERTIA_SHARE = 56_780, 0.003
_TOWER_DRAG = 0.75
"""A drag coefficient of 1, times the mean square of the wind along the tower over that at the hub."""


def complete_structure(turbine: Turbine) -> tuple[dict[str, float], list[str]]:
    """Each field of `Turbine.structure`, and the names of those that are scaled from the NREL 5 MW's."""
    pace, size = turbine.rated_speed / NREL_5MW.rated_speed, turbine.radius / NREL_5MW.radius
    scales = {"flap_frequency": pace, "edge_frequency": pace, "overhang": size}
    given = {name: value for name, value in vars(turbine.structure).items() if value is not None}
    scaled = {name: value * scales.get(name, 1.0) for name, value in vars(NREL_5MW.structure).items()}
    return scaled | given, [name for name in scaled if name not in given]


def build_structure(turbine: Turbine, span: Floats, twist: Floats, dt: float) -> dict[str, Floats | float]:
    """The kernels' constants for the structure, with strips at the given shares of the radius."""
    given = complete_structure(turbine)[0]
    blade = _blade(turbine, given, span, twist)
    body = _body(turbine, given["overhang"], blade)
    body["shaft_mode"] = _shaft_mode(turbine, blade)
    body["response"] = _response(turbine, blade, body.pop("mass"), body["hub_motion"], dt)
    del blade["mass"]
    size = turbine.radius / NREL_5MW.radius
    base, top = size * np.array(_TOWER_RADIUS)
    geometry = {
        "overhang": given["overhang"],
        "tilt_sine": np.sin(given["shaft_tilt"]),
        "tilt_cosine": np.cos(given["shaft_tilt"]),
        "cone_sine": np.sin(given["precone"]),
        "tower_radius": top,
        "tower_taper": (base - top) / turbine.hub_height,
    }
    return {**blade, **body, **geometry}


def _blade(turbine: Turbine, given: dict[str, float], span: Floats, twist: Floats) -> dict[str, Floats]:
    """Modes of unit modal mass. A vector's last axis is flapwise and edgewise, as seen from the blade's root."""
    edges = np.linspace(0, 1, 4 * len(_BLADE_MASS) + 1)
    along, step = (edges[1:] + edges[:-1]) / 2, edges[1]
    root, length = _ROOT * turbine.radius, (1 - _ROOT) * turbine.radius
    radius = root + length * along
    mass = np.repeat(np.array(_BLADE_MASS, float), 4)
    mass *= (1 - _HUB_INERTIA_SHARE) * turbine.rotor_inertia / (3 * mass @ radius**2)

    def integral(values: Floats) -> Floats:
        return (np.cumsum(values, axis=1) - values / 2) * step

    plain = [Polynomial([0, 0, *terms]) for terms in _BLADE_SHAPES]
    angle = np.interp(radius / turbine.radius, span, twist)
    flapwise, edgewise = np.c_[np.cos(angle), np.sin(angle)], np.c_[-np.sin(angle), np.cos(angle)]
    bending = np.array([shape.deriv(2)(along) for shape in plain])[..., None] * [flapwise, edgewise, flapwise]
    slope = integral(bending)
    shape = integral(slope)

    flap = given["flap_frequency"]
    alone = 2 * np.pi * np.array([flap, given["edge_frequency"], _SECOND_FLAP_RATIO * flap])
    stiffness = np.diag(alone**2 * [mass @ one(along) ** 2 for one in plain])
    squares, mixing = eigh(stiffness, np.einsum("r,mrc,nrc->mn", mass, shape, shape))
    shape, slope = (np.einsum("mn,mrc->nrc", mixing, values) for values in (shape, slope / length))
    tension = np.cumsum((mass * radius)[::-1])[::-1] - mass * radius / 2

    def at_strips(values: Floats) -> Floats:
        return make_interp_spline(radius, values.swapaxes(0, 1), k=1)(span * turbine.radius)

    return {
        "mass": 3 * mass.sum(),
        "root": np.float64(root),
        "mass_moment": mass @ (radius - root),
        "mass_inertia": mass @ (radius * (radius - root)),
        "blade_stiffness": squares,
        "blade_damping": 2 * given["blade_damping"] * np.sqrt(squares),
        "stiffening": (slope**2).sum(axis=2) @ tension * step * length,
        "softening": np.einsum("r,mrc,mrd->mcd", mass, shape, shape),
        "shape": at_strips(shape),
        "slope": at_strips(slope),
        "shape_mass": np.einsum("r,mrc->mc", mass, shape),
        "shape_moment": np.einsum("r,mrc->mc", mass * radius, shape),
    }


def _body(turbine: Turbine, overhang: float, blade: dict[str, Floats]) -> dict[str, Floats]:
    """The tower, nacelle and drive train under a rigid rotor, over the eight motions."""
    size, heavy = turbine.radius / NREL_5MW.radius, turbine.tower_mass / NREL_5MW.tower_mass
    height = turbine.hub_height - size * (NREL_5MW.hub_height - _TOWER_TOP)
    along = (np.arange(_TOWER_SEGMENTS) + 0.5) / _TOWER_SEGMENTS
    step = height / _TOWER_SEGMENTS

    def tapered(ends: tuple[float, float], power: int) -> Floats:
        return np.interp(along, [0, 1], np.power(ends, 1 / power)) ** power

    still, leaning = Polynomial([0]), Polynomial([0, height])
    shapes = [*(Polynomial([0, 0, *terms]) for terms in _TOWER_SHAPES), still, still, leaning, -leaning]
    shape, slope, curve = (np.array([s.deriv(k)(along) for s in shapes]) / height**k for k in range(3))
    top, turn = np.array([[s(1), s.deriv()(1) / height] for s in shapes]).T
    fore = np.isin(range(8), (FORE_AFT, SECOND_FORE_AFT, BASE_FORE_AFT)).astype(float)
    side = np.isin(range(8), (SIDE, SECOND_SIDE, BASE_SIDE)).astype(float)
    alike = np.outer(fore, fore) + np.outer(side, side)

    def carried(behind: float, above: float) -> Floats:
        return np.array([fore * (top + above * turn), side * (top + above * turn), -fore * behind * turn])

    def product(values: Floats, weights: Floats) -> Floats:
        return alike * ((values * weights) @ values.T)

    hub = np.array([*carried(-overhang, size * _SHAFT_HEIGHT), fore * turn, np.eye(8)[ROTOR] - side * turn])
    nacelle = carried(size * _NACELLE_BEHIND, size * _NACELLE_ABOVE)
    segments = heavy * tapered(_TOWER_MASS, 2) * _TOWER_TOP / _TOWER_SEGMENTS
    rotor, inertia = heavy * _HUB_MASS + blade["mass"], turbine.rotor_inertia
    bare = product(shape, segments)
    mass = bare + heavy * _NACELLE_MASS * nacelle.T @ nacelle
    mass += hub.T @ np.diag([rotor, rotor, rotor, inertia / 2, inertia]) @ hub
    mass[GENERATOR, GENERATOR] = turbine.generator_inertia

    on_top = rotor + heavy * _NACELLE_MASS
    above = on_top + np.cumsum(segments[::-1])[::-1] - segments / 2
    weight = GRAVITY * (
        product(slope, above * step) + alike * np.outer(turn, turn) * on_top * size * _SHAFT_HEIGHT
    )
    elastic = product(curve, tapered(_TOWER_BENDING, 4) * step)
    target = (2 * np.pi * turbine.tower_frequency) ** 2
    # The frequency is that of the whole parked turbine, whose blades swing further than the hub does.
    swing = (
        3 * blade["shape_mass"][:, 0] ** 2 @ (target / np.maximum(blade["blade_stiffness"] - target, target))
    )
    parked = (mass + swing * np.outer(hub[SURGE], hub[SURGE]))[:2, :2]
    elastic *= brentq(lambda k: eigh((k * elastic - weight)[:2, :2], parked)[0][0] - target, 0, 1e4)
    # As in the NREL 5 MW's definition, the damping ratio is that of the tower with nothing on it.
    alone = np.sqrt(np.diag(elastic)[:ROTOR] / np.diag(bare)[:ROTOR])
    damping = elastic * np.r_[2 * turbine.tower_damping / alone, np.zeros(4)]
    diameter = 2 * size * np.interp(along, [0, 1], _TOWER_RADIUS)
    return {
        "mass": mass,
        "hub_motion": hub,
        "tower_stiffness": (elastic - weight)[:, :ROTOR],
        "tower_damping": damping[:, :ROTOR],
        "top_weight": -GRAVITY * (rotor * hub[HEAVE] + heavy * _NACELLE_MASS * nacelle[HEAVE]),
        "tower_drag": 0.5 * turbine.air_density * _TOWER_DRAG * fore * (shape @ diameter) * step,
    }


def _shaft_mode(turbine: Turbine, blade: dict[str, Floats]) -> Floats:
    """The frequency at which the generator swings against the rotor and its edgewise modes, at rated speed, Hz."""
    coupling = np.sqrt(3) * blade["shape_moment"][:, 1]
    mass = np.diag([turbine.generator_inertia, turbine.rotor_inertia, *np.ones(MODES)])
    mass[1, 2:] = mass[2:, 1] = coupling
    spinning = turbine.rated_speed**2 * (blade["stiffening"] - blade["softening"][:, 1, 1])
    shaft = turbine.shaft_stiffness * np.array([[1, -1], [-1, 1]])
    squares, shapes = eigh(block_diag(shaft, np.diag(blade["blade_stiffness"] + spinning)), mass)
    # How much each mode moves the generator's speed under a broad-band torque on it.
    return np.sqrt(squares[1:][np.argmax(shapes[0, 1:] ** 2 / squares[1:])]) / (2 * np.pi)


def _response(turbine: Turbine, blade: dict[str, Floats], mass: Floats, hub: Floats, dt: float) -> Floats:
    """From forces to the six accelerations and the inertia's two moments at the base: (pitches, 8, 6).

    The blades' modes are eliminated. Summed over three blades, what they take from the hub's mass does not depend
    on the azimuth. The shaft is integrated by the trapezoidal rule, so that it may be as stiff as a direct drive's.
    """
    pitch = np.linspace(0, np.pi / 2, MASS_POINTS)[:, None]
    out, around = np.c_[np.cos(pitch), -np.sin(pitch)], np.c_[np.sin(pitch), np.cos(pitch)]
    force, moment = blade["shape_mass"].T, blade["shape_moment"].T
    yielding = np.zeros((MASS_POINTS, HUB_MOTIONS, HUB_MOTIONS))
    for azimuth in 2 * np.pi / 3 * np.arange(3):
        sine, cosine, sideways = np.sin(azimuth), np.cos(azimuth), around @ force
        rows = [out @ force, -cosine * sideways, -sine * sideways, cosine * out @ moment, around @ moment]
        yielding += np.einsum("ipm,jpm->pij", rows, rows)
    shaft = (turbine.shaft_damping / 2 + turbine.shaft_stiffness * dt / 4) * dt * np.array([[1, -1], [-1, 1]])
    whole = mass + block_diag(np.zeros((4, 4)), shaft, np.zeros((2, 2))) - hub.T @ yielding @ hub
    inverse = np.linalg.inv(whole[:, :BODY_MOTIONS, :BODY_MOTIONS])
    return np.concatenate([inverse, whole[:, BODY_MOTIONS:, :BODY_MOTIONS] @ inverse], axis=1)
