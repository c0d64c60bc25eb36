"""Automatic tuning: a search on some seeds, and the picks' scores on others."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from experiments.execution.evaluator import Evaluator, Row
from experiments.results.statistics import Estimate, mean_interval, paired_change
from experiments.results.wording import describe
from experiments.scenario.description import describe_scenario, scenario_name
from experiments.scenario.loading import Source, load_scenario
from experiments.simulation.controllers import Chosen, split_chosen
from experiments.studies.registry import save
from experiments.studies.tune.plan import Plan
from experiments.studies.tune.record import Record, Score, Stage
from experiments.studies.tune.result import RECORD, Tuning, load_tuning
from experiments.studies.tune.search import BEST, Trial, choose, search
from plant.errors import InputError, import_extra

MAX_TRIALS, MAX_SEEDS = 2000, 1000

_WALL_CLOCK = "step_time_ms"
"""Left out, so that the same tuning writes the same files."""


def tune(
    scenario: Source = "high-wind",
    *,
    trials: int = 40,
    seeds: int = 3,
    controllers: Chosen = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Tuning:
    """Search the settings that the scenario's ``tune`` section names. Trial 0 is the scenario as it stands.

    Every trial runs on ``seeds`` seeds from the scenario's on, and the picks on as many after those. With ``out``,
    finished runs are stored: the same call resumes, and one with more ``trials`` extends the search.
    The other arguments are those of `compare` and `sweep`.
    """
    trials, seeds = _count("trials", trials, MAX_TRIALS), _count("seeds", seeds, MAX_SEEDS)
    import_extra("optuna", "tune")
    entries, objects = split_chosen(controllers)
    plan = Plan(load_scenario(scenario, overrides, seed=seed, controllers=entries))
    first = plan.scenario.seed
    if first + 2 * seeds > 2**63:
        raise InputError(f"seed is {first}, which leaves no room for {2 * seeds} seeds. Give a smaller one.")
    stages: dict[Stage, list[int]] = {
        "tuning": list(range(first, first + seeds)),
        "held-out": list(range(first + seeds, first + 2 * seeds)),
    }
    evaluator = Evaluator(
        plan.scenario,
        objects={name: own for name, own in objects.items() if name in (plan.baseline, plan.controller)},
        folder=out,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        progress=progress,
        study={"kind": "tuning", "tune": plan.tune.as_data(), "keys": list(plan.tune.space), "seeds": seeds},
    )
    for values in [{}, *plan.extremes()]:
        evaluator.check(plan.overrides(values))
    with evaluator:
        if out is not None and not force:
            _keep_longer_search(Path(out), trials)
        tuning = Tuning(_study(plan, evaluator, trials, stages, scenario_name(scenario)))
        save(tuning, out, report, keep_exports=not force)
    return tuning


def _count(name: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"--{name} is {value!r}. Give a whole number from 1 to {most}.")
    return int(value)


def _keep_longer_search(folder: Path, trials: int) -> None:
    if (folder / RECORD).is_file() and (stored := len(load_tuning(folder).record.trials)) > trials:
        raise InputError(
            f"{folder} holds a tuning of {stored} trials, more than --trials {trials}. "
            "Ask for as many or more, choose another --out, or overwrite with --force."
        )


def _study(plan: Plan, evaluator: Evaluator, total: int, stages: dict[Stage, list[int]], name: str) -> Record:
    def run(points: Sequence[Mapping[str, Any]], stage: Stage) -> list[list[Row]]:
        rows = evaluator.evaluate([plan.overrides(values) for values in points], stages[stage])
        return [[row for row in rows if row.point == point] for point in range(len(points))]

    def score(points: list[dict[str, Any]]) -> list[Trial]:
        return [
            _trial(plan, values, rows) for values, rows in zip(points, run(points, "tuning"), strict=True)
        ]

    (own,) = run([{}], "tuning")
    trials = search(plan.tune, plan.counts, _trial(plan, plan.own, own), total, plan.scenario.seed, score)
    picks = choose(trials, plan.tune)

    points = {number: trials[number].values if number else {} for number in picks.values()}
    runs = {stage: dict(zip(points, run(list(points.values()), stage), strict=True)) for stage in stages}
    scores, notes = [], [*plan.notes, *evaluator.notes]
    for stage, of_stage in runs.items():
        for number, rows in of_stage.items():
            scores += _scores(plan, number, stage, rows, untuned=of_stage[0])
            if noted := [row for row in rows if row.notes]:
                notes.append(
                    f"Trial {number}: {len(noted)} of {len(rows)} {stage} runs have a remark. The first, of "
                    f"{noted[0].controller} on seed {noted[0].seed}: {' '.join(noted[0].notes)}"
                )
    text, seeds = plan.whole.as_yaml(), [*stages["tuning"], *stages["held-out"]]
    return Record(
        scenario_yaml=text,
        simulated=describe_scenario(text, seeds, name, evaluator.turbines, plan.tune.space),
        tune=plan.tune,
        controller=plan.controller,
        baseline=plan.baseline,
        seeds=stages,
        trials=trials,
        picks=picks,
        held_out={
            number: _trial(plan, trials[number].values, rows) for number, rows in runs["held-out"].items()
        },
        scores=scores,
        notes=list(dict.fromkeys(notes)),
        best_yaml=_best_yaml(plan, picks[BEST], points[picks[BEST]], stages) if BEST in picks else None,
    )


def _by_seed(rows: Sequence[Row], controller: str) -> dict[str, list[float]]:
    own = [row.metrics for row in rows if row.controller == controller]
    names = dict.fromkeys(name for metrics in own for name in metrics if name != _WALL_CLOCK)
    return {
        name: [math.nan if metrics.get(name) is None else metrics[name] for metrics in own] for name in names
    }


def _trial(plan: Plan, values: Mapping[str, Any], rows: Sequence[Row]) -> Trial:
    """One failed seed fails the trial: a mean over the other seeds would hide it."""
    if failed := next((row for row in rows if row.error), None):
        return Trial(dict(values), error=f"{failed.controller}, seed {failed.seed}: {failed.error}")
    relative = [name for name, limit in plan.tune.limits.items() if limit.is_relative]
    means = []
    for controller, needed in (
        (plan.controller, [*plan.tune.objectives, *plan.tune.limits]),
        (plan.baseline, relative),
    ):
        samples = _by_seed(rows, controller)
        finite = {name: sample for name, sample in samples.items() if all(map(math.isfinite, sample))}
        for name in (name for name in needed if name not in finite):
            if name not in samples and not plan.changes_plant:
                raise InputError(
                    f"tune names the metric {name}, which {controller} does not have in this scenario. "
                    f"It has {', '.join(samples)}."
                )
            return Trial(dict(values), error=f"{controller} has no finite {name}.")
        means.append({name: mean_interval(sample).mean for name, sample in finite.items()})
    own, baseline = _by_seed(rows, plan.controller), _by_seed(rows, plan.baseline)
    changes = {name: _change(name, own, baseline).mean for name in plan.tune.objectives}
    known = {name: change for name, change in changes.items() if math.isfinite(change)}
    return Trial(dict(values), means[0], means[1], changes=known)


def _change(name: str, samples: Mapping[str, list[float]], against: Mapping[str, list[float]]) -> Estimate:
    return paired_change(samples[name], against.get(name, math.nan), describe(name).negligible)


def _scores(
    plan: Plan, number: int, stage: Stage, rows: Sequence[Row], untuned: Sequence[Row]
) -> list[Score]:
    if _trial(plan, {}, rows).error:
        return []
    own, baseline, scores = _by_seed(rows, plan.controller), _by_seed(rows, plan.baseline), []
    for name, sample in own.items():
        level = mean_interval(sample)
        figures = {"baseline": mean_interval(baseline.get(name, math.nan)).mean}
        figures |= {"mean": level.mean, "low": level.low, "high": level.high}
        for key, against in (
            ("change", baseline if describe(name).compared else {}),
            ("against_untuned", _by_seed(untuned, plan.controller) if number else {}),
        ):
            figures |= zip((key, f"{key}_low", f"{key}_high"), _change(name, own, against), strict=False)
        known = {key: figure if math.isfinite(figure) else None for key, figure in figures.items()}
        scores.append(Score(trial=number, stage=stage, metric=name, seeds=level.seeds, **known))
    return scores


def _best_yaml(plan: Plan, number: int, values: Mapping[str, Any], stages: dict[Stage, list[int]]) -> str:
    command = f"windmpc compare best.yaml --seeds {len(stages['tuning'])}"
    return (
        f"# Trial {number} of a tuning.\n"
        f"# The held-out figures: {command}\n"
        f"# The tuning figures:   {command} --seed {stages['tuning'][0]}\n"
    ) + plan.with_values(values, stages["held-out"][0]).as_yaml()
