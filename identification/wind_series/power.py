"""From a site's wind speed to its farm's power."""

import numpy as np
from numpy.typing import ArrayLike

from identification.wind_series.checks import MAX_SPEED, numbers, per_site
from plant.arrays import Floats
from plant.turbine import NREL_5MW, Turbine, trim

_POINTS = 1001


def farm_power(speeds: ArrayLike, rated_power: ArrayLike, turbine: Turbine = NREL_5MW) -> Floats:
    """A farm's power by the turbine's steady power curve, without wakes.

    It is zero below the cut-in wind and from the cut-out wind up, as in Zhao's (7.6).

    Parameters
    ----------
    speeds : shape (rows,) or (rows, sites)
        m/s.
    rated_power : scalar or shape (sites,)
        The farm's rating, in any unit.
    turbine
        It gives the curve's shape.

    Returns
    -------
    numpy.ndarray
        In the shape of ``speeds`` and the unit of ``rated_power``.
    """
    speeds = numbers("speeds", speeds, 0, MAX_SPEED)
    rated = per_site("rated_power", rated_power, speeds.shape[-1] if speeds.ndim > 1 else 1, 0, np.inf)
    winds = np.linspace(turbine.cut_in_wind, turbine.cut_out_wind, _POINTS)
    shares = np.clip(trim(turbine, winds).power / turbine.rated_power, 0, 1)
    running = (turbine.cut_in_wind <= speeds) & (speeds < turbine.cut_out_wind)
    return np.interp(speeds, winds, shares) * running * (rated if speeds.ndim > 1 else rated[0])
