"""Metrics for points of a scenario. No run is made twice."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.metadata import version
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any, Self

from threadpoolctl import threadpool_limits

from experiments.execution import inputs, single_run
from experiments.execution.journal import Journal, digest
from experiments.execution.objects import describe
from experiments.execution.pool import Failure, Pool
from experiments.execution.progress import progress_bar
from experiments.execution.tasks import as_failure, encode
from experiments.scenario import Scenario, load_scenario
from experiments.scenario.variants import Variant
from experiments.simulation.controllers import imported_class
from experiments.simulation.experiment import Experiment
from mpc.registry import TYPES, is_local, lookup
from plant.errors import InputError

Point = Mapping[str, Any]
"""Dotted keys with their values."""


@dataclass(frozen=True, slots=True)
class Row:
    """One point, seed and controller. A run that failed has an ``error`` and no metrics."""

    point: int
    seed: int
    controller: str
    metrics: dict[str, float]
    error: str | None = None
    notes: tuple[str, ...] = ()
    turbines: dict[str, list[float]] = field(default_factory=dict)
    """With ``by_turbine``: each turbine's load metrics, and its mean ``power`` in W."""


@dataclass(frozen=True, slots=True)
class _Recipe:
    """A run but for its seed."""

    content: str
    """A digest of all that decides its numbers."""
    controller: str
    scenario_json: str
    portable: bool
    """Whether another process can import all the classes that it needs."""

    def key(self, seed: int) -> str:
        return f"{self.content}-{seed}"

    def payload(self, seed: int) -> dict[str, Any]:
        return {**json.loads(self.scenario_json), "seed": seed}


class Evaluator:
    """A context manager that runs a scenario's controllers, and keeps the runs in ``folder``'s journal.

    ``objects`` holds users' classes and objects by name. They run in this process, since no code is pickled.
    ``study`` is plain data that joins the journal's fingerprint.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        objects: Mapping[str, Any] | None = None,
        folder: str | Path | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        force: bool = False,
        progress: bool = False,
        study: Mapping[str, Any],
        by_turbine: bool = False,
    ) -> None:
        self.scenario, self._objects, self._progress = scenario, dict(objects or {}), progress
        self.notes = [
            f"{name} was given as an object, so it ran in this process alone. As my_module:MyController it uses "
            "every worker."
            for name in self._objects
            if jobs != 1 or scheduler
        ]
        """What the user must know about the inputs."""
        self._counts: set[int] = set()
        self.made = 0
        """The number of runs that were made, and not taken from the journal."""
        self._inputs, self._shares_disk = inputs.Contents(), scheduler is None
        self._checked: set[str] = set()
        self._measure = single_run.measure_turbines if by_turbine else single_run.measure
        self._pool = Pool(jobs, scheduler)
        fingerprint = {
            "the version of windmpc": version("windmpc"),
            **{f"the study's {name}": part for name, part in study.items()},
            **{f"the scenario's {name}": part for name, part in scenario.as_data().items()},
            **{f"the controller {name}": describe(own) for name, own in self._objects.items()},
            **self._contents(scenario),
        }
        self._journal = Journal(folder, fingerprint, force)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._pool)
            stack.enter_context(self._journal)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    @property
    def turbines(self) -> int | None:
        """Their number, if it is the same at every point that was checked."""
        return next(iter(self._counts)) if len(self._counts) == 1 else None

    def check(self, point: Point) -> Scenario:
        """The scenario at a point, or an `InputError`. It writes nothing, and works outside the ``with``."""
        try:
            scenario = load_scenario(self.scenario, point)
            world = {
                key: part for key, part in scenario.as_data().items() if key not in ("mpc", "controllers")
            }
            for name in inputs.users_classes(self._by_name(scenario)):
                if not is_local(name) and self._is_new(name):
                    inputs.forget_modules(name)
            if self._is_new(world):
                experiment = Experiment(scenario)
                self.notes += [note for note in experiment.result_notes if note not in self.notes]
                self._counts.add(experiment.count)
            for variant in self._by_name(scenario).controllers:
                if variant.type not in TYPES:
                    imported_class(variant)
            self._contents(scenario)
        except InputError as error:
            self._checked.clear()
            where = ", ".join(f"{key}={value}" for key, value in point.items())
            raise InputError(f"With {where}: {error}" if where else str(error)) from error
        return scenario

    def evaluate(self, points: Sequence[Point], seeds: Sequence[int]) -> list[Row]:
        """A row for each point, seed and controller, in that order. Every point is checked before any runs."""
        plan = [[self._recipe(at, variant) for variant in at.controllers] for at in map(self.check, points)]
        return self._rows(
            [(point, int(seed), one) for point, some in enumerate(plan) for seed in seeds for one in some]
        )

    def evaluate_each(self, cases: Sequence[tuple[Point, int]]) -> list[list[Row]]:
        """For each point, on a seed of its own, a row for each controller. Only their keys are checked first."""
        plan = [load_scenario(self.scenario, point) for point, _ in cases]
        runs = [
            (n, cases[n][1], self._recipe(at, one)) for n, at in enumerate(plan) for one in at.controllers
        ]
        return [list(rows) for _, rows in groupby(self._rows(runs), attrgetter("point"))]

    def _rows(self, runs: list[tuple[int, int, _Recipe]]) -> list[Row]:
        lost = self._run({recipe.key(seed): (recipe, seed) for _, seed, recipe in runs})

        def row(point: int, seed: int, recipe: _Recipe) -> Row:
            key = recipe.key(seed)
            stored: dict[str, Any] = {"error": lost[key]} if key in lost else self._journal[key]
            outcome = stored.get("metrics", {}), stored.get("error"), tuple(stored.get("notes", ()))
            return Row(point, seed, recipe.controller, *outcome, stored.get("turbines", {}))

        return [row(*run) for run in runs]

    def _run(self, runs: Mapping[str, tuple[_Recipe, int]]) -> dict[str, str]:
        """Make the missing runs. Those whose process died are returned and not stored, so they are tried again."""
        missing = [run for key, run in runs.items() if key not in self._journal]

        def results() -> Iterator[tuple[str, Any]]:
            sent = ((r.key(s), r.payload(s)) for r, s in missing if r.portable)
            yield from self._pool.map(
                f"{single_run.__name__}:{self._measure.__name__}", sent, self._inputs.files
            )
            yield from ((r.key(s), self._here(r, s)) for r, s in missing if not r.portable)

        lost: dict[str, str] = {}
        total, count = len(runs), len(missing)
        if not count:
            return lost
        self._inputs.verify()
        label = f"{count} runs" if count == total else f"{count} of {total} runs; the others are stored"
        with progress_bar(label, total, self._progress, total - count) as advance:
            for key, result in results():
                if self._shares_disk:
                    self._inputs.verify()
                if isinstance(result, Failure) and result.lost:
                    lost[key] = result.message
                else:
                    self._journal.add(
                        key, {"error": result.message} if isinstance(result, Failure) else result
                    )
                self.made += 1
                advance(1)
        return lost

    def _here(self, recipe: _Recipe, seed: int) -> Any:
        try:
            with threadpool_limits(1):
                return self._measure(recipe.payload(seed), self._objects.get(recipe.controller))
        except Exception as error:
            return as_failure(error)

    def _recipe(self, scenario: Scenario, variant: Variant) -> _Recipe:
        alone = scenario.model_copy(update={"controllers": (variant,)})
        data = alone.as_data()
        settings = variant.settings(scenario.mpc).model_dump(mode="json")
        reads = TYPES[variant.type].reads if variant.type in TYPES else None
        content = {
            **data,
            "seed": None,
            "mpc": settings if reads is None else {key: settings[key] for key in reads},
            "controllers": [variant.name, variant.type, variant.options, *filter(None, [variant.farm])],
            "files": self._contents(alone),
        }
        data = inputs.for_workers(data)
        if variant.type not in TYPES:
            folder = None if variant.name in self._objects else inputs.module_folder(variant.import_path)
            own = {"name": variant.name, "type": variant.type, "folder": folder and str(folder)}
            data["controllers"] = [data["controllers"][0] | own]
        portable = variant.name not in self._objects and not any(map(is_local, inputs.users_classes(alone)))
        return _Recipe(digest(content), variant.name, encode(data), portable)

    def _by_name(self, scenario: Scenario) -> Scenario:
        """Without the controllers that were given as classes or objects."""
        named = tuple(variant for variant in scenario.controllers if variant.name not in self._objects)
        return scenario.model_copy(update={"controllers": named})

    def _contents(self, scenario: Scenario) -> dict[str, Any]:
        named = self._by_name(scenario)
        local = {n: describe(lookup(n, {}, "class")) for n in inputs.users_classes(named) if is_local(n)}
        return {str(path): self._inputs.digest(path) for path in inputs.scenario_files(named)} | local

    def _is_new(self, part: Any) -> bool:
        before = len(self._checked)
        self._checked.add(digest(part))
        return len(self._checked) > before
