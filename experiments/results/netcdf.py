"""NetCDF files that fail cleanly, on a full disk and when they are damaged."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5netcdf
import xarray

from experiments.results.records import reading


class _DeferringFile(io.FileIO):
    """HDF5 crashes the process after a failed write, so the error waits until HDF5 has closed the file."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            while len(rest) and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = error.with_traceback(None)
            return size or 0


@contextmanager
def writing(path: Path, append: bool = False) -> Iterator[h5netcdf.File]:
    """Open a NetCDF file to write to. A full disk raises `OSError`."""
    with _DeferringFile(path, "r+" if append else "w+") as raw:
        try:
            with h5netcdf.File(raw, "r+" if append else "w", decode_vlen_strings=True) as file:
                yield file
        finally:
            if raw.error:
                raise raw.error


def write_series(series: xarray.Dataset, path: Path, group: str | None = None, append: bool = False) -> None:
    with writing(path, append) as file:
        series.dump_to_store(xarray.backends.H5NetCDFStore(file, group=group, mode="a"))


def open_series(path: Path, group: str | None = None) -> xarray.Dataset:
    """The values stay on disk until they are used."""
    return xarray.open_dataset(
        path, group=group, engine="h5netcdf", decode_times=False, decode_timedelta=False, cache=False
    )


def load_series(path: Path, group: str | None = None) -> xarray.Dataset:
    with reading(path), open_series(path, group) as series:
        return series.load()
