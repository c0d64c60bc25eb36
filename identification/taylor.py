"""The conventional model: tangent planes at steady operating points (Zhao 2014, 6.2.3)."""

import numpy as np

from identification.pwa import PwaMap
from identification.sampling import LOWEST_WIND
from identification.settings import DEFAULT_REGIONS, gain_schedule
from identification.symbolic import tangents
from identification.turbine import TurbineModel
from plant.arrays import Floats
from plant.turbine import Turbine, trim

_WINDS = 12
_POWERS = (0.1, 0.4, 0.7, 1.0)
_GENERATOR_POINTS = 10
_MARGIN = 0.15
"""The box reaches this share of the operating points' range beyond them."""


def taylor_model(turbine: Turbine) -> TurbineModel:
    """Linearise the CasADi turbine on a grid of winds and set-points. The nearest point's plane holds."""
    winds = np.geomspace(LOWEST_WIND * turbine.rated_wind, turbine.cut_out_wind, _WINDS)
    wind, share = (axis.ravel() for axis in np.meshgrid(winds, _POWERS))
    steady = trim(turbine, wind, share * turbine.rated_power)
    rotor = np.column_stack([steady.rotor_speed, steady.pitch, wind])
    # The generator's map has the same tangent in any wind, so it gets points of its own.
    powers = (np.arange(_GENERATOR_POINTS) + 0.5) / _GENERATOR_POINTS * turbine.rated_power
    free = steady.rotor_speed < turbine.rated_speed
    generator = np.vstack(
        [
            np.column_stack([np.full(powers.size, turbine.rated_speed), powers]),
            np.column_stack([steady.rotor_speed, steady.power])[free],
        ]
    )
    return TurbineModel(
        turbine,
        _tangent_map(turbine, "aerodynamic_torque", rotor),
        _tangent_map(turbine, "thrust", rotor),
        _tangent_map(turbine, "generator_torque", generator),
        *gain_schedule(turbine, DEFAULT_REGIONS.gain_correction, float(steady.pitch.max())),
    )


def _tangent_map(turbine: Turbine, name: str, points: Floats) -> PwaMap:
    # In light wind, several set-points give the same free-running state.
    points = np.unique(points, axis=0)
    values, slopes = tangents(turbine, name, points)
    span = np.ptp(points, axis=0)
    span[span == 0] = 1.0
    # The nearest point p has the highest 2p·x − p·p, which is affine in x.
    scaled = points / span
    return PwaMap(
        coefficients=np.column_stack([slopes, values - (slopes * points).sum(axis=1)]),
        scores=np.column_stack([2 * scaled / span, -(scaled**2).sum(axis=1)]),
        lower=np.maximum(points.min(axis=0) - _MARGIN * span, 0.0),
        upper=points.max(axis=0) + _MARGIN * span,
    )
