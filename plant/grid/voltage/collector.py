"""The plant's units on their network in a run, and the plant controller that sets their reactive power."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from plant.arrays import Floats, Integers
from plant.clock import SAMPLE_TIME
from plant.errors import PlantError
from plant.grid.voltage.network import TERMINALS, Network, Phasors

Mismatch = Callable[[float, complex, float], float]
"""The reactive power that the terminals lack, var, from their voltage, their export and the scheduled var."""


@dataclass(frozen=True)
class VoltageDroop:
    """V = V_ref − m·(Q − Q_ref) at the terminals (Petersen et al. 2019, equation 22). With m = 0, V is held.

    ``droop`` is m, and ``reactance`` the grid's, both in per unit of voltage for each var.
    """

    voltage: float
    droop: float
    reactance: float

    def __call__(self, voltage: float, export: complex, scheduled: float) -> float:
        error = self.voltage - self.droop * (export.imag - scheduled) - voltage
        return error / (self.droop + self.reactance / voltage)


@dataclass(frozen=True)
class PowerFactor:
    """At the terminals. A positive factor supplies reactive power, and a negative one absorbs it."""

    factor: float

    def __call__(self, voltage: float, export: complex, scheduled: float) -> float:
        return abs(export.real) * math.sqrt(1 - self.factor**2) / self.factor - export.imag


class Collector:
    """A power flow at every sample, and at every control step an integrator on the ``mismatch``.

    Parameters
    ----------
    network
    nodes
        By the name of a power's series, the node of each unit in it.
    watched
        The nodes whose highest and lowest voltage is recorded.
    loads : shape (nodes,)
        P + jQ that each node draws.
    source, times : shape (samples,)
        The grid's source voltage, per unit, and each sample's time.
    mismatch, response_time
        With no mismatch, the units are asked for the scheduled reactive power.

    Attributes
    ----------
    voltages : dict of str to ndarray
        At the terminals of the units in ``nodes``, in the last sample that was solved.
    """

    def __init__(
        self,
        network: Network,
        nodes: Mapping[str, Integers],
        watched: Sequence[int],
        loads: Phasors,
        source: Floats,
        times: Floats,
        mismatch: Mismatch | None,
        response_time: float,
    ) -> None:
        self._network, self._nodes, self._watched, self._loads = network, nodes, list(watched), loads
        self._source, self._times = source, times
        self._mismatch, self._response_time = mismatch, response_time
        self._order, self._terminals = 0.0, (1.0, 0j)
        self.voltages = {name: np.ones(len(at)) for name, at in nodes.items()}

    def order(self, scheduled: Floats) -> Floats:
        """The reactive power that is asked of the units together, var."""
        return scheduled if self._mismatch is None else np.full(scheduled.shape, self._order)

    def solve(
        self, sample: int, power: Mapping[str, Floats], reactive: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """The series from ``sample`` on. The powers have the names of ``nodes``, and shape (samples, units)."""
        fed = np.tile(-self._loads, (len(power["power"]), 1))
        for name, at in self._nodes.items():
            given = np.reshape(power[name], (len(fed), -1)) + 1j * reactive.get(name, np.zeros(1))
            np.add.at(fed.T, at, given.T)
        flow = self._network.solve(self._source[sample : sample + len(fed)], fed)
        if (failed := np.flatnonzero(np.isnan(flow.export))).size:
            raise PlantError(
                f"At {self._times[sample + failed[0]]:g} s the voltage collapses: the network cannot carry "
                f"{fed[failed[0]].sum().real / 1e6:.4g} MW and {fed[failed[0]].sum().imag / 1e6:.4g} Mvar. "
                "Raise voltage.grid.short_circuit_mva or the transformers' ratings, or lower the power."
            )
        size = np.abs(flow.voltage)
        self.voltages = {name: size[-1, at] for name, at in self._nodes.items()}
        self._terminals = size.item(-1, TERMINALS), flow.export.item(-1)
        return {
            "terminal_voltage": size[:, TERMINALS],
            "terminal_power": flow.export.real,
            "terminal_reactive_power": flow.export.imag,
            "network_losses": fed.real.sum(axis=1) - flow.export.real,
            "highest_voltage": size[:, self._watched].max(axis=1),
            "lowest_voltage": size[:, self._watched].min(axis=1),
            "turbine_voltage": size[:, self._nodes["power"]],
        }

    def regulate(self, scheduled: float, low: float, high: float, samples: float) -> None:
        """Integrate the last sample's mismatch over ``samples``. The units can give from ``low`` to ``high``.

        An order past their reach is all that the terminals lack, so that it shows the shortfall and winds nothing up.
        """
        if self._mismatch is not None:
            held, lack = min(max(self._order, low), high), self._mismatch(*self._terminals, scheduled)
            share = -math.expm1(-samples * SAMPLE_TIME / self._response_time)
            self._order = held + lack * (share if low <= held + lack * share <= high else 1.0)
