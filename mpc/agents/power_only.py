"""The local problem of a unit that does not wear as a drive train does: only its power counts."""

import numpy as np

from mpc.problem import Family, LocalProblems
from mpc.setup import MEGA, Setup
from mpc.shares import is_short, supports_frequency
from plant.arrays import Floats
from plant.signals import Measurement
from plant.source import Source


class PowerOnly:
    """A `Formulation` whose decision is the power in each step, and whose cost is weight·(p − preferred)².

    The unit's `Source` gives its range and ramps. If it senses ``available``, that outranks its least power and
    its ramps. For a preference that changes, override `preferred_power`.

    Parameters
    ----------
    setup, name
        As `UnitKind.formulation` gets them.
    weight
        Per MW². A turbine's is 1 by default.
    preferred
        W.
    """

    def __init__(self, setup: Setup, name: str, weight: float = 1.0, preferred: float = 0.0) -> None:
        source = setup.units[name]
        if not isinstance(source, Source) or not weight >= 0:
            raise ValueError("PowerOnly needs a unit whose sheet is a Source, and a weight of at least 0")
        self.field, self.source, self._preferred = name, source, preferred
        self._settings, self._weight = setup.settings, setup.floored(weight)
        unit = np.eye(setup.settings.horizon)
        self._families = [Family(2 * self._weight * unit, np.vstack([unit, np.diff(unit, axis=0)]))]
        self._reach = tuple(
            min(rate * setup.settings.sample_time_s, 2 * source.size)
            for rate in (source.ramp_down, source.ramp_up)
        )
        self._available, self._turbine_move = 0.0, setup.largest_move
        self._turbine_floor = setup.settings.min_power * setup.mix.rated_power

    def preferred_power(self, measurement: Measurement, loading: Floats) -> Floats | float:
        """W: one number, or one for each coupled step, the last of which holds after them."""
        return self._preferred

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        readings, horizon, (down, up) = measurement.units[self.field], self._settings.horizon, self._reach
        power = readings["power"].item()
        available = readings["available"].item() if "available" in readings else self.source.rated_power
        least, self._available = min(self.source.min_power, available), available
        lower, upper = np.empty((2, 1, 2 * horizon - 1))
        lower[0, :horizon], upper[0, :horizon] = least, available
        lower[0, 0], upper[0, 0] = np.clip([power - down, power + up], least, available)
        if supports_frequency(measurement) and ("mean_available" in readings or is_short(measurement)):
            lower[0, 0] = min(max(lower[0, 0], self._kept(measurement, power)), upper[0, 0])
        lower[0, horizon:], upper[0, horizon:] = -down, up
        preferred = np.zeros(loading.size) + self.preferred_power(measurement, loading)
        held = preferred[None, np.minimum(np.arange(horizon), loading.size - 1)]
        gradient, family = -2 * self._weight * held / MEGA, np.zeros(1, np.int64)
        offset = np.zeros((1, loading.size))
        return LocalProblems(self._families, family, gradient, lower / MEGA, upper / MEGA, offset)

    def _kept(self, measurement: Measurement, power: float) -> float:
        """At a low frequency it comes down only by the surplus that the turbines cannot shed with ease."""
        shed = np.clip(measurement.power - self._turbine_floor, 0.0, self._turbine_move).sum()
        return power - max(measurement.plant_power - measurement.reference - shed / 2, 0.0)

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        return np.maximum(moves * MEGA, min(self.source.min_power, self._available, 0.0))
