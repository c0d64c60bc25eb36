"""The 6 kW turbine of Zhao (2014), Table A.7.

The table gives the radius and the drive train. The text gives the peak of Cp, 0.4763 at λ = 7. All else is assumed.
"""

import math
from dataclasses import replace
from functools import cache

from numpy.polynomial import Chebyshev, Polynomial

from plant.turbine.design import best_gain, with_pitch_gains, with_torque_law
from plant.turbine.nrel5mw import NREL_5MW
from plant.turbine.parameters import Turbine
from plant.turbine.rotor import Coefficients, Rotor

NAME = "thesis6kw"
GEAR_RATIO = 6.25
_TSR_RANGE = (2.0, 12.0)
_TORQUE_COEFFICIENT = Polynomial([0.0061, -0.0013, 0.0081, -9.7477e-4, -6.5416e-5, 1.3027e-5, -4.54e-7])
"""In λ. Its Cp peaks at 0.4763, at λ = 6.93."""


def _surface(at_zero_pitch: Polynomial, loss: float) -> Coefficients:
    """It falls by ``loss`` along a straight line, from zero pitch to the greatest."""
    series = at_zero_pitch.convert(domain=_TSR_RANGE, kind=Chebyshev).coef.astype(float).tolist()
    padding = [0.0] * (_TORQUE_COEFFICIENT.degree() + 1 - len(series))
    return ((series[0] - loss / 2, -loss / 2), *((term, 0.0) for term in [*series[1:], *padding]))


@cache
def small_turbine() -> Turbine:
    """Its rated speed is that at which the peak of Cp gives 6 kW, in 10.3 m/s."""
    rotor = Rotor(
        _surface(_TORQUE_COEFFICIENT, 0.12),
        _surface(Polynomial([0.1, 0.09]), 0.6),
        _TSR_RANGE,
        math.radians(30),
    )
    turbine = replace(
        NREL_5MW,
        name=NAME,
        rotor=rotor,
        radius=2.5,
        hub_height=15.0,
        rotor_inertia=3.6,
        generator_inertia=0.01 * GEAR_RATIO**2,
        shaft_stiffness=75 * GEAR_RATIO**2,
        shaft_damping=0.5 * GEAR_RATIO**2,
        rated_power=6e3,
        efficiency=0.95,
        generator_lag=0.01,
        speed_filter_time=0.01,
        max_pitch_rate=math.radians(30.0),
        actuator_frequency=3.0,
        tower_frequency=1.5,
        tower_mass=300.0,
    )
    full_load = (turbine.rated_power / (turbine.efficiency * best_gain(turbine))) ** (1 / 3)
    turbine = replace(turbine, rated_speed=round(full_load / 0.99, 1) - 0.1)
    turbine = replace(
        turbine, max_torque=2 * turbine.rated_torque, max_torque_rate=100 * turbine.rated_torque
    )
    return with_pitch_gains(with_torque_law(turbine, 0.1 * turbine.rated_speed), 2.0, 0.7)
