"""Converters that form an island: the battery's (Petersen et al. 2019, 2.4.3), or a turbine's (Zhao 2014, 8.6)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from plant.clock import SAMPLE_TIME
from plant.plant import Part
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


class BatteryMaster:
    """It takes up the load less the generation, with no lag or ramp. Its command is the set-point of the droop."""

    dark, scheduled = False, 0.0

    def __init__(self, storage: FastStorage, droop: FormingDroop, nominal: float) -> None:
        instant = replace(storage.battery, response_time=0.0, ramp_rate=math.inf)
        self._storage, self._droop, self.frequency = FastStorage(instant, storage.state), droop, nominal

    def sense(self) -> dict[str, Any]:
        return self._storage.sense()

    def receive(self, command: Command, samples: int) -> None:
        self._plan = iter(self._storage.plan(command, samples))

    def step(self, demand: float | None) -> tuple[float, dict[str, float]]:
        storage, planned, charge = self._storage, next(self._plan), self._storage.state.charge
        storage.step(planned, planned if demand is None else demand)
        self.frequency = self._droop.advance(storage.fast_power)
        return storage.state.power, {"storage_power": storage.state.power, "state_of_charge": charge}


class TurbineMaster:
    """Its converter holds the nominal frequency until its DC link drains. ``turbine`` is the model ``forming``."""

    scheduled = 0.0
    _PLANT_WIDE = ("dc_voltage", "chopper_power", "speed_margin")

    def __init__(self, turbine: Part, nominal: float) -> None:
        self._turbine, self._nominal, self.dark = turbine, nominal, False

    @property
    def frequency(self) -> float:
        return 0.0 if self.dark else self._nominal

    def sense(self) -> dict[str, Any]:
        return self._turbine.sense()

    def receive(self, command: Command, samples: int) -> None:
        self._setpoint = command.power_setpoint

    def step(self, demand: float | None) -> tuple[float, dict[str, Any]]:
        series = self._turbine.advance(
            Command(self._setpoint if demand is None else np.array([max(demand, 0.0)])), 1
        )
        record = {
            name: values.item() if name in self._PLANT_WIDE else values[0] for name, values in series.items()
        }
        self.dark = not series["dc_voltage"].any()
        return series["power"].item(), record
