"""Users' own metrics."""

import math
from collections.abc import Container, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

import xarray

from experiments.results.catalogue import METRICS
from experiments.scenario.output import Output
from experiments.simulation.series import Attributes, SeriesWriter, series_bytes
from experiments.units.timeline import Timeline
from mpc.registry import NamedEntry, lookup
from plant.arrays import Floats
from plant.errors import InputError

_MOST_BYTES = 2e9


class Metric(Protocol):
    """A function, or a class whose objects can be called, that makes a number of a run."""

    def __call__(self, series: xarray.Dataset) -> float:
        """The metric's value.

        Parameters
        ----------
        series
            As `Run.series`, in SI units, with every channel at 10 Hz whatever ``output`` keeps.
        """


class OwnMetrics:
    """Keeps a whole copy of the series for them, so that ``output`` changes no metric."""

    def __init__(
        self, entries: Sequence[NamedEntry], timeline: Timeline, turbines: int, attributes: Attributes
    ) -> None:
        self._metrics = {entry.name: _build(entry) for entry in entries}
        if not entries:
            return
        if (size := series_bytes(Output(), timeline.scored, turbines)) > _MOST_BYTES:
            raise InputError(
                f"metrics need the whole series in memory: {size / 1e9:.1f} GB, and the limit is "
                f"{_MOST_BYTES / 1e9:g} GB. Lower duration_s, or work on the stored series instead."
            )
        self._series = SeriesWriter(Output(), timeline.scored, turbines, None, attributes)

    def add(self, chunk: dict[str, Floats]) -> None:
        if self._metrics:
            self._series.add(chunk)

    def finish(self, steps: Mapping[str, Any], taken: Container[str]) -> dict[str, float]:
        if not self._metrics:
            return {}
        series, values = self._series.finish(dict(steps)), {}
        for name, metric in self._metrics.items():
            if name in METRICS or name in taken:
                raise InputError(f"metrics: there is a metric {name} already. Give yours another name.")
            try:
                values[name] = float(metric(series.copy(deep=len(self._metrics) > 1)))
            except Exception as error:
                raise InputError(f"The metric {name} raised {type(error).__name__}: {error}.") from error
            if not math.isfinite(values[name]):
                raise InputError(f"The metric {name} is {values[name]}. It must be a finite number.")
        return values


def _build(entry: NamedEntry) -> Metric:
    found = lookup(entry.type, {}, "metric")
    return entry.build({}, "metric") if isinstance(found, type) else partial(found, **entry.options)
