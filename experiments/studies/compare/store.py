"""A comparison's folder: scenario.yaml, one NetCDF file for each controller, and summary.json."""

import os
import re
import shutil
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import xarray
from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from experiments.execution.journal import FILE_NAME as JOURNAL
from experiments.report import stored_kind
from experiments.results.filenames import file_stems
from experiments.results.folder import claim
from experiments.results.records import damaged, read_record, write_record
from experiments.results.run import Run
from plant.errors import InputError
from plant.files import whole_file

if TYPE_CHECKING:
    from experiments.studies.compare.result import Comparison

FORMAT_VERSION = 1
FIGURES = ("power", "turbine", "load-changes", "spectra", "convergence", "battery", "sources", "frequency")
"""Every figure that a comparison's report can have: they go when the result is replaced."""

_LARGEST_IN_MEMORY = 32_000_000  # bytes
_SERIES_FILE = re.compile(r"\w[\w.+-]*\.nc")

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


def save(comparison: "Comparison", folder: str | Path, *, force: bool, report: bool) -> Path:
    """Write the folder. It holds a summary.json only while the other files belong to that summary."""
    folder = claim(folder, force)
    runs = comparison.runs
    files = {name: f"{stem}.nc" for name, stem in file_stems(runs).items()}
    on_disk = {name: run.series_file for name, run in runs.items() if run.series_file}
    # A file that belongs to a saved result is copied. Any other is the loop's scratch file, and moves.
    scratch = {name: path for name, path in on_disk.items() if path.name not in _series_files(path.parent)}

    # Everything is written under hidden names first, so a full disk leaves the earlier result as it was.
    with ExitStack() as staged:
        staged.enter_context(whole_file(folder / "scenario.yaml")).write_text(
            comparison.scenario_yaml, encoding="utf-8"
        )
        for name, run in runs.items():
            _write_series(run, staged.enter_context(whole_file(folder / files[name])), name in scratch)
        remove_result(folder)
        # A study's journal would let that study resume here, and overwrite this result unasked.
        (folder / JOURNAL).unlink(missing_ok=True)
    for name in on_disk:
        path = (folder / files[name]).resolve()
        if name in scratch and scratch[name].resolve() != path:
            scratch[name].unlink(missing_ok=True)
        runs[name] = replace(runs[name], series=open_series(path), series_file=path)

    try:
        if report:
            from experiments.studies.compare.report import draw

            draw(comparison, folder)
    finally:  # a report can be drawn again; the run that it shows may have taken hours
        write_record(folder / "summary.json", _summary(comparison, files))
    return folder


def load(folder: Path) -> dict[str, Any]:
    """The fields of the `Comparison` that is stored in a folder."""
    path = folder / "summary.json"
    record = read_record(path, FORMAT_VERSION)
    if record.get("kind") != "comparison":
        raise InputError(f"{path}: kind is {record.get('kind')!r}. Give the folder of a comparison.")
    try:
        stored = _Summary.model_validate(record)
    except ValidationError as error:
        fault = error.errors()[0]
        raise damaged(path, f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].lower()}") from error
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
    return {
        "scenario_yaml": scenario_yaml,
        "seed": stored.seed,
        "runs": {name: _load_run(folder, name, stored) for name in names},
        "notes": stored.notes,
        "convergence": stored.convergence,
    }


def _summary(comparison: "Comparison", files: dict[str, str]) -> dict[str, Any]:
    runs = comparison.runs
    return {
        "format_version": FORMAT_VERSION,
        "kind": "comparison",
        "package_version": version("windmpc"),
        "seed": comparison.seed,
        "baseline": comparison.baseline,
        "controllers": {name: run.metrics for name, run in runs.items()},
        "notes": comparison.notes,
        "controller_notes": {name: run.notes for name, run in runs.items()},
        "files": files,
        "turbines": {name: run.turbine_metrics for name, run in runs.items()},
        "convergence": comparison.convergence,
    }


def _write_series(run: Run, path: Path, is_scratch: bool) -> None:
    if run.series_file is None:
        run.series.to_netcdf(path, engine="h5netcdf")
        return
    run.series.close()
    if is_scratch:
        with suppress(OSError):  # another disk, or a file system without links
            os.link(run.series_file, path)
            return
    shutil.copyfile(run.series_file, path)


def _series_files(folder: Path) -> set[str]:
    """The files that a folder's summary names. Anything but a plain NetCDF name in the folder is ignored."""
    try:
        files = read_record(folder / "summary.json").get("files")
    except InputError:
        return set()
    names = files.values() if isinstance(files, dict) else ()
    return {name for name in names if isinstance(name, str) and _SERIES_FILE.fullmatch(name)}


def remove_result(folder: Path, *, exports: bool = True) -> None:
    """Remove a comparison or a sweep, with what was drawn and exported from it. The user's files stay."""
    names, exported = ["summary.json"], []
    if series := _series_files(folder):
        names += [*series, *(f"figures/{name}.svg" for name in FIGURES)]
        exported += ["summary.csv", "turbines.csv"]
        exported += [f"{Path(name).stem}-{part}.csv" for name in series for part in ("series", "steps")]
    if (folder / "sweep.json").is_file():
        names += ["sweep.json", "sweep.csv", "summary.csv"]
        names += [f"figures/{path.name}" for path in folder.glob("figures/sweep-*.svg")]
        exported += ["sweep.csv", "summary.csv"]
    with suppress(InputError):  # with no result of any kind, a page of this name is the user's
        stored_kind(folder)
        names.append("report.html")
    for name in [*names, *(f"csv/{name}" for name in exported if exports)]:
        with suppress(FileNotFoundError, NotADirectoryError):
            (folder / name).unlink()
    for name in ("figures", "csv") if exported else ():
        with suppress(OSError):  # absent, or it holds the user's own files
            (folder / name).rmdir()


def open_series(path: Path) -> xarray.Dataset:
    return xarray.open_dataset(
        path, engine="h5netcdf", decode_times=False, decode_timedelta=False, cache=False
    )


def _load_run(folder: Path, name: str, stored: _Summary) -> Run:
    file = stored.files.get(name)
    if file is None or not _SERIES_FILE.fullmatch(file):
        raise damaged(folder / "summary.json", f"files gives {file!r} for {name!r}, not a NetCDF file's name")
    path = folder / file
    if not path.is_file():
        raise damaged(folder, f"{file}, the time series of {name!r}, is missing")
    try:
        series = open_series(path)
        in_memory = series.nbytes <= _LARGEST_IN_MEMORY
        if in_memory:  # and closed, so that the folder can be replaced or deleted meanwhile
            series.load().close()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path, f"it cannot be read as NetCDF ({error})") from error
    return Run(
        name=name,
        metrics=stored.controllers[name],
        turbine_metrics={key: np.array(values) for key, values in stored.turbines.get(name, {}).items()},
        series=series,
        notes=stored.controller_notes.get(name, ()),
        series_file=None if in_memory else path.resolve(),
    )
