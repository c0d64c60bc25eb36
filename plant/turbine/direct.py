"""The 1.5 MW direct-drive turbine of Zhao (2014), Tables A.12 to A.14.

The tables give the radius, the inertia, the shaft's stiffness and the pitch system. Cp is equations 8 and 9 of Attya
and Vickers (2021). All else is assumed. The rated speed is that at which it pitches, 1.25 times the tables' 18 rpm.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from plant.turbine.design import with_pitch_gains, with_torque_law
from plant.turbine.nrel5mw import NREL_5MW
from plant.turbine.parameters import Turbine
from plant.turbine.rotor import Rotor, fit_rotor

NAME = "thesis1500kw"
BASE_SPEED = 18 * math.pi / 30
_INERTIA, _GENERATOR_SHARE, _STIFFNESS, _DAMPING_RATIO = 6.1e6, 0.1, 83e6, 0.01


def _rotor() -> Rotor:
    """Ct follows from Cp by momentum theory, in which Cp = 4a(1 − a)² and Ct = 4a(1 − a)."""
    tsr, degrees = np.linspace(2, 12, 41), np.linspace(0, 30, 31)
    inverse = 1 / (tsr[:, None] + 0.08 * degrees) - 0.035 / (degrees**3 + 1)
    power = 0.22 * (116 * inverse - 0.4 * degrees - 5) * np.exp(-12.5 * inverse)
    a = np.linspace(-1, 1 / 3, 400)
    return fit_rotor(tsr, np.radians(degrees), power, np.interp(power, 4 * a * (1 - a) ** 2, 4 * a * (1 - a)))


@cache
def direct_turbine() -> Turbine:
    """It has no losses."""
    swinging = _INERTIA * _GENERATOR_SHARE * (1 - _GENERATOR_SHARE)
    turbine = replace(
        NREL_5MW,
        name=NAME,
        rotor=_rotor(),
        radius=30.0,
        hub_height=60.0,
        rotor_inertia=_INERTIA * (1 - _GENERATOR_SHARE),
        generator_inertia=_INERTIA * _GENERATOR_SHARE,
        shaft_stiffness=_STIFFNESS,
        shaft_damping=2 * _DAMPING_RATIO * math.sqrt(_STIFFNESS * swinging),
        rated_power=1.5e6,
        rated_speed=1.25 * BASE_SPEED,
        efficiency=1.0,
        max_torque=1.1 * 1.5e6 / BASE_SPEED,
        max_pitch_rate=math.radians(15.0),
        tower_frequency=0.45,
        tower_mass=1e5,
    )
    return with_pitch_gains(with_torque_law(turbine, BASE_SPEED / 2), 0.6, 0.7)
