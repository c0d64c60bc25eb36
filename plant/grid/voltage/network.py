"""A balanced radial network and its AC power flow.

Voltages are per unit and powers are in W and var. So an impedance is in 1/VA: ohms over the square of the nominal
voltage, or a per-unit value over its rating. No base power is needed, and transformers are at their nominal ratio.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plant.arrays import Integers
from plant.compiled import compiled

Phasors = NDArray[np.complexfloating[Any, Any]]

SOURCE, TERMINALS = 0, 1
"""The nodes of the grid's ideal source and of the plant's point of connection."""
_TOLERANCE = 1e-10
_MOST_SWEEPS = 500


@dataclass(frozen=True)
class Line:
    """A π equivalent: the series impedance, 1/VA, and the charging power at nominal voltage, var."""

    impedance: complex
    charging: float


@dataclass(frozen=True)
class Transformer:
    """A T equivalent: the short-circuit impedance, 1/VA, and the magnetising power at nominal voltage, var."""

    impedance: complex
    magnetising: float


@dataclass(frozen=True)
class Flow:
    """Solved power flows, one for each sample. Those that have no solution are NaN.

    Attributes
    ----------
    voltage : ndarray of complex, shape (samples, nodes)
        Per unit.
    export : ndarray of complex, shape (samples,)
        P + jQ from the terminals into the grid.
    """

    voltage: Phasors
    export: Phasors


class Network:
    """A tree of nodes. It starts as the grid's source and the terminals, with ``grid`` between them."""

    def __init__(self, grid: complex) -> None:
        self.grid = grid
        self._parents, self._impedances, self._shunts = [SOURCE, SOURCE], [0j, grid], [0j, 0j]

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self._parents)

    def extend(self, node: int, branch: Line | Transformer | None) -> int:
        """Add a branch at ``node``, and return the node at its far end. With no branch, that is ``node``."""
        if branch is None:
            return node
        if isinstance(branch, Transformer):
            core = self._add(node, branch.impedance / 2, -1j * branch.magnetising)
            return self._add(core, branch.impedance / 2, 0j)
        self._shunts[node] += 0.5j * branch.charging
        return self._add(node, branch.impedance, 0.5j * branch.charging)

    def solve(self, source: ArrayLike, power: Phasors) -> Flow:
        """The power flow by backward and forward sweeps.

        Parameters
        ----------
        source : shape (samples,)
            The voltage of the grid's source, per unit.
        power : shape (samples, nodes)
            P + jQ fed in at each node, whatever its voltage.
        """
        tree = np.array(self._parents), np.array(self._impedances), np.array(self._shunts)
        return Flow(*_sweep(*tree, np.array(source, float), np.array(power, complex)))

    def _add(self, parent: int, impedance: complex, shunt: complex) -> int:
        self._parents.append(parent)
        self._impedances.append(complex(impedance))
        self._shunts.append(shunt)
        return self.size - 1


@compiled(error_model="numpy")
def _sweep(
    parents: Integers, impedances: Phasors, shunts: Phasors, source: Any, power: Phasors
) -> tuple[Phasors, Phasors]:
    """Every node comes after its parent. Each sample starts flat, so it does not depend on the others."""
    voltages, export = np.full(power.shape, np.nan + 0j), np.full(source.size, np.nan + 0j)
    for sample in range(source.size):
        voltage = np.full(parents.size, source[sample] + 0j)
        for _ in range(_MOST_SWEEPS):
            current = np.conj(power[sample] * np.conj(voltage)) / (voltage.real**2 + voltage.imag**2)
            current -= shunts * voltage
            for node in range(parents.size - 1, TERMINALS, -1):
                current[parents[node]] += current[node]
            change = 0.0
            for node in range(TERMINALS, parents.size):
                new = voltage[parents[node]] + impedances[node] * current[node]
                change += abs(new.real - voltage[node].real) + abs(new.imag - voltage[node].imag)
                voltage[node] = new
            if change < _TOLERANCE * parents.size:
                voltages[sample], export[sample] = voltage, voltage[TERMINALS] * np.conj(current[TERMINALS])
                break
    return voltages, export
