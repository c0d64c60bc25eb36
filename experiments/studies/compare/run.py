"""Several controllers on one scenario, in the same wind."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from experiments.execution.progress import progress_bar
from experiments.results.folder import claim
from experiments.results.run import Run
from experiments.scenario.description import describe_scenario, scenario_name
from experiments.scenario.loading import Source, load_scenario
from experiments.scenario.variants import Variant
from experiments.simulation import series
from experiments.simulation.controllers import Chosen, make_controller, split_chosen
from experiments.simulation.experiment import Experiment
from experiments.simulation.loop import close_loop
from experiments.simulation.series import scratch_folder, series_bytes
from experiments.studies.compare.result import Comparison, save_comparison
from mpc.registry import CENTRALISED, DISTRIBUTED, TYPES
from mpc.settings import SOLVER_KEYS
from plant.errors import PlantError
from plant.signals import Measurement


def compare(
    scenario: Source = "high-wind",
    *,
    controllers: Chosen = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Comparison:
    """Run each controller on the scenario. The first is the baseline.

    ``scenario`` is a built-in name, a YAML file, a mapping or a `Scenario`, and ``overrides`` maps dotted keys
    to values. ``controllers`` lists names, types, entries as in a scenario, and classes or objects with a
    method ``step``; a mapping gives them names. The result is saved if ``out`` names a folder.
    """
    entries, objects = split_chosen(controllers)
    resolved = load_scenario(scenario, overrides, seed=seed, controllers=entries)
    with claim(out, force), ExitStack() as afterwards:
        with progress_bar("wind fields", 1, progress and resolved.has_fields):
            experiment = Experiment(resolved)
        if (scratch := _scratch(experiment, out)) and out is not None:
            afterwards.callback(shutil.rmtree, scratch, ignore_errors=True)
        runs: dict[str, Run] = {}
        notes = experiment.result_notes
        text = resolved.as_yaml()
        simulated = describe_scenario(text, [resolved.seed], scenario_name(scenario), experiment.count)
        gather = partial(Comparison, text, resolved.seed, simulated=simulated, positions=experiment.positions)
        try:
            run_controllers(experiment, objects, progress, scratch, runs)
        except PlantError as error:
            if out is None or not runs:
                raise
            failed = resolved.controllers[len(runs)].name
            notes.append(f"The plant failed under {failed}, which ended the comparison.")
            save_comparison(gather(runs, tuple(notes)), Path(out), report)
            raise PlantError(f"{error}\nThe finished runs, {', '.join(runs)}, are saved in {out}.") from error
        notes += [
            f"{name} was given as an object. The stored scenario names its class, but not its attributes."
            for name, own in objects.items()
            if out is not None and not isinstance(own, type)
        ]
        comparison = gather(runs, tuple(notes), _convergence(experiment))
        if out is not None:
            save_comparison(comparison, Path(out), report)
    return comparison


def run(scenario: Source = "high-wind", controller: Any = "dmpc", **options: Any) -> Comparison:
    """`compare` with one controller."""
    return compare(scenario, controllers=[controller], **options)


def run_controllers(
    experiment: Experiment,
    objects: Mapping[str, Any] | None = None,
    progress: bool = False,
    scratch: Path | None = None,
    runs: dict[str, Run] | None = None,
) -> dict[str, Run]:
    """All are made before the first one runs, so that a bad entry costs no time.

    With a ``scratch`` folder, the time series are streamed to files in it. Each run is added to ``runs`` as it ends.
    """
    variants = experiment.scenario.controllers
    farms = {variant.name: experiment.under(variant) for variant in variants}
    setups = {variant.name: farms[variant.name].setup(variant) for variant in variants}
    with progress_bar("set-up", 1, progress):
        made = {v.name: make_controller(v, setups[v.name], (objects or {}).get(v.name)) for v in variants}
    runs = {} if runs is None else runs
    for name, setup in setups.items():
        with progress_bar(name, experiment.timeline.total, progress) as advance:
            file = scratch / f"{len(runs)}.nc" if scratch else None
            runs[name] = close_loop(farms.pop(name), name, made.pop(name), setup.settings, advance, file)
    for variant in variants:
        twin = _centralised_twin(experiment, variant)
        if twin and "power_setpoint" in runs[twin].series:
            runs[variant.name].metrics["cmpc_difference_kw"] = _largest_gap(runs[variant.name], runs[twin])
    return runs


def _scratch(experiment: Experiment, out: str | Path | None) -> Path | None:
    scenario = experiment.scenario
    size = series_bytes(scenario.output, experiment.timeline.scored, experiment.count)
    if size <= series.LARGEST_IN_MEMORY:
        return None
    return scratch_folder(None if out is None else Path(out), size * len(scenario.controllers))


def _maker(variant: Variant) -> str:
    return TYPES[variant.type].maker if variant.type in TYPES else ""


def _centralised_twin(experiment: Experiment, variant: Variant) -> str | None:
    """The C-MPC that solves the same problem as this D-MPC."""

    def problem(of: Variant) -> dict[str, Any]:
        return of.settings(experiment.scenario.mpc).model_dump(exclude=set(SOLVER_KEYS)) | {"farm": of.farm}

    if _maker(variant) != DISTRIBUTED:
        return None
    others = experiment.scenario.controllers
    return next((o.name for o in others if _maker(o) == CENTRALISED and problem(o) == problem(variant)), None)


def _largest_gap(first: Run, second: Run) -> float:
    """Between the two closed loops' set-points for any turbine at any time, kW."""
    ours, theirs = first.series.power_setpoint.variable, second.series.power_setpoint.variable
    rows = max(5_000_000 // ours.shape[1], 1)
    parts = (slice(start, start + rows) for start in range(0, len(ours), rows))
    return max(float(np.abs(ours[part].values - theirs[part].values).max()) for part in parts) / 1e3


def _convergence(experiment: Experiment) -> dict[str, list[float]]:
    """Of the first D-MPC, from the first measurement, asked for 5 % less than the plant gives."""
    variant = next((v for v in experiment.scenario.controllers if _maker(v) == DISTRIBUTED), None)
    if variant is None:
        return {}
    from mpc.distributed import convergence

    experiment = experiment.under(variant)
    with experiment.plant() as plant:
        readings = plant.sense()
    measurement = Measurement(experiment.timeline.time(0), 0.95 * readings["plant_power"], **readings)
    return convergence(experiment.setup(variant), measurement)
