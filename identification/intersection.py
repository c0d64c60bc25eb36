"""Which intersections of the maps' regions are not empty (Zhao 2014, 6.2.5.5)."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import linprog

from plant.arrays import Floats, Integers
from plant.errors import WindMpcError

if TYPE_CHECKING:
    from identification.turbine import TurbineModel

_PITCH, _FILTERED_SPEED = 1, 0
_INFEASIBLE = 2


def occupied(model: "TurbineModel") -> Integers:
    """The ids that some state inside the identified box has.

    The rotor's maps and the gain schedule share no input with the generator's map. So it is enough to know
    the range of pitch in each pair of rotor regions, and the range of speed in each generator region.
    """
    torque, thrust, generator = model.aerodynamic_torque, model.thrust, model.generator_torque
    lower, upper = np.maximum(torque.lower, thrust.lower), np.minimum(torque.upper, thrust.upper)
    speeds = {
        region: _extent(generator.halfspaces(region), generator.lower, generator.upper, _FILTERED_SPEED)
        for region in range(generator.region_count)
    }
    found = np.zeros(model.shape, bool)
    for first, second in product(range(torque.region_count), range(thrust.region_count)):
        pitches = _extent(
            np.vstack([torque.halfspaces(first), thrust.halfspaces(second)]), lower, upper, _PITCH
        )
        if pitches is None:
            continue
        lowest, highest = np.searchsorted(model.pitch_edges, pitches, side="right")
        for region, speed in speeds.items():
            if speed is not None:
                found[first, second, region, lowest : highest + 1, 1] = True
                found[first, second, region, 0, 0] = (
                    pitches[0] <= 1e-9 and speed[0] < model.turbine.rated_speed
                )
    return np.flatnonzero(found)


def _extent(halfspaces: Floats, lower: Floats, upper: Floats, axis: int) -> Floats | None:
    """The least and the greatest of one input over a polyhedron in a box, or None if it is empty."""
    # On the unit box, because watts and radians in one programme defeat the solver's tolerances.
    span = upper - lower
    rows, limits = halfspaces[:, :-1] * span, -halfspaces[:, -1] - halfspaces[:, :-1] @ lower
    ends = []
    for sign in (1.0, -1.0):
        result = linprog(sign * np.eye(span.size)[axis], A_ub=rows, b_ub=limits, bounds=(0.0, 1.0))
        if result.status == _INFEASIBLE:
            return None
        if not result.success:
            raise WindMpcError(f"The linear programme for a region's extent failed: {result.message}")
        ends.append(lower[axis] + span[axis] * result.x[axis])
    return np.array(ends)
