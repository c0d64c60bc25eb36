"""Controllers over wind, loading, reference, wakes and sensor errors."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.execution.evaluator import Evaluator
from experiments.results.wording import value_text
from experiments.scenario import Scenario, load_scenario
from experiments.scenario.description import describe_scenario, scenario_name
from experiments.scenario.loading import Source
from experiments.simulation.controllers import Chosen
from experiments.studies.envelope.design import Cell, design
from experiments.studies.envelope.result import Envelope
from experiments.studies.registry import save
from experiments.studies.sweep.grid import Values, check_run_count, seed_list
from experiments.studies.sweep.run import contest, gather

DEFAULT_SCENARIO = {"farm": {"model": "flexible"}}


def envelope(
    scenario: Source | None = None,
    *,
    wind: Values = None,
    loading: Values = None,
    reference: Values = None,
    wakes: Values = None,
    noise: Values = None,
    delay: Values = None,
    cross: bool = False,
    seeds: int | Iterable[int] = 3,
    controllers: Chosen = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Envelope:
    """Find where controllers beat the first of them, and where they lose to it.

    Each of the six axes is a list, or text such as ``"6,9"`` and ``"lin(6,24,10)"``.

    Parameters
    ----------
    scenario
        It gives the plant, the turbulence intensity, the duration and the controllers' settings. By default, ten
        turbines on the flexible plant, with ``speed-feedback`` and ``dmpc``.
    wind
        Mean wind speeds, m/s. By default 6, 9, 12, 18 and 24.
    loading
        The reference, in percent of the power that the mean wind offers. By default 50, 80 and 98.
    reference, wakes, noise, delay
        The conditions, each led by its nominal value. By default "constant", "regulation" and "ramps"; "none" and
        "floris", the scenario's first; 0 and 0.5 m/s of wind sensor noise; 0 and 1 s of sensor delay.
    cross
        Whether to run every combination of the conditions, and not only one departure from nominal at a time.
    seeds, controllers, overrides, seed, jobs, scheduler, out, force, report, progress
        As for `sweep`. With ``out``, a wider design reuses the stored runs.
    """
    base, objects = contest(DEFAULT_SCENARIO if scenario is None else scenario, overrides, seed, controllers)
    chosen = seed_list(base, seeds)
    cells = design(base, wind, loading, (reference, wakes, noise, delay), cross)
    check_run_count(len(cells), len(chosen), len(base.controllers))
    points = [cell.overrides(base.duration_s) for cell in cells]
    evaluator = Evaluator(
        base,
        objects=objects,
        folder=out,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        progress=progress,
        study={"kind": Envelope.kind},
    )
    for point in points:  # before the folder is touched
        evaluator.check(point)
    with evaluator:
        rows = evaluator.evaluate(points, chosen)
        sweep = gather(evaluator, rows, {"cell": list(range(len(cells)))}, scenario_name(scenario))
        result = Envelope(cells, replace(sweep, simulated=_with_design(sweep.simulated, cells, base)))
        save(result, out, report, keep_exports=not force)
    return result


def _with_design(simulated: dict[str, Any], cells: list[Cell], base: Scenario) -> dict[str, Any]:
    wind, loading, reference, wakes, noise, delay = (
        ", ".join(map(value_text, dict.fromkeys(values))) for values in zip(*cells, strict=True)
    )
    nominal = load_scenario(
        base, cells[0].overrides(base.duration_s) | {"sensors.noise.wind_m_per_s": 0, "sensors.delay_s": 0}
    )
    own = describe_scenario(nominal.as_yaml(), ())
    return simulated | {
        "wakes": wakes,
        "wind": f"{wind} m/s, {own['wind'].partition(', ')[2]}",
        "reference": f"{loading} % of the available power; {reference}",
        "sensors": f"wind noise {noise} m/s; delay {delay} s; otherwise {own['sensors']}",
    }
