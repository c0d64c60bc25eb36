"""The result of a tuning, and its folder: trials.csv, tuning.json and best.yaml."""

from pathlib import Path
from typing import Any, ClassVar

import pandas

from experiments.results.csv import Sheet, write_sheets
from experiments.results.records import damaged, load_record, reading
from experiments.results.result import Shown
from experiments.results.table import Table
from experiments.scenario.description import describe_scenario
from experiments.studies.tune import tables as tune_tables
from experiments.studies.tune.record import Record, Score
from experiments.studies.tune.search import BEST, pareto_front, violation
from plant.files import write_text

RECORD = "tuning.json"


class Tuning(Shown):
    """The trials of a search, and the picks among them with their scores on tuning and held-out seeds."""

    kind: ClassVar[str] = "tuning"

    def __init__(self, record: Record) -> None:
        self.record = record

    @property
    def best(self) -> dict[str, Any] | None:
        """The best trial's value for each searched key, or None if no trial kept the limits."""
        record = self.record
        return dict(record.trials[record.picks[BEST]].values) if BEST in record.picks else None

    @property
    def trials(self) -> pandas.DataFrame:
        """One row for each trial: its values, and its metrics as means over the tuning seeds."""
        record = self.record
        front = set(pareto_front(record.trials, record.tune))
        rows = [
            {
                **trial.values,
                "feasible": violation(trial, record.tune.limits) == 0,
                "pareto": number in front,
                "pick": ", ".join(label for label, picked in record.picks.items() if picked == number),
                "error": trial.error,
                **trial.means,
            }
            for number, trial in enumerate(record.trials)
        ]
        return pandas.DataFrame(rows).rename_axis("trial")

    @property
    def scores(self) -> pandas.DataFrame:
        """One row for each pick, stage and metric: the mean and the change in percent, with 95 % intervals."""
        rows = [
            {"pick": label, **score.model_dump()}
            for label, number in self.record.picks.items()
            for score in self.record.scores
            if score.trial == number
        ]
        table = pandas.DataFrame(rows, columns=["pick", *Score.model_fields])
        return table.astype(dict.fromkeys(table.loc[:, "baseline":], float))

    @property
    def simulated(self) -> dict[str, Any]:
        """What was simulated: scenario, plant, turbines, wind, reference, sensors and seeds."""
        record = self.record
        seeds = [seed for stage in record.seeds.values() for seed in stage]
        return record.simulated or describe_scenario(record.scenario_yaml, seeds, varied=record.tune.space)

    @property
    def answer(self) -> str:
        """The result in a few sentences, with any limit that the best trial breaks."""
        return tune_tables.answer(self.record)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*tune_tables.warnings(self.record), *self.record.notes)

    def tables(self) -> list[Table]:
        """The picks' settings, then their scores on the held-out and on the tuning seeds."""
        return tune_tables.tables(self.record)

    @property
    def scenario_yaml(self) -> str:
        """The scenario with the best values, or as it was given if there are none."""
        return self.record.best_yaml or self.record.scenario_yaml

    def cases(self) -> dict[str, pandas.DataFrame]:
        """For `diff`: each pick's means, in one row that stands for all held-out seeds."""
        seeds, trials = [str(self.record.seeds["held-out"])], self.record.held_out
        return {
            label: pandas.DataFrame([trials[number].means], seeds)
            for label, number in self.record.picks.items()
        }

    def sheets(self) -> dict[str, Sheet]:
        """`trials` and `scores`."""
        return {"trials.csv": self.trials.reset_index(), "scores.csv": self.scores}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        write_sheets(stage, {"trials.csv": self.trials.reset_index()})
        write_text(stage / "scenario.yaml", self.record.scenario_yaml)
        if self.record.best_yaml is not None:
            write_text(stage / "best.yaml", self.record.best_yaml)
        return {**self.record.model_dump(mode="json"), "tune": self.record.tune.as_data()}

    def _shown(self) -> tuple[list[Table], list[str]]:
        return self.tables(), [self.answer, *self.notes]


def load_tuning(folder: str | Path) -> Tuning:
    """Read the folder that `tune` wrote."""
    path = Path(folder) / RECORD
    with reading(path):
        record = Record.model_validate(load_record(path, Tuning.kind))
    if not all(record.seeds.values()):
        raise damaged(path, "a list of seeds is empty")
    for number in record.picks.values():
        if number not in record.held_out or not 0 <= number < len(record.trials):
            raise damaged(path, f"the picked trial {number} is missing")
    needed = {*record.tune.objectives, *record.tune.limits}
    for trial in (*record.trials, *record.held_out.values()):
        if set(trial.values) != set(record.tune.space) or not (trial.error or needed <= set(trial.means)):
            raise damaged(path, "a trial lacks a searched key or a metric")
    for score in () if record.simulated else record.scores:  # the first release's intervals could pass −100 %
        score.change_low = score.change_low and max(score.change_low, -100.0)
    return Tuning(record)


load = load_tuning
