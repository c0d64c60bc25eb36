"""What the grid adds to the reference: an island's load, and the order of secondary control."""

from dataclasses import replace

import numpy as np

from plant.signals import Command, Measurement


class GridDuty:
    """A layer. An island's load takes the place of the reference, and both it and the order are held as they are."""

    def __init__(self, limit: float) -> None:
        self._limit = limit

    def inward(self, measurement: Measurement) -> Measurement:
        if (grid := measurement.grid) is None:
            return measurement
        path = np.append(measurement.reference, measurement.reference_preview)
        if grid.load is not None:
            path = np.full(path.size, grid.load + grid.secondary)
        else:
            path = np.clip(path + grid.secondary, np.minimum(path, 0.0), np.maximum(path, self._limit))
        return replace(measurement, reference=path.item(0), reference_preview=path[1:])

    def outward(self, command: Command) -> Command:
        return command
