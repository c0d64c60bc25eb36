"""A manufacturer's P/Q chart, which depends on the voltage (CROSSBOW D5.1, 2.1.1.2.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats

Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class ChartTable:
    """The most reactive power supplied and absorbed, with a row for each voltage and a column for each power.

    Powers are shares of the rated active power, and voltages per unit. Both rise.
    """

    powers: tuple[float, ...]
    voltages: tuple[float, ...]
    supply: Rows
    absorb: Rows

    def limit(self, power: ArrayLike, voltage: ArrayLike, absorbing: bool) -> Floats:
        """Bilinear, with the edges held. A charging battery reads it at the size of its power."""
        rows = self.absorb if absorbing else self.supply
        terms = [
            np.interp(np.asarray(voltage, float), self.voltages, weight)
            * np.interp(np.abs(power), self.powers, row)
            for weight, row in zip(np.eye(len(rows)), rows, strict=True)
        ]
        return np.sum(terms, axis=0)
