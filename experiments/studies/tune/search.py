"""The search: Optuna proposes, limits sort the trials, and a rule picks from the Pareto front."""

import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.results.wording import describe
from experiments.scenario.tuning import Limit, Range, Tune
from plant.arrays import Floats
from plant.errors import import_extra

BATCH = 8
"""Trials proposed before any of them is scored. It is fixed, so the number of jobs cannot change the search."""

BEST, CLOSEST, OWN = "best", "closest", "scenario"
"""Labels of picks."""


@dataclass(frozen=True)
class Trial:
    """``means`` and ``baseline`` are over the seeds. A trial with an ``error`` has neither."""

    values: dict[str, Any]
    means: dict[str, float] = field(default_factory=dict)
    baseline: dict[str, float] = field(default_factory=dict)
    error: str = ""
    changes: dict[str, float] = field(default_factory=dict)
    """Of the objectives against the baseline, paired by seed, in percent."""


@dataclass(frozen=True)
class Bound:
    """One side of a limit, in the metric's unit, beside the value that it bounds."""

    metric: str
    kind: str
    value: float
    limit: float

    @property
    def excess(self) -> float:
        """Above zero if the limit is broken: by this share of the limit, or in the unit if the limit is 0."""
        over = self.value - self.limit if self.kind.startswith("max") else self.limit - self.value
        return over / (abs(self.limit) or 1.0)


def bounds(trial: Trial, limits: Mapping[str, Limit]) -> list[Bound]:
    return [
        Bound(metric, kind, trial.means[metric], size * (trial.baseline[metric] if "ratio" in kind else 1.0))
        for metric, limit in limits.items()
        for kind, size in limit.model_dump(exclude_none=True).items()
    ]


def violation(trial: Trial, limits: Mapping[str, Limit]) -> float:
    """Zero for a feasible trial, and infinite for a failed one."""
    return math.inf if trial.error else sum(max(bound.excess, 0.0) for bound in bounds(trial, limits))


def costs(trial: Trial, objectives: Sequence[str]) -> list[float]:
    """The objectives, signed so that lower is better."""
    return [
        -trial.means[name] if describe(name).higher_is_better else trial.means[name] for name in objectives
    ]


def search(
    tune: Tune,
    counts: Collection[str],
    first: Trial,
    total: int,
    seed: int,
    score: Callable[[list[dict[str, Any]]], list[Trial]],
) -> list[Trial]:
    """``total`` trials, from ``first`` on. A longer search starts with the trials of a shorter one."""
    trials = [first]
    with _quiet_optuna() as optuna:
        space = {key: _distribution(optuna, values, key in counts) for key, values in tune.space.items()}
        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=BATCH, multivariate=True)
        study = optuna.create_study(directions=["minimize"] * len(tune.objectives), sampler=sampler)
        while len(trials) < total:
            asked = [study.ask(space) for _ in range(min(BATCH, total - len(trials)))]
            scored = score([_values(proposal.params, tune.space) for proposal in asked])
            for proposal, trial in zip(asked, scored, strict=True):
                # Optuna learns nothing from a trial marked as failed, so it is told of a hopeless one.
                proposal.set_constraint("limits", min(violation(trial, tune.limits), 1e30))
                hopeless = [1e30] * len(tune.objectives)
                study.tell(proposal, hopeless if trial.error else costs(trial, tune.objectives))
            trials += scored
    return trials


def pareto_front(trials: Sequence[Trial], tune: Tune) -> list[int]:
    """The feasible trials that no other feasible one beats. Of equal ones, the first."""
    feasible = [number for number, trial in enumerate(trials) if violation(trial, tune.limits) == 0]
    table = np.array([costs(trials[number], tune.objectives) for number in feasible])

    def beaten(row: int) -> bool:
        no_worse = (table <= table[row]).all(axis=1)
        return bool(no_worse[:row].any() or (no_worse & (table < table[row]).any(axis=1)).any())

    return [number for row, number in enumerate(feasible) if not beaten(row)]


def choose(trials: Sequence[Trial], tune: Tune) -> dict[str, int]:
    """The trials to score on held-out seeds, by label. Each stands once, but for the scenario's own."""
    front = pareto_front(trials, tune)
    if not front:
        closest = min(range(len(trials)), key=lambda number: violation(trials[number], tune.limits))
        return {OWN: 0} if trials[closest].error else {CLOSEST: closest, OWN: 0}
    table = np.array([costs(trials[number], tune.objectives) for number in front])
    picks = {BEST: front[_least_regret(table)]}
    for name, row in zip(tune.objectives, table.argmin(axis=0), strict=True):
        if front[row] not in (0, *picks.values()):
            picks[f"{'highest' if describe(name).higher_is_better else 'lowest'} {describe(name).label}"] = (
                front[row]
            )
    return {**picks, OWN: 0}


def _least_regret(table: Floats) -> int:
    """Not scaled by the front's spread, which would give an objective that barely moves a full vote."""
    best = table.min(axis=0)
    scale = np.where(best != 0, np.abs(best), table.max(axis=0))
    return int(((table - best) / np.where(scale > 0, scale, 1.0)).sum(axis=1).argmin())


@contextmanager
def _quiet_optuna() -> Iterator[Any]:
    optuna = import_extra("optuna", "tune")
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield optuna
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(optuna: Any, values: Range, whole: bool) -> Any:
    kinds = optuna.distributions
    if values.low is None or values.high is None:  # by position, because a choice can be a list or a section
        return kinds.CategoricalDistribution(range(len(values.choices or ())))
    if whole:
        return kinds.IntDistribution(int(values.low), int(values.high), log=values.log)
    return kinds.FloatDistribution(values.low, values.high, log=values.log)


def _values(proposed: Mapping[str, Any], space: Mapping[str, Range]) -> dict[str, Any]:
    return {key: _value(proposed[key], values) for key, values in space.items()}


def _value(proposed: Any, values: Range) -> Any:
    """Rounded before it runs, so that the value a table prints is the value that was scored."""
    if values.low is None or values.high is None:
        return (values.choices or ())[proposed]
    if isinstance(proposed, int):
        return proposed
    narrowness = max(abs(values.low), abs(values.high)) / (values.high - values.low)
    digits = 3 + max(0, int(math.log10(narrowness)))
    return min(max(float(f"{proposed:.{digits}g}"), values.low), values.high)
