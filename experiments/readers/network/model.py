"""A network as DC power flow sees it, in MW, whatever file it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from plant.arrays import Floats
from plant.errors import InputError

MAX_NODES = 500


@dataclass(frozen=True)
class Branch:
    """A line or transformer between two nodes. Impedances are per unit, and ``shift`` is in radians."""

    start: int
    end: int
    resistance: float
    reactance: float
    ratio: float
    shift: float
    limit_mw: float


@dataclass(frozen=True)
class Generator:
    """An hour at P MW costs ``quadratic`` P², plus the largest of slope P + intercept over ``lines``."""

    node: int
    min_mw: float
    max_mw: float
    quadratic: float = 0.0
    lines: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Network:
    """``numbers`` lists the user's buses at each node: several behind closed switches, none at a star point."""

    base_mva: float
    numbers: Sequence[Sequence[int]]
    load_mw: Sequence[float]
    branches: Sequence[Branch]
    generators: Sequence[Generator]
    notes: Sequence[str] = ()

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Network":
        """The inverse of `dataclasses.asdict`."""
        branches = [Branch(**branch) for branch in data["branches"]]
        generators = [Generator(**generator) for generator in data["generators"]]
        return cls(**{**data, "branches": branches, "generators": generators})

    def node(self, bus: int, key: str) -> int:
        """``key`` names the setting that asks for the bus."""
        for node, numbers in enumerate(self.numbers):
            if bus in numbers:
                return node
        known = listed(sorted(number for numbers in self.numbers for number in numbers), 20)
        raise InputError(
            f"{key} names bus {bus}, which is not a live bus of the network. Choose from {known}."
        )

    def bus_name(self, node: int) -> str:
        return str(self.numbers[node][0]) if self.numbers[node] else "(inner)"

    def branch_name(self, index: int) -> str:
        return f"{self.bus_name(self.branches[index].start)}-{self.bus_name(self.branches[index].end)}"

    def branch_values(self, name: str) -> Floats:
        return np.array([getattr(branch, name) for branch in self.branches], float)

    def generator_values(self, name: str) -> Floats:
        return np.array([getattr(generator, name) for generator in self.generators], float)

    def placement(self, nodes: Sequence[int]) -> Any:
        """The sparse matrix that turns the powers of units at ``nodes`` into injections."""
        shape = len(self.numbers), len(nodes)
        return sparse.csr_array((np.ones(len(nodes)), (np.array(nodes, int), np.arange(len(nodes)))), shape)

    @cached_property
    def incidence(self) -> Any:
        """Branches by nodes: 1 at the start, and -1 at the end."""
        starts, ends = ([getattr(branch, end) for branch in self.branches] for end in ("start", "end"))
        return (self.placement(starts) - self.placement(ends)).T.tocsr()

    @cached_property
    def susceptance(self) -> Floats:
        return 1 / (self.branch_values("reactance") * self.branch_values("ratio"))

    @cached_property
    def flow_per_angle(self) -> Any:
        """Flows in MW from angles times the base power, without node 0, whose angle is zero."""
        return (sparse.diags_array(self.susceptance) @ self.incidence[:, 1:]).tocsr()

    @cached_property
    def shift_factors(self) -> Floats:
        """Branches by nodes: the flow of 1 MW sent from each node to node 0 (Zhao 7.10)."""
        admittance = (self.incidence[:, 1:].T @ self.flow_per_angle).tocsc()
        factors = splu(admittance).solve(self.flow_per_angle.T.toarray()).T
        return np.column_stack([np.zeros(len(self.branches)), factors])

    @cached_property
    def circulating_mw(self) -> Floats:
        """The flows that phase shifters drive when nothing is injected."""
        forced = -self.susceptance * self.branch_values("shift") * self.base_mva
        return forced - self.shift_factors @ (self.incidence.T @ forced)

    def flows(self, injection_mw: Floats) -> Floats:
        """MW from each branch's start to its end, for injections (last axis: nodes) that sum to zero."""
        return injection_mw @ self.shift_factors.T + self.circulating_mw

    @cached_property
    def loss_per_mw2(self) -> Floats:
        """A branch loses this times its flow squared, in MW: g Δθ² (Zhao 7.13)."""
        resistance = np.maximum(self.branch_values("resistance"), 0)
        conductance = resistance / (resistance**2 + self.branch_values("reactance") ** 2)
        return conductance / self.susceptance**2 / self.base_mva


def listed(items: Iterable[Any], most: int = 8) -> str:
    names = list(map(str, items))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def check_size(buses: int, source: str) -> None:
    if buses > MAX_NODES:
        raise InputError(
            f"{source} has {buses:,} buses, and the limit is {MAX_NODES}. Reduce it to an equivalent."
        )


def cost_lines(powers: Floats, costs: Floats, where: str) -> list[list[float]]:
    """The slopes and intercepts of a piecewise-linear cost through these points."""
    if len(powers) < 2 or not (np.diff(powers) > 0).all():
        raise InputError(f"{where}: the cost's points are at {listed(powers)} MW. Give two or more, rising.")
    slopes = np.diff(costs) / np.diff(powers)
    hull = np.arange(len(powers))
    while (falls := np.diff(np.diff(costs[hull]) / np.diff(powers[hull])) < 0).any():
        hull = np.delete(hull, np.flatnonzero(falls) + 1)
    # Points may lie above their convex hull by what rounding to their last decimal explains.
    rounding = _resolution(costs) + np.abs(slopes).max() * (_resolution(powers) + 1e-6 * np.ptp(powers))
    if (costs - np.interp(powers, powers[hull], costs[hull]) > rounding).any():
        raise InputError(f"{where}: the cost's slopes {listed(slopes.round(4))} fall. Give a convex cost.")
    powers, costs = powers[hull], costs[hull]
    slopes = np.diff(costs) / np.diff(powers)
    return np.column_stack([slopes, costs[:-1] - slopes * powers[:-1]]).tolist()


def _resolution(values: Floats) -> float:
    """A unit of the last decimal written. Rounder numbers are taken to be exact to the second."""
    return next((0.1**places for places in range(2, 12) if (values.round(places) == values).all()), 0.0)


def check_network(network: Network, source: str) -> Network:
    """One connected network that has a DC flow, or a message that says why it is not."""
    if not network.generators or not network.branches:
        raise InputError(
            f"{source} has no generator or no branch in service. Put at least one of each in service."
        )
    for index, branch in enumerate(network.branches):
        if not 1e-9 <= abs(branch.reactance * branch.ratio) < np.inf:
            raise InputError(
                f"{source}: branch {network.branch_name(index)} has the reactance {branch.reactance:g}, which "
                "gives no DC flow. Give it a small one, or merge its buses."
            )
    for generator in network.generators:
        where = f"{source}: the generator at bus {network.bus_name(generator.node)}"
        if not generator.min_mw <= generator.max_mw:
            raise InputError(
                f"{where} runs from {generator.min_mw:g} to {generator.max_mw:g} MW. Swap the limits."
            )
        if not (generator.quadratic >= 0 and np.isfinite(generator.lines).all()):
            raise InputError(f"{where} has a concave or incomplete cost. Give a convex one.")
    network = _connected(network, source)
    try:
        network.shift_factors  # noqa: B018
    except RuntimeError:
        raise InputError(
            f"{source}: its reactances cancel, so it has no DC flow. Check the negative ones."
        ) from None
    return network


def _connected(network: Network, source: str) -> Network:
    count, island = connected_components(abs(network.incidence).T @ abs(network.incidence), directed=False)
    if count == 1:
        return network
    kept = island == np.bincount(island).argmax()
    cut = listed(number for node in np.flatnonzero(~kept).tolist() for number in network.numbers[node])
    if np.any(np.array(network.load_mw)[~kept]) or not all(kept[unit.node] for unit in network.generators):
        raise InputError(
            f"{source} falls into {count} islands: no branch in service joins bus {cut} to the rest, and load or "
            "generation is there. Connect them, or take them out of service."
        )
    new = (np.cumsum(kept) - 1).tolist()
    return Network(
        network.base_mva,
        [numbers for numbers, keep in zip(network.numbers, kept, strict=True) if keep],
        np.array(network.load_mw)[kept].tolist(),
        [replace(one, start=new[one.start], end=new[one.end]) for one in network.branches if kept[one.start]],
        [replace(unit, node=new[unit.node]) for unit in network.generators],
        [*network.notes, *([f"{source}: bus {cut} is cut off and idle, so it is left out."] if cut else [])],
    )
