"""The result of a comparison: its tables, its time series, and its folder on disk."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field

from experiments.results import wording as summary
from experiments.results.changes import percent_change
from experiments.results.csv import Rows, Sheet, series_sheet
from experiments.results.filenames import file_stems
from experiments.results.folder import SERIES_FILE, claim, series_files
from experiments.results.netcdf import open_series, write_series
from experiments.results.records import damaged, load_record, reading, verify
from experiments.results.result import Shown
from experiments.results.run import Run
from experiments.results.table import Table
from experiments.scenario.description import describe_scenario
from experiments.studies.registry import draw, save
from plant.arrays import Floats
from plant.errors import InputError

if TYPE_CHECKING:
    import pandas
    import xarray


_LARGEST_IN_MEMORY = 32_000_000  # bytes
_Number = Annotated[float, BeforeValidator(lambda value: np.nan if value is None else value)]


class _Summary(BaseModel):
    seed: int
    controllers: dict[str, dict[str, _Number]] = Field(min_length=1)
    baseline: str
    files: dict[str, str]
    turbines: dict[str, dict[str, list[_Number]]] = {}
    notes: tuple[str, ...] = ()
    controller_notes: dict[str, tuple[str, ...]] = {}
    convergence: dict[str, list[_Number]] = {}
    simulated: dict[str, Any] = {}
    positions: list[tuple[float, float]] | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Shown):
    """Controllers on the same scenario and wind. The first run is the baseline."""

    kind: ClassVar[str] = "comparison"
    scenario_yaml: str
    seed: int
    runs: dict[str, Run]
    notes: tuple[str, ...] = ()
    convergence: dict[str, list[float]] = field(default_factory=dict)
    """For each step matrix L, by its label: the coordinator's imbalance in MW at each round of a trial step."""
    simulated: dict[str, Any] = field(default_factory=dict)
    """What was simulated: scenario, plant, turbines, wind, reference, sensors and seeds."""
    positions: Floats | None = None
    """East and north, shape (turbines, 2), in m, if the scenario has a layout."""

    def __post_init__(self) -> None:
        if not self.runs:
            raise InputError("A comparison needs at least one run. Name a controller.")

    @property
    def baseline(self) -> str:
        """The name of the controller that the others are compared with."""
        return next(iter(self.runs))

    @property
    def table(self) -> "pandas.DataFrame":
        """Controllers by metrics. A metric that does not apply to a controller is NaN."""
        import pandas

        return pandas.DataFrame(
            [run.metrics for run in self.runs.values()],
            index=pandas.Index(list(self.runs), name="controller"),
            columns=summary.metric_names(self.runs),
            dtype=float,
        )

    @property
    def changes(self) -> "pandas.DataFrame":
        """Percent against the baseline; NaN where the baseline is negligible."""
        table, metrics = (
            self.table,
            {name: summary.describe(name) for name in summary.metric_names(self.runs)},
        )
        changes = {
            name: percent_change(table[name], table[name].iloc[0], metric.negligible)
            for name, metric in metrics.items()
            if metric.compared
        }
        return table[[]].assign(**changes)

    @property
    def all_notes(self) -> tuple[str, ...]:
        """The comparison's notes, then each run's under its controller's name."""
        of_runs = [
            note if note.startswith((f"{name}:", f"{name} ")) else f"{name}: {note}"
            for name, run in self.runs.items()
            for note in run.notes
        ]
        return tuple(dict.fromkeys([*self.notes, *of_runs]))

    def __getitem__(self, name: str) -> "xarray.Dataset":
        """A controller's time series."""
        if name not in self.runs:
            raise KeyError(f"No controller is named {name!r}. The names are {list(self.runs)}.")
        return self.runs[name].series

    def __iter__(self) -> Iterator[str]:
        return iter(self.runs)

    def tables(self) -> list[Table]:
        """The summary table, then one table by turbine for each load metric."""
        return [summary.summary_table(self.runs), *summary.turbine_tables(self.runs)]

    def cases(self) -> dict[str, "pandas.DataFrame"]:
        """For `diff`: each controller's metrics, in a row for the seed."""
        table = self.table
        return {name: table.loc[[name]].set_axis([self.seed]) for name in self.runs}

    def sheets(self) -> dict[str, Sheet]:
        """The metrics by controller and by turbine, and each controller's samples and steps."""
        sheets: dict[str, Sheet] = {"summary.csv": _summary_sheet(self), "turbines.csv": _turbine_sheet(self)}
        for name, stem in file_stems(self.runs).items():
            for dimension, suffix in (("time", "series"), ("step", "steps"), ("fine_time", "fine")):
                if dimension in self[name].dims:
                    sheets[f"{stem}-{suffix}.csv"] = series_sheet(self[name], dimension)
        return sheets

    def save(self, folder: str | Path, *, force: bool = False, report: bool = True) -> Path:
        """Write the result folder and return it. With ``force``, replace the result that is there."""
        with claim(folder, force):
            save_comparison(self, Path(folder), report)
        return Path(folder)

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        runs, files = self.runs, _file_names(self)
        (stage / "scenario.yaml").write_text(self.scenario_yaml, encoding="utf-8")
        for name, run in runs.items():
            _write_run(run, stage / files[name])
        return {
            "simulated": self.simulated,
            "seed": self.seed,
            "baseline": self.baseline,
            "controllers": {name: run.metrics for name, run in runs.items()},
            "notes": self.notes,
            "controller_notes": {name: run.notes for name, run in runs.items()},
            "files": files,
            "turbines": {name: run.turbine_metrics for name, run in runs.items()},
            "convergence": self.convergence,
            "positions": self.positions,
        }

    def close(self) -> None:
        """Close the files of series that are on disk. They open again when they are used."""
        for run in self.runs.values():
            run.series.close()

    def _shown(self) -> tuple[list[Table], list[str]]:
        return [summary.summary_table(self.runs)], [*self.all_notes]


def save_comparison(comparison: Comparison, folder: Path, report: bool) -> None:
    """Save in a claimed folder. Series that are on disk are read from there afterwards."""
    runs, files = comparison.runs, _file_names(comparison)
    scratch = [run.series_file for run in runs.values() if run.series_file and _is_scratch(run.series_file)]
    save(comparison, folder, report=False)
    for name, run in runs.items():
        if run.series_file:
            path = (folder / files[name]).resolve()
            if run.series_file in scratch and run.series_file.resolve() != path:
                run.series_file.unlink(missing_ok=True)
            runs[name] = replace(run, series=open_series(path), series_file=path)
            runs[name].series.close()  # it opens again when it is used
    if report:
        draw(comparison.kind, folder)


def load_comparison(folder: str | Path) -> Comparison:
    """Read a stored comparison. Large time series stay on disk until they are used.

    Parameters
    ----------
    folder
        As `compare` or `Comparison.save` wrote it.
    """
    folder = Path(folder)
    path = folder / "summary.json"
    record = load_record(path, Comparison.kind)
    with reading(path):
        stored = _Summary.model_validate(record)
    if stored.baseline not in stored.controllers:
        raise damaged(path, f"the baseline {stored.baseline!r} is not among the controllers")
    if len({len(values) for loads in stored.turbines.values() for values in loads.values()}) > 1:
        raise damaged(path, "the lists under turbines differ in length")
    try:
        scenario_yaml = (folder / "scenario.yaml").read_text(encoding="utf-8")
    except (OSError, UnicodeError) as error:
        raise damaged(folder, f"scenario.yaml cannot be read ({error})") from error
    # The baseline is named because tools that sort JSON keys would otherwise change it.
    names = dict.fromkeys([stored.baseline, *stored.controllers])
    runs = {name: _load_run(folder, name, stored, record) for name in names}
    with reading(folder / "scenario.yaml"):
        turbines = runs[stored.baseline].series.sizes.get("turbine")
        simulated = stored.simulated or describe_scenario(scenario_yaml, [stored.seed], turbines=turbines)
    positions = None if stored.positions is None else np.array(stored.positions)
    return Comparison(
        scenario_yaml, stored.seed, runs, stored.notes, stored.convergence, simulated, positions
    )


load = load_comparison


def _file_names(comparison: Comparison) -> dict[str, str]:
    return {name: f"{stem}.nc" for name, stem in file_stems(comparison.runs).items()}


def _is_scratch(path: Path) -> bool:
    """A file that belongs to a saved result is copied. Any other is the loop's, and moves."""
    return path.name not in series_files(path.parent)


def _write_run(run: Run, path: Path) -> None:
    if run.series_file is None:
        return write_series(run.series, path)
    run.series.close()
    if _is_scratch(run.series_file):
        with suppress(OSError):  # another disk, or a file system without links
            return os.link(run.series_file, path)
    shutil.copyfile(run.series_file, path)


def _load_run(folder: Path, name: str, stored: _Summary, record: dict[str, Any]) -> Run:
    file = stored.files.get(name)
    if file is None or not SERIES_FILE.fullmatch(file):
        raise damaged(folder / "summary.json", f"files gives {file!r} for {name!r}, not a NetCDF file's name")
    path = folder / file
    if not path.is_file():
        raise damaged(folder, f"{file}, the time series of {name!r}, is missing")
    verify(path, record)
    with reading(path):
        series = open_series(path)
        in_memory = series.nbytes <= _LARGEST_IN_MEMORY
        if in_memory:  # and closed, so that the folder can be replaced or deleted meanwhile
            series.load().close()
    return Run(
        name=name,
        metrics=stored.controllers[name],
        turbine_metrics={key: np.array(values) for key, values in stored.turbines.get(name, {}).items()},
        series=series,
        notes=stored.controller_notes.get(name, ()),
        series_file=None if in_memory else path.resolve(),
    )


def _summary_sheet(comparison: Comparison) -> Rows:
    table = comparison.table.join(comparison.changes.add_suffix("_change_percent"))
    return ["controller", *table.columns], table.itertuples(name=None)


def _turbine_sheet(comparison: Comparison) -> Rows:
    baseline = comparison.runs[comparison.baseline].turbine_metrics
    rows: list[list[Any]] = []
    for name, run in comparison.runs.items():
        values = [run.turbine_metrics.get(key, np.nan * base) for key, base in baseline.items()]
        floors = (summary.describe(key).negligible for key in baseline)
        changes = map(percent_change, values, baseline.values(), floors)
        rows += [[name, turbine, *row] for turbine, row in enumerate(zip(*values, *changes, strict=True))]
    return ["controller", "turbine", *baseline, *(f"{key}_change_percent" for key in baseline)], rows
