"""The result of one controller on one scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from plant.arrays import Floats

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Run:
    """One closed-loop run. Metric names and units are in `experiments.results.catalogue`."""

    name: str
    metrics: dict[str, float]
    turbine_metrics: dict[str, Floats]
    """The load metrics, one value for each turbine."""
    series: "xarray.Dataset"
    """Variables over (time, turbine), (time) and (step), each with a ``units`` attribute.

    ``status`` holds small integers, explained by its CF attributes ``flag_values`` and ``flag_meanings``.
    """
    notes: tuple[str, ...] = ()
    """What the user must know: failed solves, a reference out of reach."""
    series_file: Path | None = None
    """The NetCDF file that ``series`` reads from, when the run was too long to hold in memory."""
