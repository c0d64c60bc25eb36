"""Controllers over a site's winds, curtailed for some of the time."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from experiments.execution.evaluator import Evaluator, Row
from experiments.readers.resource.climate import Climate, from_weibull
from experiments.readers.resource.read import read_climate
from experiments.results.wording import listed
from experiments.scenario import Scenario
from experiments.scenario.description import describe_scenario, scenario_name
from experiments.scenario.loading import Source
from experiments.simulation.controllers import Chosen
from experiments.simulation.experiment import Experiment
from experiments.simulation.metrics.loads import FATIGUE
from experiments.studies.lifetime.result import Lifetime
from experiments.studies.lifetime.winds import MOST_WINDS, REFERENCE_INTENSITY, draw_winds
from experiments.studies.registry import save
from experiments.studies.sweep.grid import Values, check_run_count, numbers_in, seed_list
from experiments.studies.sweep.run import about_runs, contest
from mpc.registry import FREE
from plant.errors import InputError

CLASS_II = (8.5 / math.gamma(1.5), 2.0)
"""Weibull scale and shape of IEC 61400-1's wind class II."""
DURATION = 240
"""Of a run, s. Many short runs cover the winds better than a few long ones."""
_SEED_STRIDE = 1_000_003
"""Each wind has turbulence of its own, so that its chance evens out over the year."""


def lifetime(
    scenario: Source = "waked",
    *,
    site: str | Path | None = None,
    weibull: Values = None,
    column: str | None = None,
    direction_column: str | None = None,
    turbulence: str | float | None = None,
    curtailed: Values = 30,
    depth: Values = 20,
    bin_width: float = 2.0,
    winds: int = 24,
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
) -> Lifetime:
    """Each turbine's fatigue life against that under the first controller, and the annual energy.

    Parameters
    ----------
    scenario
        It gives the farm, the warm-up and the controllers. The study sets the wind and the reference, and scores
        240 s of each run unless ``overrides`` has ``duration_s``.
    site, column, direction_column
        A wind rose, a windIO resource or a measured series, at hub height; and a table's columns, if in doubt.
    weibull
        In place of ``site``: the scale in m/s and the shape. By default IEC class II, with a mean of 8.5 m/s.
    turbulence
        An intensity, or the IEC class "A+", "A", "B" or "C". By default the site's, or else the scenario's.
    curtailed, depth
        The percent of the time for which the farm is curtailed, and by how many percent of its available power.
        Lists give several depths.
    bin_width, winds
        The width of a bin of wind speed, m/s, and about how many winds are run for each seed.
    seeds, controllers, overrides, seed, jobs, scheduler, out, force, report, progress
        As for `sweep`.
    """
    base, objects = contest(scenario, {"duration_s": DURATION, **(overrides or {})}, seed, controllers)
    chosen, (climate, where) = seed_list(base, seeds), _climate(site, weibull, column, direction_column)
    states, notes = _states(curtailed, depth)
    (width,) = numbers_in("bin-width", [bin_width], 0.25, 10, "m/s")
    if type(winds) is not int or not 1 <= winds <= MOST_WINDS:
        raise InputError(f"--winds is {winds!r}. Give a whole number from 1 to {MOST_WINDS:,}.")
    if base.events or base.wind.gusts:
        raise InputError(
            "The scenario's events and wind.gusts would recur in every run of a lifetime. Leave them out."
        )
    farm = Experiment(base)
    low, high = farm.mix.each("cut_in_wind").min(), farm.mix.each("cut_out_wind").max()
    edges = np.append(np.arange(low, high - 1e-6, width), high)
    check_run_count((len(edges) + winds) * len(states), len(chosen), len(base.controllers))
    model = _turbulence(turbulence, climate, base)
    runs = draw_winds(climate, edges, winds, chosen, model).assign_coords(
        depth=list(states),
        share=("depth", list(states.values())),
        controller=[v.name for v in base.controllers],
    )
    own_seeds = [
        [(first + _SEED_STRIDE * number) % 2**63 for number in runs.wind.values.tolist()] for first in chosen
    ]
    runs["run_seed"] = (("seed", "wind"), own_seeds)
    if farm.mix.mixed:
        notes.append(
            "The turbines differ in type, so the one with the most damage need not be the first to fail."
        )
    evaluator = Evaluator(
        base,
        objects=objects,
        folder=out,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        progress=progress,
        study={"kind": Lifetime.kind},
        by_turbine=True,
    )
    cases = _cases(base, runs)
    evaluator.check(cases[-1][0])  # before the folder is touched
    with evaluator:
        rows = evaluator.evaluate_each(cases)
        text, flat = base.as_yaml(), [row for of_case in rows for row in of_case]
        notes = [*climate.notes, *notes, *evaluator.notes, *about_runs(flat, "so figures are missing")]
        simulated = describe_scenario(text, chosen, scenario_name(scenario), farm.count) | {
            "wind": f"{where}, mean {climate.mean_speed:.3g} m/s, {_spelled_turbulence(model)}",
            "reference": _spelled(states),
        }
        slopes = {metric: getattr(base.fatigue.slopes, part) for metric, (_, part) in FATIGUE.items()}
        result = Lifetime(_with_rows(runs, rows, base, farm), slopes, text, simulated, tuple(notes))
        save(result, out, report, keep_exports=not force)
    return result


def _climate(site: str | Path | None, weibull: Values, *columns: str | None) -> tuple[Climate, str]:
    if site is not None:
        if weibull is not None:
            raise InputError("Give either --site or --weibull.")
        return read_climate(site, *columns), Path(site).name
    if any(columns):
        raise InputError("--column and --direction-column name columns of a table. Give it with --site.")
    given = numbers_in(
        "weibull", CLASS_II if weibull is None else weibull, 0, 100, "the order A,k", distinct=False
    )
    if len(given) != 2:
        raise InputError("--weibull takes the scale in m/s and the shape, such as 9.6,2.")
    name = "IEC class II" if weibull is None else f"Weibull A = {given[0]:g} m/s, k = {given[1]:g}"
    return from_weibull(name, given[0], given[1]), name


def _turbulence(given: str | float | None, climate: Climate, scenario: Scenario) -> str | float:
    if given is None and climate.intensity is not None:
        return "site"
    if given is None and (given := scenario.wind.turbulence_intensity) is None:
        raise InputError("Neither the site nor the scenario gives a turbulence intensity. Give --turbulence.")
    if str(given).upper() in REFERENCE_INTENSITY:
        return str(given).upper()
    return numbers_in("turbulence", given, 0, 0.6, "fractions, or a class: A+, A, B or C")[0]


def _spelled_turbulence(model: str | float) -> str:
    if not isinstance(model, str):
        return f"turbulence intensity {100 * model:.3g} %"
    return "the site's turbulence" if model == "site" else f"turbulence class {model}"


def _states(curtailed: Values, depth: Values) -> tuple[dict[float, float], list[str]]:
    """The share of the time by depth in percent. Depth 0 is running free."""
    shares = numbers_in("curtailed", curtailed, 0, 100, "percent", distinct=False)
    depths = numbers_in("depth", depth, 1, 100, "percent")
    if len(shares) != len(depths) or not 0 < sum(shares) <= 100 + 1e-9:
        raise InputError(
            f"--curtailed is {curtailed} and --depth is {depth}. Give a percent of the time for each distinct depth, "
            "with a sum above 0 and at most 100."
        )
    states = {0.0: 100 - sum(shares), **dict(zip(map(float, depths), shares, strict=True))}
    notes = [f"--curtailed is in percent, so the farm is curtailed for {sum(shares):g} % of the time."] * (
        sum(shares) <= 1
    )
    return {depth: share / 100 for depth, share in states.items() if share > 1e-9}, notes


def _spelled(states: Mapping[float, float]) -> str:
    parts = [f"by {depth:g} % for {100 * share:g} %" for depth, share in states.items() if depth]
    return f"curtailed {listed(parts)} of the time"


def _free_running(scenario: Scenario) -> tuple[list[dict[str, Any]], list[int]]:
    """Controllers on the same turbines run free alike. One entry for each such group, and each controller's group."""
    farms = [variant.farm for variant in scenario.controllers]
    distinct = [farm for place, farm in enumerate(farms) if farm not in farms[:place]]
    entries = [
        {"name": "the free farm" + f" {n + 1}" * bool(n), "type": FREE, "farm": farm}
        for n, farm in enumerate(distinct)
    ]
    return entries, list(map(distinct.index, farms))


def _cases(scenario: Scenario, runs: xarray.Dataset) -> list[tuple[dict[str, Any], int]]:
    """The scenario's keys and the seed, for each seed, wind and depth."""
    cases, free = [], {"controllers": _free_running(scenario)[0]}
    winds = (runs[name].values.ravel().tolist() for name in ("speed", "direction", "intensity", "run_seed"))
    for speed, direction, intensity, seed in zip(*winds, strict=True):
        for depth in runs.depth.values.tolist():
            point = {
                "wind.speed": speed,
                "wind.direction": direction,
                "wind.turbulence_intensity": intensity,
                "farm.storm_shutdown": False,  # a stop in a short run would count as one every few minutes
                "reference": {},
                "reference.loading": 1 - depth / 100,
            }
            cases.append((point if depth else point | free, seed))
    return cases


def _with_rows(
    runs: xarray.Dataset, rows: list[list[Row]], scenario: Scenario, farm: Experiment
) -> xarray.Dataset:
    dims, groups = ("seed", "wind", "depth", "controller"), _free_running(scenario)[1]
    shape, depths = [runs.sizes[dim] for dim in dims], runs.depth.values
    ordered = [
        row
        for number, of_case in enumerate(rows)
        for row in (of_case if depths[number % len(depths)] else [of_case[group] for group in groups])
    ]
    recorded = {name for row in ordered for name in row.turbines}
    missing = [math.nan] * farm.count
    for name in ("power", *filter(recorded.__contains__, FATIGUE)):
        values = np.reshape([row.turbines.get(name, missing) for row in ordered], (*shape, -1))
        runs[name] = ((*dims, "turbine"), values, {"units": "W" if name == "power" else "MN m"})
    tracking = [row.metrics.get("tracking_rmse_mw", math.nan) for row in ordered]
    runs["tracking_rmse_mw"] = xarray.DataArray(np.reshape(tracking, shape), dims=dims).where(runs.depth > 0)
    runs["error"] = (dims, np.reshape([row.error or "" for row in ordered], shape))
    runs["notes"] = (dims, np.reshape([" ".join(row.notes) for row in ordered], shape))
    if farm.positions is not None:
        runs["position"] = (("turbine", "axis"), farm.positions, {"units": "m"})
    return runs.assign_coords(turbine=np.arange(farm.count))
