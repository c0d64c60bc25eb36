"""The result of a sweep: its runs, their statistics, and its folder on disk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas

from experiments.results.csv import Sheet, write_sheets
from experiments.results.records import load_record, reading, write_record
from experiments.results.result import Shown
from experiments.results.statistics import mean_interval, paired_change
from experiments.results.table import Table
from experiments.results.wording import (
    describe,
    format_change,
    format_size,
    format_value,
    metric_label,
)
from experiments.scenario.description import describe_scenario
from plant.arrays import Floats
from plant.files import write_text

if TYPE_CHECKING:
    import xarray

_STATISTICS = ("seeds", "mean", "low", "high", "change", "change_low", "change_high")


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Shown):
    """Controllers at every point of a grid, on the same seeds. The first controller is the baseline."""

    kind: ClassVar[str] = "sweep"
    scenario_yaml: str
    """Without the varied values."""
    values: dict[str, list[Any]]
    """Of each varied key: numbers, or text for anything else."""
    seeds: list[int]
    controllers: list[str]
    measured: dict[str, Floats]
    """For each metric, a value for each point, seed and controller, in that order. NaN if there is none."""
    errors: list[str]
    run_notes: list[str]
    notes: tuple[str, ...] = ()
    simulated: dict[str, Any] = field(default_factory=dict)
    """What was simulated: scenario, plant, turbines, wind, reference, sensors and seeds."""
    log_intervals: bool = True
    """False for a sweep of the first release, which keeps its symmetric intervals of changes."""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.values)

    @property
    def baseline(self) -> str:
        return self.controllers[0]

    @property
    def metrics(self) -> list[str]:
        return list(self.measured)

    @property
    def failed(self) -> int:
        """The number of runs that failed."""
        return sum(map(bool, self.errors))

    @cached_property
    def runs(self) -> pandas.DataFrame:
        """A row for each point, seed and controller, as in sweep.csv. ``error`` is empty if the run worked."""
        table = pandas.DataFrame(product(*self._axes.values()), columns=list(self._axes))
        return table.assign(**self.measured, error=self.errors, notes=self.run_notes)

    @cached_property
    def summary(self) -> pandas.DataFrame:
        """A row for each point, controller and metric, as in summary.csv.

        ``low`` and ``high`` bound the 95 % interval of the mean over seeds. ``change`` is in percent, against
        the baseline at the same point and seed.
        """
        cubes = {metric: self.samples(metric) for metric in self.measured}
        applies = {metric: np.asarray(np.isfinite(cube).any(axis=(0, 1))) for metric, cube in cubes.items()}
        rows = []
        for at, point in enumerate(product(*self.values.values())):
            for (column, name), metric in product(enumerate(self.controllers), cubes):
                if applies[metric][column]:
                    values, baseline = cubes[metric][at, :, column], cubes[metric][at, :, 0]
                    level, about = mean_interval(values), describe(metric)
                    against = baseline if about.compared else np.nan
                    change = paired_change(values, against, about.negligible, self.log_intervals)
                    rows.append((*point, name, metric, level.seeds, *level[:3], *change[:3]))
        return pandas.DataFrame(rows, columns=[*self.keys, "controller", "metric", *_STATISTICS])

    def samples(self, metric: str) -> Floats:
        """A metric's values, shape (points, seeds, controllers). The last varied key changes fastest."""
        return self.measured[metric].reshape(-1, len(self.seeds), len(self.controllers))

    def tables(self) -> list[Table]:
        """A table for each controller, with a row for each point. With no varied key, one table for all."""
        return sweep_tables(self)

    def to_xarray(self) -> "xarray.Dataset":
        """Each metric over the varied keys, ``seed`` and ``controller``."""
        import xarray

        axes = {name: pandas.Index(values, name=name) for name, values in self._axes.items()}
        shape = [len(values) for values in axes.values()]
        variables = {
            metric: (list(axes), values.reshape(shape).copy(), {"units": describe(metric).unit or "1"})
            for metric, values in self.measured.items()
        }
        return xarray.Dataset(variables, axes, {"baseline": self.baseline})

    @property
    def _axes(self) -> dict[str, list[Any]]:
        return {**self.values, "seed": self.seeds, "controller": self.controllers}

    def cases(self, labels: Sequence[str] = ()) -> dict[str, pandas.DataFrame]:
        """For `diff`: the metrics by seed, for each controller and point. ``labels`` name the points."""
        points = product(
            *([f"{key} = {_text(value)}" for value in values] for key, values in self.values.items())
        )
        return {
            " at ".join(filter(None, [name, label])): pandas.DataFrame(
                {metric: self.samples(metric)[at, :, column] for metric in self.measured}, self.seeds
            )
            for at, label in enumerate(labels or map(", ".join, points))
            for column, name in enumerate(self.controllers)
        }

    def sheets(self) -> dict[str, Sheet]:
        """`runs` and `summary`."""
        return {"sweep.csv": self.runs, "summary.csv": self.summary}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        write_text(stage / "scenario.yaml", self.scenario_yaml)
        write_sheets(stage, self.sheets())
        head = {
            "simulated": self.simulated,
            "seeds": self.seeds,
            "baseline": self.baseline,
            "notes": self.notes,
        }
        if not self.keys:
            write_record(stage / "summary.json", {**head, "seed": self.seeds[0], **_by_controller(self)})
        return self.as_record()

    def as_record(self) -> dict[str, Any]:
        """As sweep.json holds it."""
        return {
            "simulated": self.simulated,
            "seeds": self.seeds,
            "baseline": self.baseline,
            "notes": self.notes,
            "vary": [{"key": key, "values": values} for key, values in self.values.items()],
            "controllers": self.controllers,
            "metrics": self.measured,
            "errors": self.errors,
            "run_notes": self.run_notes,
            "scenario": self.scenario_yaml,
            "log_intervals": self.log_intervals,
        }


def _by_controller(result: Sweep) -> dict[str, Any]:
    means: dict[str, dict[str, float]] = {name: {} for name in result.controllers}
    statistics: dict[str, dict[str, Any]] = {name: {} for name in result.controllers}
    for row in result.summary.to_dict("records"):
        means[row["controller"]][row["metric"]] = row["mean"]
        statistics[row["controller"]][row["metric"]] = {name: row[name] for name in _STATISTICS}
    return {"controllers": means, "statistics": statistics}


def load_sweep(folder: str | Path) -> Sweep:
    """Read the folder that `sweep` wrote."""
    path = Path(folder) / "sweep.json"
    with reading(path):
        return sweep_from_record(load_record(path, Sweep.kind))


def sweep_from_record(record: Mapping[str, Any]) -> Sweep:
    text, seeds = str(record["scenario"]), list(record["seeds"])
    values = {entry["key"]: list(entry["values"]) for entry in record["vary"]}
    result = Sweep(
        scenario_yaml=text,
        values=values,
        seeds=seeds,
        controllers=list(record["controllers"]),
        measured={name: np.array(values, dtype=float) for name, values in record["metrics"].items()},
        errors=list(record["errors"]),
        run_notes=list(record["run_notes"]),
        notes=tuple(record["notes"]),
        simulated=dict(record.get("simulated") or describe_scenario(text, seeds, varied=values)),
        log_intervals=bool(record.get("log_intervals")),
    )
    if result.runs.empty:  # building the table also checks that the lists are equally long
        raise ValueError("it has no runs")
    return result


load = load_sweep


def sweep_tables(result: Sweep) -> list[Table]:
    cells = {
        (*(row[key] for key in result.keys), row["controller"], row["metric"]): _cell(row, result.baseline)
        for row in result.summary.to_dict("records")
    }
    missing, note = format_value(math.nan), _note(result)
    if not result.keys:
        rows = [
            [metric_label(metric), *(cells.get((name, metric), missing) for name in result.controllers)]
            for metric, values in result.measured.items()
            if describe(metric).headline or (not describe(metric).compared and (values > 0).any())
        ]
        return [Table("", ["", *result.controllers], rows, note)]

    metrics = [metric for metric in result.metrics if describe(metric).headline and describe(metric).compared]
    header = [", ".join(result.keys), *map(metric_label, metrics)]
    tables = []
    for name in result.controllers:
        rows = [
            [", ".join(map(_text, point)), *(cells.get((*point, name, m), missing) for m in metrics)]
            for point in product(*result.values.values())
        ]
        if len(rows) > 1 and all(row[1:] == rows[0][1:] for row in rows):
            rows = [["every point", *rows[0][1:]]]
        tables.append(Table(name, header, rows, note if name == result.controllers[-1] else ""))
    return tables


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _cell(row: Mapping[Any, Any], baseline: str) -> str:
    mean = format_value(row["mean"])
    if row["controller"] == baseline or not math.isfinite(row["change"]):
        half = row["high"] - row["mean"]
        return f"{mean} ± {half:{'.0f' if half >= 9.95 else '#.2g'}}" if half > 1e-10 else mean
    change, low, high = (row[key] for key in ("change", "change_low", "change_high"))
    if not math.isfinite(high - low):
        return f"{mean} ({format_change(change)})"
    if format_size(high - change) == format_size(change - low):
        return f"{mean} ({format_change(change)} ± {format_size(high - change)})"
    return f"{mean} ({format_change(change)}, {format_change(low)} to {format_change(high)})"


def _note(result: Sweep) -> str:
    count = len(result.seeds)
    parts = [f"Means over {count} seeds, with 95 % confidence intervals."]
    if count == 1:
        parts = ["One seed gives no interval: use --seeds."]
    if len(result.controllers) > 1:
        parts.append(f"In brackets: the change against {result.baseline}, paired by seed.")
    return " ".join(parts)
