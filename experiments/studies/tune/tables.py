"""A tuning in sentences and in tables."""

from experiments.results.table import Table
from experiments.results.wording import (
    describe,
    listed,
    metric_label,
    value_text,
    with_interval,
)
from experiments.studies.tune.record import Record, Score, Stage
from experiments.studies.tune.search import BEST, CLOSEST, OWN, Bound, Trial, bounds, pareto_front


def judged(record: Record) -> list[str]:
    """The metrics that are objectives or limited."""
    return list(dict.fromkeys([*record.tune.objectives, *record.tune.limits]))


def trial_scores(record: Record, trial: int, stage: Stage) -> dict[str, Score]:
    return {score.metric: score for score in record.scores if (score.trial, score.stage) == (trial, stage)}


def answer(record: Record) -> str:
    count = len(record.trials)
    if BEST not in record.picks:
        if CLOSEST not in record.picks:
            return f"Every trial failed, so there is no best.yaml. The first error: {record.trials[0].error}"
        return (
            f"No trial of {count} keeps the limits on the tuning seeds, so there is no best.yaml. "
            f"{' '.join(_faults(record, CLOSEST, 'tuning'))} Loosen tune.limits, widen tune.space or add trials."
        )
    number = record.picks[BEST]
    values = listed([f"{key} = {value_text(value)}" for key, value in record.trials[number].values.items()])
    whose = " (the scenario's own settings)" if number == 0 else ""
    sentences = [f"The best of {count} trials is trial {number}{whose}: {values}."]
    for stage in ("held-out", "tuning"):
        if scores := trial_scores(record, number, stage):
            parts = listed([_outcome(scores[name]) for name in record.tune.objectives])
            sentences.append(
                f"On the {stage} seeds, {record.controller} against {record.baseline} has {parts}."
            )
            break
    return " ".join([*sentences, *_gain(record, number), *_faults(record, BEST, "held-out")])


def _gain(record: Record, number: int) -> list[str]:
    """Whether the tuning was worth it, by the held-out seeds."""
    if number == 0:
        return ["The search found no gain over the untuned scenario."]
    scores = trial_scores(record, number, "held-out")
    paired = [scores[name] for name in record.tune.objectives if name in scores]
    paired = [score for score in paired if score.against_untuned is not None]
    if not paired:
        return []
    parts = listed([f"{describe(score.metric).label} {_against_untuned(score)}" for score in paired])
    sentences = [f"Against the untuned scenario, it has {parts}."]
    if not any(map(_is_a_gain, paired)):
        sentences.append("These seeds show no gain from the tuning.")
    return sentences


def _is_a_gain(score: Score) -> bool:
    low, high = score.against_untuned_low, score.against_untuned_high
    if low is None or high is None:
        return False
    return low > 0 if describe(score.metric).higher_is_better else high < 0


def _against_untuned(score: Score | None) -> str:
    if score is None:
        return "–"
    return with_interval(score.against_untuned, score.against_untuned_low, score.against_untuned_high, True)


def rule(record: Record) -> str:
    """How the best trial was chosen."""
    objectives = [describe(name) for name in record.tune.objectives]
    among = "the trials that keep the limits" if record.tune.limits else "all trials"
    if len(objectives) == 1:
        end = "highest" if objectives[0].higher_is_better else "lowest"
        return f"Of {among} on the tuning seeds, the best has the {end} mean {objectives[0].label}."
    return (
        f"The Pareto front on the tuning seeds holds {len(pareto_front(record.trials, record.tune))} of {among}. "
        "Each falls short of the front's best value of each objective by some percentage, "
        "and the best trial has the smallest sum of these."
    )


def warnings(record: Record) -> list[str]:
    """Broken limits, failed trials, and what the seeds cannot tell."""
    labels = [
        label for label, number in record.picks.items() if label != OWN or number not in _others(record)
    ]
    found = [fault for label in labels for stage in record.seeds for fault in _faults(record, label, stage)]
    failed = [number for number, trial in enumerate(record.trials) if trial.error]
    if failed:
        first = f"Trial {failed[0]}: {record.trials[failed[0]].error}"
        found.append(f"{len(failed)} of {len(record.trials)} trials failed; trials.csv says why. {first}")
    if len(record.seeds["tuning"]) == 1:
        found.append("One seed gives no confidence interval. Give --seeds 2 or more.")
    return found


def tables(record: Record) -> list[Table]:
    header = ["", *(f"{label} (trial {number})" for label, number in record.picks.items())]
    picked = [record.trials[number] for number in record.picks.values()]
    rows = [[key, *(value_text(trial.values[key]) for trial in picked)] for key in record.tune.space]
    settings = Table(f"Settings of {record.controller}", header, rows, rule(record) * (BEST in record.picks))
    return [settings, _score_table(record, header, "held-out"), _score_table(record, header, "tuning")]


def _others(record: Record) -> list[int]:
    return [number for label, number in record.picks.items() if label != OWN]


def _trial(record: Record, number: int, stage: Stage) -> Trial:
    return record.trials[number] if stage == "tuning" else record.held_out[number]


def _broken(record: Record, trial: Trial) -> list[Bound]:
    return [bound for bound in bounds(trial, record.tune.limits) if bound.excess > 0]


def _faults(record: Record, label: str, stage: Stage) -> list[str]:
    number = record.picks[label]
    trial, who = _trial(record, number, stage), f"Trial {number} ({label})"
    if trial.error:
        return [f"{who} fails on the {stage} seeds: {trial.error}"]
    faults = []
    for bound in _broken(record, trial):
        metric, side = describe(bound.metric), "above" if bound.kind.startswith("max") else "below"
        digits = next((n for n in range(3, 17) if f"{bound.value:.{n}g}" != f"{bound.limit:.{n}g}"), 17)
        value, limit = (f"{size:.{digits}g} {metric.unit}".strip() for size in (bound.value, bound.limit))
        faults.append(
            f"{who} breaks a limit on the {stage} seeds: {metric.label} is {value}, {side} {limit}."
        )
    return faults


def _outcome(score: Score) -> str:
    metric = describe(score.metric)
    if score.change is None:
        return f"{metric.label} {with_interval(score.mean, score.low, score.high)} {metric.unit}".strip()
    return f"{metric.label} {with_interval(score.change, score.change_low, score.change_high, percent=True)}"


def _score_table(record: Record, header: list[str], stage: Stage) -> Table:
    columns = [trial_scores(record, number, stage) for number in record.picks.values()]
    rows = []
    for name in judged(record):
        scores = [column.get(name) for column in columns]
        rows.append(
            [metric_label(name), *(with_interval(s.mean, s.low, s.high) if s else "–" for s in scores)]
        )
        if describe(name).compared:
            changes = (
                with_interval(s.change, s.change_low, s.change_high, True) if s else "–" for s in scores
            )
            rows.append([f"{describe(name).label}, change", *changes])
        if any(score and score.against_untuned is not None for score in scores):
            rows.append([f"{describe(name).label}, against untuned", *map(_against_untuned, scores)])
    if record.tune.limits:
        trials = [_trial(record, number, stage) for number in record.picks.values()]
        rows.append(
            ["limits", *("FAILED" if t.error else "BROKEN" if _broken(record, t) else "kept" for t in trials)]
        )
    seeds = record.seeds[stage]
    span = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    note = f"Changes are against {record.baseline}, paired by seed."
    note += " In brackets: 95 % confidence intervals." * (len(seeds) > 1)
    note += " The picks were chosen on these seeds, so these figures flatter them." * (stage == "tuning")
    return Table(f"{stage.capitalize()} {span}", header, rows, note)
