"""A run's stored time series: in memory, or streamed to a NetCDF file when they are large."""

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from experiments.results.catalogue import UNITS
from experiments.results.netcdf import open_series, write_series, writing
from experiments.scenario.output import Output
from plant.arrays import Floats
from plant.channels import CHANNELS
from plant.clock import SAMPLE_RATE
from plant.errors import InputError

Attributes = Mapping[str, Mapping[str, str]]
"""Of each variable, by its name. They hold its ``units``."""
LARGEST_IN_MEMORY = 100_000_000
"""Bytes of one run's turbine channels."""


def series_bytes(output: Output, samples: int, turbines: int) -> float:
    return 4 * len(set(output.channels) & set(CHANNELS)) * turbines * samples / output.stride


def scratch_folder(parent: Path | None, needed: float) -> Path:
    """A hidden folder in ``parent``, or in the system's temporary one. It goes when Python exits."""
    parent = Path(tempfile.gettempdir()) if parent is None else parent.absolute()
    free = shutil.disk_usage(next(path for path in (parent, *parent.parents) if path.exists())).free
    if needed > free:
        raise InputError(
            f"The time series need {needed / 1e9:,.1f} GB, and {parent} has {free / 1e9:,.1f} GB free. "
            "Choose fewer output.channels, a lower output.rate_hz, or another --out."
        )
    parent.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=".windmpc-", dir=parent))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class SeriesWriter:
    """Keeps every ``stride``-th sample, unfiltered. With a ``path``, the turbine channels go straight there."""

    def __init__(
        self, output: Output, samples: int, turbines: int, path: Path | None, attributes: Attributes
    ) -> None:
        self._attributes = {**{name: {"units": unit} for name, unit in UNITS.items()}, **attributes}
        self._output, self._turbines, self.path = output, turbines, path
        self._time = np.arange(0, samples, output.stride) / SAMPLE_RATE
        self._seen = self._written = 0
        self._held: dict[str, Floats] = {}
        if path is not None:
            with writing(path) as file:
                file.dimensions = {"time": self._time.size, "turbine": turbines}

    def add(self, chunk: dict[str, Floats]) -> None:
        kept = slice(-self._seen % self._output.stride, None, self._output.stride)
        rows = slice(self._written, self._written + len(chunk["plant_power"][kept]))
        self._seen, self._written = self._seen + len(chunk["plant_power"]), rows.stop
        wanted = {
            name: values[kept]
            for name, values in chunk.items()
            if values.ndim == 1 or self._output.keeps(name)
        }
        if self.path is not None:
            with writing(self.path, append=True) as file:
                for name in [name for name, values in wanted.items() if values.ndim > 1]:
                    if name not in file.variables:
                        file.create_variable(name, ("time", "turbine"), np.float32).attrs["units"] = (
                            self._attributes[name]["units"]
                        )
                    file.variables[name][rows] = wanted.pop(name).astype(np.float32)
        for name, values in wanted.items():
            if name not in self._held:
                precision = np.float32 if values.ndim > 1 else np.float64
                self._held[name] = np.empty((self._time.size, *values.shape[1:]), precision)
            self._held[name][rows] = values

    def finish(self, further: dict[str, Any]) -> xarray.Dataset:
        variables = {
            name: (("time", "turbine")[: values.ndim], values, dict(self._attributes[name]))
            for name, values in self._held.items()
        }
        time, turbine = (
            ("time", self._time, {"units": "s"}),
            ("turbine", np.arange(self._turbines), {"units": "1"}),
        )
        series = xarray.Dataset(variables | further, {"time": time, "turbine": turbine})
        if self.path is None:
            return series
        write_series(series, self.path, append=True)
        return open_series(self.path)
