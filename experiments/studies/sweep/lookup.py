"""A sweep's summary, addressed by point, controller and metric."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from experiments.report.scales import are_numbers
from experiments.report.style import controller_styles
from experiments.results.changes import percent_change
from experiments.results.statistics import mean_interval
from experiments.results.wording import describe, listed, value_text
from experiments.studies.sweep.result import Sweep
from plant.arrays import Floats

Point = tuple[int, ...]
"""For each varied key, the position of its value."""

LEAD = "shaft_del_mnm"
"""The metric that chooses the point which the answer and the slices are about."""

_LEVEL, _CHANGE = ["mean", "low", "high"], ["change", "change_low", "change_high"]


class Grid:
    def __init__(self, sweep: Sweep) -> None:
        self.keys, self.controllers, summary = list(sweep.keys), sweep.controllers, sweep.summary
        self.baseline, *self.others = sweep.controllers
        self.values = [sorted(values) if are_numbers(values) else values for values in sweep.values.values()]
        figures = summary[_LEVEL + _CHANGE].to_numpy(float)
        labels = summary[[*self.keys, "controller", "metric"]].itertuples(index=False, name=None)
        self._cells = dict(zip(labels, figures, strict=True))
        shape = (-1, len(sweep.seeds), len(sweep.controllers))
        failed = np.reshape([bool(error) for error in sweep.errors], shape).any(axis=1)
        runs = product(*sweep.values.values(), sweep.controllers)
        self._incomplete = {run for run, lost in zip(runs, failed.flat, strict=True) if lost}
        self.styles = controller_styles(sweep.controllers, sweep.scenario_yaml)
        self.points = list(np.ndindex(*map(len, self.values)))
        known = set(summary["metric"][np.isfinite(figures[:, 0])])
        self.metrics = [
            name
            for name in sweep.metrics
            if name in known and describe(name).compared and describe(name).headline
        ]
        self.varied = [axis for axis, values in enumerate(self.values) if len(values) > 1]
        """The keys with more than one value, by position."""
        self.lead = LEAD if LEAD in known else "tracking_rmse_mw"
        """The reduced turbine has no loads."""
        self.subject, self.best = self._lead()
        self._sweep = sweep

    def estimate(self, point: Point, controller: str, metric: str, change: bool = False) -> Floats:
        """The mean and its interval; NaN where there is none."""
        cell = self._cells.get((*self._at(point), controller, metric), np.full(6, np.nan))
        return cell[3:] if change else cell[:3]

    def rivals(self) -> list[Point]:
        """The points that the seeds do not tell from the best: their paired difference's interval holds zero."""
        cube, column = self._sweep.samples(self.lead), self.controllers.index(self.subject)
        scores = cube[..., column]
        if column and np.isfinite(self.estimate(self.best, self.subject, self.lead, change=True)[0]):
            scores = percent_change(scores, cube[..., 0], describe(self.lead).negligible)
        by_point = dict(zip(product(*self._sweep.values.values()), scores, strict=True))
        gaps = {point: by_point[*self._at(point)] - by_point[*self._at(self.best)] for point in self.points}
        others = [point for point in self.points if point != self.best and np.isfinite(gaps[point]).any()]
        return [point for point in others if not mean_interval(gaps[point]).low > 0]

    def through_best(self, places: dict[int, int]) -> Point:
        """The best point, with some keys moved."""
        return tuple(places.get(axis, place) for axis, place in enumerate(self.best))

    def spell(self, point: Point, axes: Sequence[int]) -> str:
        return listed([f"{self.keys[axis]} = {value_text(self.values[axis][point[axis]])}" for axis in axes])

    def held(self, *moving: int) -> str:
        """A caption's sentence on the keys that a figure does not vary."""
        fixed = [axis for axis in self.varied if axis not in moving]
        return f" Held at the point of the answer: {self.spell(self.best, fixed)}." if fixed else ""

    def is_complete(self, point: Point, controller: str) -> bool:
        """Whether the controller ran on every seed there."""
        return (*self._at(point), controller) not in self._incomplete

    def _at(self, point: Point) -> list[Any]:
        return [values[place] for values, place in zip(self.values, point, strict=True)]

    def _lead(self) -> tuple[str, Point]:
        """`dmpc` if it has results, else the gentlest other controller; and its gentlest point.

        A point where runs failed comes last: its mean may lack the hardest winds.
        """
        for names, change in ((self.others, True), (self.others, False), ([self.baseline], False)):
            found = [
                (name != "dmpc", not self.is_complete(point, name), value, name, point)
                for name in names
                for point in self.points
                if math.isfinite(value := self.estimate(point, name, self.lead, change)[0])
            ]
            if found:
                return min(found)[3:]
        return self.baseline, self.points[0]
