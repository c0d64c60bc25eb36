"""Controllers over a grid of scenario keys and over seeds."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments.execution.evaluator import Evaluator, Row
from experiments.results.catalogue import METRICS
from experiments.scenario import Scenario
from experiments.scenario.description import describe_scenario, scenario_name
from experiments.scenario.loading import Source, load_scenario
from experiments.simulation.controllers import Chosen, split_chosen
from experiments.simulation.experiment import turbine_count
from experiments.studies.registry import save
from experiments.studies.sweep.grid import grid, grid_points, label, seed_list
from experiments.studies.sweep.result import Sweep
from plant.arrays import Floats
from plant.errors import InputError


def sweep(
    scenario: Source = "high-wind",
    vary: Mapping[str, Any] | None = None,
    *,
    seeds: int | Iterable[int] = 1,
    controllers: Chosen = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Sweep:
    """Run each controller at every combination of the varied values, on every seed.

    ``vary`` maps dotted keys to lists, or to text such as ``"1,20,200"`` and ``"log(1,1000,4)"``. ``seeds`` is
    a count from the scenario's seed, or a list. With ``out``, runs are stored as they finish, and the same
    call resumes. The other arguments are those of `compare` and of the command.
    """
    entries, objects = split_chosen(controllers)
    base = load_scenario(scenario, overrides, seed=seed, controllers=entries)
    names = [variant.name for variant in base.controllers]
    chosen = seed_list(base, seeds)
    values, notes = grid(base, vary or {}, len(chosen))
    points = grid_points(values)
    evaluator = Evaluator(
        base,
        objects=objects,
        folder=out,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        progress=progress,
        study={"kind": "sweep", "varied keys": sorted(values)},
    )
    for point in points:  # before the folder is touched
        if [variant.name for variant in evaluator.check(point).controllers] != names:
            raise InputError(
                f"{point} renames a controller. Give that entry a name of its own in the scenario."
            )
    with evaluator:
        labels = {key: list(map(label, of_key)) for key, of_key in values.items()}
        result = gather(evaluator, evaluator.evaluate(points, chosen), labels, scenario_name(scenario), notes)
        save(result, out, report, keep_exports=not force)
    return result


def contest(
    scenario: Source, overrides: Mapping[str, Any] | None, seed: int | None, controllers: Chosen
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario of a study that sets the wind itself, and the controllers that were given as objects.

    Unless the call or the scenario chooses other controllers than the usual four, `dmpc` meets its strongest rival.
    """
    entries, objects = split_chosen(controllers)
    base = load_scenario(scenario, overrides, seed=seed, controllers=entries)
    if entries is None and base.controllers == Scenario().controllers:
        base = load_scenario(base, controllers=["speed-feedback", "dmpc"])
    if len(base.controllers) < 2:
        raise InputError("Name a baseline and at least one other, as in --controllers speed-feedback,dmpc.")
    if base.farm.layout is None:  # a list of wind speeds may have told their number
        base = load_scenario(base, {"farm.turbines": turbine_count(base, None)})
    return base, objects


def gather(
    evaluator: Evaluator, rows: list[Row], values: dict[str, list[Any]], name: str, notes: Iterable[str] = ()
) -> Sweep:
    """The sweep of an evaluator's rows. ``values`` labels their points, and ``name`` is the scenario's."""
    text, names = evaluator.scenario.as_yaml(), [variant.name for variant in evaluator.scenario.controllers]
    seeds = list(dict.fromkeys(row.seed for row in rows))
    return Sweep(
        scenario_yaml=text,
        values=values,
        seeds=seeds,
        controllers=names,
        measured=_by_metric(rows),
        errors=[row.error or "" for row in rows],
        run_notes=[" ".join(row.notes) for row in rows],
        notes=(*notes, *evaluator.notes, *about_runs(rows, "and are left out of the means")),
        simulated=describe_scenario(text, seeds, name, evaluator.turbines, values),
    )


def _by_metric(rows: list[Row]) -> dict[str, Floats]:
    present = dict.fromkeys(name for row in rows for name in row.metrics)
    ordered = [name for name in {**METRICS, **present} if name in present]
    return {name: np.array([row.metrics.get(name, np.nan) for row in rows]) for name in ordered}


def about_runs(rows: list[Row], consequence: str) -> list[str]:
    """For each controller, a note on its failed runs, and one on those with remarks."""
    notes = []
    for name in dict.fromkeys(row.controller for row in rows):
        own = [row for row in rows if row.controller == name]
        if failed := [row for row in own if row.error]:
            notes.append(
                f"{len(failed)} of {len(own)} runs of {name} failed, {consequence}: see the "
                f"column error. The first, on seed {failed[0].seed}: {failed[0].error}"
            )
        if noted := [row for row in own if row.notes]:
            notes.append(
                f"{len(noted)} of {len(own)} runs of {name} have a remark in the column notes. "
                f"The first, on seed {noted[0].seed}: {noted[0].notes[0]}"
            )
    return notes
