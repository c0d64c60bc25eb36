"""A farm's flexible turbines in their wind."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from plant.arrays import Floats, Records
from plant.clock import SAMPLE_TIME
from plant.turbine.fleet import Fleet, Switch
from plant.turbine.flexible import motion
from plant.turbine.flexible.aerodynamics import build_strips
from plant.turbine.flexible.loads import FLEX
from plant.turbine.flexible.structure import FORE_AFT, ROTOR, SECOND_FORE_AFT, build_structure
from plant.turbine.parameters import Turbine
from plant.wind.field import WindField
from plant.wind.grid import Grid, Pattern

_BATCH = 10
"""Samples of the wind's pattern that are put together at once."""


@lru_cache(maxsize=8)
def build_model(turbine: Turbine, grid: Grid, substeps: int) -> Records:
    """One record of all that the kernels need beside `Turbine.constants`."""
    strips = build_strips(turbine)
    twist = strips.pop("twist")
    values = {
        **strips,
        **build_structure(turbine, strips["span"], twist, SAMPLE_TIME / substeps),
        "twist_sine": np.sin(twist),
        "twist_cosine": np.cos(twist),
        "hub_row": (turbine.hub_height - grid.bottom) / grid.row_spacing,
        "hub_column": (grid.columns - 1) / 2,
        "rows_per_metre": 1 / grid.row_spacing,
        "columns_per_metre": 1 / grid.column_spacing,
    }
    kind = np.dtype([(name, float, np.shape(value)) for name, value in values.items()], align=True)
    return np.array([tuple(values.values())], kind)


class FlexibleFleet(Fleet):
    """A `Fleet` whose blades meet ``pattern`` on top of the rotor-averaged ``wind``."""

    def __init__(
        self,
        turbine: Turbine,
        wind: WindField,
        pattern: Pattern,
        setpoints: Floats,
        switches: Iterable[Switch] = (),
        substeps: int = 4,
    ) -> None:
        super().__init__(turbine, wind, setpoints, switches, substeps)
        self._pattern, self._model = pattern, build_model(turbine, pattern.grid, substeps)
        self.flexes = flexes = np.zeros(setpoints.size, FLEX)
        first = np.ascontiguousarray(pattern.frames(0, 1, wind.local(0))[:, 0])
        motion.settle(turbine.constants, self._model, self.states, flexes, self._wind, first)
        stiffness = self._model["tower_stiffness"][0, :ROTOR]
        flexes["lean"] = np.linalg.solve(stiffness, flexes["body_force"][:, :ROTOR].T).T
        flexes["bend_acceleration"] = 0
        self.states["tower_position"] = flexes["lean"][:, FORE_AFT] + flexes["lean"][:, SECOND_FORE_AFT]

    def _move(self, wind: Floats, elapsed: float, ramp_time: float) -> dict[str, Floats]:
        turbines = self.turbine.constants, self._model, self.states, self.flexes
        parts, done, samples = [], 0, len(wind) - 1
        while done < samples:
            start = self._sample + done
            frames = self._pattern.frames(start, min(samples - done, _BATCH), self._field.local(start))
            count = frames.shape[1] - 1
            timing = elapsed + done * SAMPLE_TIME, ramp_time, self._substeps
            parts.append(motion.advance(*turbines, wind[done : done + count + 1], frames, *timing))
            done += count
        return dict(zip(motion.CHANNELS, np.concatenate(parts, axis=1), strict=True))
