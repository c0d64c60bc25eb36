"""An island whose frequency the battery forms (Petersen et al. 2019, 2.4.3)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.grid.connection import read_units
from plant.grid.frequency import FrequencyMeter
from plant.plant import Meter, Part
from plant.signals import Command
from plant.storage.unit import FastStorage


class FormingDroop:
    """x = nominal·(1 − droop·(P − P_ref)), with P − P_ref through a low-pass filter (equations 21 and 22).

    It gives the frequency from the active power, or the voltage from the reactive power. ``droop`` is the share
    of the nominal value for each W or var: Table 3 has 0.72 %/MW and 2.17 %/Mvar.
    """

    def __init__(self, nominal: float, droop: float, filter_time: float) -> None:
        self._nominal, self._droop, self._excess = nominal, droop, 0.0
        self._share = -math.expm1(-SAMPLE_TIME / filter_time) if filter_time else 1.0

    def advance(self, excess: float) -> float:
        """The value after one more sample, in which the converter gives ``excess`` over its set-point."""
        self._excess += (excess - self._excess) * self._share
        return self._nominal * (1 - self._droop * self._excess)


class Island:
    """One unit made of all the others. The battery takes up the load less the generation, with no lag or ramp.

    Its command is the set-point of the droop. What its limits do not allow is recorded as ``unserved_power``.
    """

    def __init__(
        self,
        generators: Sequence[Part],
        storage: FastStorage,
        droop: FormingDroop,
        meter: FrequencyMeter,
        load: Floats,
    ) -> None:
        self._generators, self._droop, self._meter = Meter(generators), droop, meter
        instant = replace(storage.battery, response_time=0.0, ramp_rate=math.inf)
        self._storage, self._load, self._sample = FastStorage(instant, storage.state), load, 0

    def sense(self) -> dict[str, Any]:
        return read_units(self._generators, self._storage, self._meter)

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        series, storage = self._generators.advance(command, samples), self._storage
        lacking = self._load[self._sample : self._sample + samples] - series.pop("plant_power")
        self._sample += samples
        frequency, power, charge = np.empty((3, samples))
        for k, planned in enumerate(storage.plan(command, samples)):
            frequency[k], charge[k] = self._meter.frequency, storage.state.charge
            storage.step(planned, lacking.item(k))
            power[k] = storage.state.power
            self._meter.measure(self._droop.advance(storage.fast_power))
        return series | {
            "frequency": frequency,
            "storage_power": power,
            "state_of_charge": charge,
            "unserved_power": lacking - power,
        }
