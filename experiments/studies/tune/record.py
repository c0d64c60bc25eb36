"""What tuning.json holds."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from experiments.scenario.tuning import Tune
from experiments.studies.tune.search import Trial

Stage = Literal["tuning", "held-out"]


class Score(BaseModel):
    """A metric's mean over one stage's seeds, and its paired changes in percent, with 95 % intervals.

    ``change`` is against the baseline, and ``against_untuned`` against the scenario's own settings.
    """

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
    against_untuned: float | None = None
    against_untuned_low: float | None = None
    against_untuned_high: float | None = None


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
    simulated: dict[str, Any] = {}
