"""The table of studies, and what is done with any study's result: saving, drawing and exporting it."""

# ruff: noqa: E501  (one line for each study)

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from experiments.results.csv import write_sheets
from experiments.results.folder import LATEX, Layout, claim, find_layout, store
from experiments.results.records import reading
from experiments.results.result import Result
from plant.errors import InputError
from plant.files import write_text

_COMPARISON_FIGURES = (
    "power turbine load-changes farm-map spectra convergence battery sources frequency nadir plan diagnostics"
)

# fmt: off
STUDIES = {
    "bench": Layout("bench", "bench.json", "", "bench", "bench"),
    "compare": Layout("comparison", "summary.json", "scenario.yaml", _COMPARISON_FIGURES, "summary turbines"),
    "envelope": Layout("envelope", "envelope.json", "journal.jsonl scenario.yaml runs.csv cells.csv overall.csv", "envelope-*", "runs cells overall"),
    "forecast": Layout("forecast", "forecast.json", "scenario.yaml forecast.csv", "forecast forecast-duration", "forecast"),
    "identify": Layout("identification", "identification.json", "model.json validation.nc", "regions-* check-*", "errors validation steady-states"),
    "lifetime": Layout("lifetime", "lifetime.json", "journal.jsonl scenario.yaml runs.nc lifetime.csv turbines.csv", "lifetime-*", "lifetime turbines runs"),
    "sizing": Layout("sizing", "sizing.json", "journal.jsonl study.yaml periods.nc ratings.csv ranking.csv periods.csv", "sizing-* wind-*", "ratings ranking periods"),
    "sweep": Layout("sweep", "sweep.json", "journal.jsonl scenario.yaml sweep.csv summary.csv summary.json", "sweep-*", "sweep summary"),
    "tune": Layout("tuning", "tuning.json", "journal.jsonl scenario.yaml trials.csv best.yaml", "tuning-*", "trials scores"),
    "validate": Layout("validation", "validation.json", "", "", "checks"),
}
"""By folder. There, result.py has ``load(folder)``, and figures.py has ``page(result)``."""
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
    from experiments.report.page import write_page

    with _opened(kind, folder) as result, reading(folder):
        page = resolve_name(f"{_package(kind)}.figures:page")(result)
    return write_page(folder, page)


def load_result(folder: str | Path) -> Any:
    """Read the result of any study.

    Parameters
    ----------
    folder
        Where the study stored it.
    """
    return resolve_name(f"{_package(find_layout(Path(folder), _LAYOUTS).kind)}.result:load")(Path(folder))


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
    """Write a stored result's tables and time series in ``folder/csv``, or its tables in ``folder/tables.tex``.

    Parameters
    ----------
    folder
        Where any study stored its result.
    format
        "csv" or "latex".
    force
        Whether to overwrite an earlier export.

    Returns
    -------
    list of Path
        The files.
    """
    if format.lower() not in ("csv", "latex"):
        raise InputError(f"The format {format!r} is not known. Use --format csv or --format latex.")
    folder, kind = Path(folder), find_layout(Path(folder), _LAYOUTS).kind

    def refuse_existing(paths: Iterable[Path]) -> None:
        if not force and (present := next(filter(Path.exists, paths), None)):
            raise InputError(f"{present} exists already. Overwrite it with --force.")

    with claim(folder, force=True), _opened(kind, folder) as result:
        if format.lower() == "latex":
            refuse_existing([folder / LATEX])
            write_text(folder / LATEX, result.to_latex(folder.resolve().name))
            return [folder / LATEX]
        with claim(folder / "csv", force=True):
            sheets = result.sheets()
            refuse_existing(folder / "csv" / name for name in sheets)
            return write_sheets(folder / "csv", sheets)


@contextmanager
def _opened(kind: str, folder: Path) -> Iterator[Any]:
    """The result. Its files are closed afterwards, since Windows replaces no open one."""
    result = resolve_name(f"{_package(kind)}.result:load")(folder)
    with closing(result) if hasattr(result, "close") else nullcontext():
        yield result


def _package(kind: str) -> str:
    return next(f"{__package__}.{name}" for name, layout in STUDIES.items() if layout.kind == kind)
