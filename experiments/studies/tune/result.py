"""The result of a tuning, and its folder: trials.csv, tuning.json and best.yaml."""

from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import pandas
from pydantic import BaseModel, Field, ValidationError

from experiments.results.records import damaged, read_record, write_record
from experiments.results.rendering import render, render_html
from experiments.results.table import Table
from experiments.scenario.tuning import Tune
from experiments.studies.export import write_csv
from experiments.studies.tune import tables as tune_tables
from experiments.studies.tune.search import BEST, Trial, pareto_front, violation
from plant.files import write_text

FORMAT_VERSION = 1
RECORD, BEST_FILE = "tuning.json", "best.yaml"

Stage = Literal["tuning", "held-out"]


class Score(BaseModel):
    """A metric's mean over one stage's seeds, and its change in percent, with 95 % intervals."""

    trial: int
    stage: Stage
    metric: str
    seeds: int
    baseline: float | None
    mean: float | None
    low: float | None
    high: float | None
    change: float | None
    change_low: float | None
    change_high: float | None


class Record(BaseModel):
    scenario_yaml: str
    tune: Tune
    controller: str
    baseline: str
    seeds: dict[Stage, list[int]] = Field(min_length=2)
    trials: list[Trial] = Field(min_length=1)
    picks: dict[str, int] = Field(min_length=1)
    held_out: dict[int, Trial]
    scores: list[Score]
    notes: list[str]
    best_yaml: str | None


class Tuning:
    """The trials of a search, and the picks among them with their scores on tuning and held-out seeds."""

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
    def answer(self) -> str:
        """The result in a few sentences, with any limit that the best trial breaks."""
        return tune_tables.answer(self.record)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*tune_tables.warnings(self.record), *self.record.notes)

    def tables(self) -> list[Table]:
        """The picks' settings, then their scores on the held-out and on the tuning seeds."""
        return tune_tables.tables(self.record)

    def __repr__(self) -> str:
        return "\n\n".join([self.answer, *map(render, self.tables()), *self.notes])

    def _repr_html_(self) -> str:
        *tables, last = self.tables()
        return "".join(map(render_html, tables)) + render_html(last, [self.answer, *self.notes])


def save(tuning: Tuning, folder: Path) -> None:
    """The record goes first and comes back last, so that it stands only beside its own files."""
    record, trials = tuning.record, tuning.trials
    for name in (RECORD, BEST_FILE, "report.html"):
        (folder / name).unlink(missing_ok=True)
    write_csv(folder / "trials.csv", ["trial", *trials.columns], trials.itertuples(name=None))
    write_text(folder / "scenario.yaml", record.scenario_yaml)
    if record.best_yaml is not None:
        write_text(folder / BEST_FILE, record.best_yaml)
    head = {"format_version": FORMAT_VERSION, "kind": "tuning", "package_version": version("windmpc")}
    write_record(folder / RECORD, {**head, **record.model_dump(mode="json"), "tune": record.tune.as_data()})


def load_tuning(folder: str | Path) -> Tuning:
    """Read the folder that `tune` wrote."""
    path = Path(folder) / RECORD
    try:
        record = Record.model_validate(read_record(path, FORMAT_VERSION))
    except ValidationError as error:
        fault = error.errors()[0]
        raise damaged(path, f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].lower()}") from error
    if not all(record.seeds.values()):
        raise damaged(path, "a list of seeds is empty")
    for number in record.picks.values():
        if number not in record.held_out or not 0 <= number < len(record.trials):
            raise damaged(path, f"the picked trial {number} is missing")
    needed = {*record.tune.objectives, *record.tune.limits}
    for trial in (*record.trials, *record.held_out.values()):
        if set(trial.values) != set(record.tune.space) or not (trial.error or needed <= set(trial.means)):
            raise damaged(path, "a trial lacks a searched key or a metric")
    return Tuning(record)
