"""The result of a sweep: its runs, their statistics, and its folder on disk."""

from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas

from experiments.results.records import damaged, read_record, write_record
from experiments.results.rendering import render, render_html
from experiments.results.statistics import mean_interval, paired_change
from experiments.results.table import Table
from experiments.results.wording import describe
from experiments.studies.sweep.tables import sweep_tables
from plant.arrays import Floats
from plant.errors import InputError
from plant.files import write_text

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1
_STATISTICS = ("seeds", "mean", "low", "high", "change", "change_low", "change_high")


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """Controllers at every point of a grid, on the same seeds. The first controller is the baseline."""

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
        shape = (-1, len(self.seeds), len(self.controllers))
        cubes = {metric: values.reshape(shape) for metric, values in self.measured.items()}
        applies = {metric: np.asarray(np.isfinite(cube).any(axis=(0, 1))) for metric, cube in cubes.items()}
        rows = []
        for at, point in enumerate(product(*self.values.values())):
            for (column, name), metric in product(enumerate(self.controllers), cubes):
                if applies[metric][column]:
                    values, baseline = cubes[metric][at, :, column], cubes[metric][at, :, 0]
                    level = mean_interval(values)
                    change = paired_change(values, baseline if describe(metric).compared else np.nan)
                    rows.append((*point, name, metric, level.seeds, *level[:3], *change[:3]))
        return pandas.DataFrame(rows, columns=[*self.keys, "controller", "metric", *_STATISTICS])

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

    def __repr__(self) -> str:
        return "\n\n".join([*(render(table, 120) for table in self.tables()), *self.notes])

    def _repr_html_(self) -> str:
        from html import escape

        parts = [f"<h4>{escape(table.title)}</h4>{render_html(table)}" for table in self.tables()]
        return "".join([*parts, *(f"<p>{escape(note)}</p>" for note in self.notes)])


def save_sweep(result: Sweep, folder: Path, force: bool = False) -> None:
    """The folder holds a sweep.json only while the other files belong to it."""
    from experiments.studies.compare.store import remove_result
    from experiments.studies.export import write_csv

    remove_result(folder, exports=force)
    write_text(folder / "scenario.yaml", result.scenario_yaml)
    for name, table in (("sweep.csv", result.runs), ("summary.csv", result.summary)):
        write_csv(folder / name, list(table.columns), table.itertuples(index=False, name=None))
    head = {
        "format_version": FORMAT_VERSION,
        "kind": "sweep",
        "package_version": version("windmpc"),
        "seeds": result.seeds,
        "baseline": result.baseline,
        "notes": result.notes,
    }
    if not result.keys:
        write_record(folder / "summary.json", {**head, "seed": result.seeds[0], **_by_controller(result)})
    body = {
        "vary": [{"key": key, "values": values} for key, values in result.values.items()],
        "controllers": result.controllers,
        "metrics": result.measured,
        "errors": result.errors,
        "run_notes": result.run_notes,
        "scenario": result.scenario_yaml,
    }
    write_record(folder / "sweep.json", head | body)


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
    record = read_record(path, FORMAT_VERSION)
    if record.get("kind") != "sweep":
        raise InputError(f"{path}: kind is {record.get('kind')!r}. Give the folder of a sweep.")
    try:
        result = Sweep(
            scenario_yaml=str(record["scenario"]),
            values={entry["key"]: list(entry["values"]) for entry in record["vary"]},
            seeds=list(record["seeds"]),
            controllers=list(record["controllers"]),
            measured={name: np.array(values, dtype=float) for name, values in record["metrics"].items()},
            errors=list(record["errors"]),
            run_notes=list(record["run_notes"]),
            notes=tuple(record["notes"]),
        )
        if result.runs.empty:  # building the table also checks that the lists are equally long
            raise ValueError("it has no runs")
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise damaged(path, f"{type(error).__name__}: {error}") from error
    return result
