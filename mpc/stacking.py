"""The local QPs of all units as one sparse QP."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpc.problem import LocalProblems
from plant.arrays import Floats, Integers


@dataclass(frozen=True)
class StackedProblem:
    """minimise ½·x′Hx + g′x subject to lower ≤ A·x ≤ upper. The last rows are the balance."""

    hessian: sparse.csc_matrix
    """Its upper triangle."""
    gradient: Floats
    rows: sparse.csc_matrix
    lower: Floats
    upper: Floats
    new_pattern: bool
    """Whether the matrices' pattern differs from that of the last problem."""
    new_values: bool
    balances: int = 1


class _Blocks:
    """One group's matrices as values in their common pattern, column by column."""

    def __init__(self, problems: LocalProblems) -> None:
        self.steps = problems.offset.shape[1]
        self.count, self.variables = problems.gradient.shape
        self.height = problems.lower.shape[1]
        self.hessian_pattern = np.zeros((self.variables, self.variables), bool)
        self.row_pattern = np.zeros((self.variables, self.height + self.steps), bool)
        self._hessians: list[Floats] = []
        self._rows: list[Floats] = []

    def extend(self, problems: LocalProblems) -> bool:
        """Take in new families. Returns whether the pattern grew."""
        if len(self._rows) == len(problems.families):
            return False
        before = self.hessian_pattern.sum() + self.row_pattern.sum()
        for family in problems.families[len(self._rows) :]:
            self._hessians.append(np.triu(family.hessian).T)
            self._rows.append(np.vstack([family.rows, np.eye(self.steps, self.variables)]).T)
            self.hessian_pattern |= self._hessians[-1] != 0
            self.row_pattern |= self._rows[-1] != 0
        self.hessian_values = np.array(self._hessians)[:, self.hessian_pattern]
        self.row_values = np.array(self._rows)[:, self.row_pattern]
        return bool(self.hessian_pattern.sum() + self.row_pattern.sum() > before)


class Stack:
    """Stacks the same groups step after step. The cost is scaled once, so that it is near 1 per MW²."""

    def __init__(self, groups: Sequence[LocalProblems]) -> None:
        self._blocks = [_Blocks(group) for group in groups]
        self._scale = 1 / float(
            np.median([groups[0].families[index].hessian[0, 0] for index in groups[0].family])
        )
        self._family: Integers = np.zeros(0, int)

    def problem(self, groups: Sequence[LocalProblems], target: Floats) -> StackedProblem:
        pairs = list(zip(self._blocks, groups, strict=True))
        grown = [blocks.extend(group) for blocks, group in pairs]
        if any(grown):
            self._lay_out()
        family = np.concatenate([group.family for group in groups])
        changed, self._family = any(grown) or not np.array_equal(family, self._family), family
        if changed:
            hessian = np.concatenate([blocks.hessian_values[group.family].ravel() for blocks, group in pairs])
            self._hessian.data = hessian * self._scale
            self._rows.data = np.concatenate(
                [blocks.row_values[group.family].ravel() for blocks, group in pairs]
            )
        balance = target - sum(group.offset.sum(axis=0) for group in groups)
        return StackedProblem(
            self._hessian,
            np.concatenate([group.gradient.ravel() for group in groups]) * self._scale,
            self._rows,
            np.concatenate([*(group.lower.ravel() for group in groups), balance]),
            np.concatenate([*(group.upper.ravel() for group in groups), balance]),
            any(grown),
            changed,
            target.size,
        )

    def plans(self, solution: Floats) -> list[Floats]:
        """Each group's coupled powers, shape (units, coupled steps)."""
        plans, start = [], 0
        for blocks in self._blocks:
            end = start + blocks.count * blocks.variables
            plans.append(solution[start:end].reshape(blocks.count, -1)[:, : blocks.steps])
            start = end
        return plans

    def price(self, multipliers: Floats) -> Floats:
        """The price in each coupled step, from OSQP's multipliers."""
        return -multipliers[-self._blocks[0].steps :] / self._scale

    def _lay_out(self) -> None:
        local_rows = sum(blocks.count * blocks.height for blocks in self._blocks)
        hessian, rows, hessian_counts, row_counts = [], [], [], []
        variable = row = 0
        for blocks in self._blocks:
            unit = np.arange(blocks.count)[:, None]
            hessian.append(
                (variable + unit * blocks.variables + np.nonzero(blocks.hessian_pattern)[1]).ravel()
            )
            own = np.nonzero(blocks.row_pattern)[1]
            index = (
                np.where(own < blocks.height, row + unit * blocks.height, local_rows - blocks.height) + own
            )
            rows.append(index.ravel())
            hessian_counts.append(np.tile(blocks.hessian_pattern.sum(axis=1), blocks.count))
            row_counts.append(np.tile(blocks.row_pattern.sum(axis=1), blocks.count))
            variable += blocks.count * blocks.variables
            row += blocks.count * blocks.height
        self._hessian = _pattern(hessian, hessian_counts, variable)
        self._rows = _pattern(rows, row_counts, local_rows + self._blocks[0].steps)


def _pattern(indices: list[Integers], counts: list[Integers], height: int) -> sparse.csc_matrix:
    starts = np.r_[0, np.concatenate(counts).cumsum()]
    return sparse.csc_matrix(
        (np.ones(starts[-1]), np.concatenate(indices), starts), (height, starts.size - 1)
    )
