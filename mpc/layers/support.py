"""The plant's frequency service: the response joins the reference, and the battery bridges the control step."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpc.reference.droop import Droop
from plant.signals import Command, FastLoop, GridReading, Measurement


def within_chart(loop: FastLoop, measurement: Measurement) -> FastLoop:
    """Under Q priority, the loop keeps to the active power that the battery's converter has left."""
    if not measurement.storage_limit.size:
        return loop
    limit = measurement.storage_limit.item()
    return lambda grid, planned, generation: min(max(loop(grid, planned, generation), -limit), limit)


@dataclass(frozen=True)
class Bridge:
    """A fast loop. The battery closes the gap between the reference and the other units' power.

    So whatever the turbines have taken over comes off the battery, and nothing is counted twice. It leaves its
    plan by no more than the response, now or as lately ``handed`` over: with no response it does nothing.
    """

    law: Droop
    base: float
    limit: float
    handed: float = 0.0

    def response(self, grid: GridReading) -> float:
        """It takes the reference neither past the absolute limit nor below zero."""
        return min(max(self.law.response(grid), min(-self.base, 0.0)), max(self.limit - self.base, 0.0))

    def __call__(self, grid: GridReading, planned: float, generation: float) -> float:
        response = self.response(grid)
        most = max(abs(response), self.handed)
        return planned + min(max(self.base + response - generation - planned, -most), most)


class FrequencySupport:
    """A layer that adds the present response to the reference and its preview, and a `Bridge` to the command."""

    def __init__(self, law: Droop, limit: float = math.inf) -> None:
        self._law, self._limit, self._last = law, limit, 0.0
        self._loop: FastLoop | None = None

    def inward(self, measurement: Measurement) -> Measurement:
        if measurement.grid is None:
            return measurement
        bridge = Bridge(self._law, measurement.reference, self._limit)
        response, preview = bridge.response(measurement.grid), measurement.reference_preview
        handed, self._last = max(abs(response), abs(self._last)), response
        self._loop = within_chart(replace(bridge, handed=handed), measurement)
        preview = np.clip(preview + response, np.minimum(preview, 0.0), np.maximum(preview, self._limit))
        reference = measurement.reference + response
        return replace(measurement, reference=reference, reference_preview=preview, response=response)

    def outward(self, command: Command) -> Command:
        return command if command.fast_loop is not None else replace(command, fast_loop=self._loop)
