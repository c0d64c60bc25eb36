"""The table of studies, and what is done with any study's result: saving, drawing and exporting it."""

# ruff: noqa: E501  (one line for each study)

from pathlib import Path
from pkgutil import resolve_name

from experiments.results.csv import write_sheets
from experiments.results.folder import Layout, claim, find_layout, store
from experiments.results.result import Result
from plant.errors import InputError

_COMPARISON_FIGURES = (
    "power turbine load-changes spectra convergence battery sources frequency plan diagnostics"
)

# fmt: off
STUDIES = {
    "bench": Layout("bench", "bench.json", "", "bench", "bench"),
    "compare": Layout("comparison", "summary.json", "scenario.yaml", _COMPARISON_FIGURES, "summary turbines"),
    "forecast": Layout("forecast", "forecast.json", "scenario.yaml forecast.csv", "forecast forecast-duration", "forecast"),
    "identify": Layout("identification", "identification.json", "model.json validation.nc", "regions-* check-*", "errors validation steady-states"),
    "sizing": Layout("sizing", "sizing.json", "journal.jsonl study.yaml periods.nc ratings.csv ranking.csv periods.csv", "sizing-* wind-*", "ratings ranking periods"),
    "sweep": Layout("sweep", "sweep.json", "journal.jsonl scenario.yaml sweep.csv summary.csv summary.json", "sweep-*", "sweep summary"),
    "tune": Layout("tuning", "tuning.json", "journal.jsonl scenario.yaml trials.csv best.yaml", "tuning-*", "trials scores"),
    "validate": Layout("validation", "validation.json", "", "", "checks"),
}
"""By folder. There, result.py has ``load(folder)``, and figures.py has ``write_report(folder)``."""
# fmt: on

_LAYOUTS = list(STUDIES.values())


def save(result: Result, out: str | Path | None, report: bool = True, keep_exports: bool = False) -> None:
    """Store a result in the claimed folder ``out``, if there is one. It is whole before its report is begun."""
    if out is not None:
        store(result, Path(out), _LAYOUTS, keep_exports)
        if report:
            draw(result.kind, Path(out))


def draw(kind: str, folder: Path) -> Path:
    """Draw the report in a claimed folder."""
    return resolve_name(f"{_package(kind)}.figures:write_report")(folder)


def redraw(folder: str | Path) -> Path:
    """Draw a stored result's report again.

    Parameters
    ----------
    folder
        Where any study stored its result.

    Returns
    -------
    Path
        Of report.html.
    """
    kind = find_layout(Path(folder), _LAYOUTS).kind
    with claim(folder, force=True):
        return draw(kind, Path(folder))


def export(folder: str | Path, format: str = "csv", force: bool = False) -> list[Path]:
    """Write a stored result's tables and time series in ``folder/csv``.

    Parameters
    ----------
    folder
        Where any study stored its result.
    format
        Only "csv".
    force
        Whether to overwrite an earlier export.

    Returns
    -------
    list of Path
        The files.
    """
    if format.lower() != "csv":
        raise InputError(f"The format {format!r} is not known. Use --format csv.")
    package, target = _package(find_layout(Path(folder), _LAYOUTS).kind), Path(folder) / "csv"
    with claim(folder, force=True), claim(target, force=True):
        sheets = resolve_name(f"{package}.result:load")(Path(folder)).sheets()
        if (present := [name for name in sheets if (target / name).exists()]) and not force:
            raise InputError(f"{target / present[0]} exists already. Overwrite it with --force.")
        return write_sheets(target, sheets)


def _package(kind: str) -> str:
    return next(f"{__package__}.{name}" for name, layout in STUDIES.items() if layout.kind == kind)
