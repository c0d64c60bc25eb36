"""A farm's flexible turbines in their wind."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from plant.arrays import Floats, Records
from plant.channels import FINE
from plant.clock import SAMPLE_TIME
from plant.errors import PlantError
from plant.turbine.fleet import Fleet, Switch
from plant.turbine.flexible import motion
from plant.turbine.flexible.aerodynamics import build_strips
from plant.turbine.flexible.loads import FLEX
from plant.turbine.flexible.structure import (
    FORE_AFT,
    ROTOR,
    SECOND_FORE_AFT,
    build_structure,
    complete_structure,
)
from plant.turbine.nrel5mw import NREL_5MW
from plant.turbine.parameters import Turbine
from plant.wind.field import WindField
from plant.wind.grid import Grid, Pattern

NOTCH_QUALITY = 2.0
"""Of the filter that takes the shaft's mode out of the sensed speeds, where it would alias."""
_STEPS = 4
"""In a sample, for the NREL 5 MW."""
_BATCH = 10
"""Samples of the wind's pattern that are put together at once."""


def least_substeps(turbine: Turbine) -> int:
    """The steps in a sample that resolve the turbine's modes as well as 0.025 s does the NREL 5 MW's."""

    def rates(one: Turbine) -> Floats:
        given = complete_structure(one)[0]
        return np.array(
            [one.rated_speed, one.tower_frequency, given["flap_frequency"], given["edge_frequency"]]
        )

    return max(math.ceil(_STEPS * (rates(turbine) / rates(NREL_5MW)).max() - 0.5), _STEPS)


@lru_cache(maxsize=8)
def build_model(turbine: Turbine, grid: Grid, substeps: int) -> Records:
    """One record of all that the kernels need beside `Turbine.constants`."""
    strips = build_strips(turbine)
    structure = build_structure(turbine, strips["span"], strips.pop("twist"), SAMPLE_TIME / substeps)
    angle = 2 * np.pi * structure["shaft_mode"] * SAMPLE_TIME / substeps
    gain = 1 / (1 + np.tan(angle / (2 * NOTCH_QUALITY)))
    values = {
        **strips,
        **structure,
        "notch_gain": gain,
        "notch_middle": -2 * gain * np.cos(angle),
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
        substeps: int = _STEPS,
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
        flexes["notch"] = (1 - self._model["notch_gain"]) * self.states["rotor_speed"][:, None, None]

    def sense(self) -> dict[str, Any]:
        readings, gain = super().sense(), self._model["notch_gain"]
        for k, name in enumerate(("rotor_speed", "generator_speed")):
            readings[name] = gain * readings[name] + self.flexes["notch"][:, k, 0]
        return readings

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
        signals, loads = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
        if not math.isfinite(loads[:, -1].sum()):
            raise PlantError(
                f"The flexible turbine's motion diverged by {(self._sample + samples) * SAMPLE_TIME:g} s into the "
                f"run, warm-up included. Set farm.flexible.substeps above {self._substeps}."
            )
        series = dict(zip(motion.SIGNALS + motion.LOADS, [*signals, *loads[:, :, 0]], strict=True))
        return series | {FINE[name]: loads[motion.LOADS.index(name)] for name in FINE}
