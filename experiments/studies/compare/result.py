"""The result of a comparison: its tables, its time series, and its folder on disk."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.results import wording as summary
from experiments.results.catalogue import METRICS
from experiments.results.changes import percent_change
from experiments.results.rendering import render, render_html
from experiments.results.run import Run
from experiments.results.table import Table
from plant.errors import InputError

if TYPE_CHECKING:
    import pandas
    import xarray


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Controllers on the same scenario and wind. The first run is the baseline."""

    scenario_yaml: str
    seed: int
    runs: dict[str, Run]
    notes: tuple[str, ...] = ()
    convergence: dict[str, list[float]] = field(default_factory=dict)
    """For each step matrix L, by its label: the coordinator's imbalance in MW at each round."""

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
        """Percent against the baseline; NaN where the baseline is zero or rounding noise."""
        table = self.table
        compared = table[[name for name in table if name in METRICS and METRICS[name].compared]].copy()
        values = compared.to_numpy()
        compared.iloc[:, :] = percent_change(values, values[0])
        return compared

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

    def save(self, folder: str | Path, *, force: bool = False, report: bool = True) -> Path:
        """Write the result folder and return it. With ``force``, replace the result that is there."""
        from experiments.studies.compare.store import save

        return save(self, folder, force=force, report=report)

    def __repr__(self) -> str:
        return "\n".join([render(summary.summary_table(self.runs)), *self.all_notes])

    def _repr_html_(self) -> str:
        return render_html(summary.summary_table(self.runs), self.all_notes)


def load_comparison(folder: str | Path) -> Comparison:
    """Read a folder that `Comparison.save` wrote. Large time series stay on disk until they are used."""
    from experiments.studies.compare.store import load

    return Comparison(**load(Path(folder)))
