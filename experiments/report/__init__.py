"""Reports: one offline HTML page for each kind of result."""

import importlib
from pathlib import Path

from plant.errors import InputError

__all__ = ["redraw"]

_KINDS = {
    "bench": ("bench.json", "experiments.studies.bench.figures"),
    "comparison": ("summary.json", "experiments.studies.compare.report"),
    "forecast": ("forecast.json", "experiments.studies.forecast.figures"),
    "identification": ("identification.json", "experiments.studies.identify.figures"),
    "sizing": ("sizing.json", "experiments.studies.sizing.figures"),
    "sweep": ("sweep.json", "experiments.studies.sweep.report"),
    "tuning": ("tuning.json", "experiments.studies.tune.figures"),
}
"""For each kind: the file that records it, and the module whose ``write_report(folder)`` draws it."""


def redraw(folder: str | Path) -> Path:
    """Draw ``report.html`` again from the results stored in a folder, and return its path."""
    return importlib.import_module(_KINDS[stored_kind(folder)][1]).write_report(Path(folder))


def stored_kind(folder: str | Path) -> str:
    """The kind of result that a folder holds."""
    from experiments.results.records import read_record

    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that --out named.")
    names = list(dict.fromkeys(name for name, _ in _KINDS.values()))
    stored = [folder / name for name in names if (folder / name).is_file()]
    if not stored:
        raise InputError(
            f"{folder} holds no finished result: it has no {' or '.join(names)}. "
            "Give the folder that --out named."
        )
    # --force can put one kind of result beside another: the report belongs to the later one.
    path = max(stored, key=lambda path: path.stat().st_mtime_ns)
    usual = next(kind for kind, (name, _) in _KINDS.items() if name == path.name)
    kind = read_record(path).get("kind", usual)
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{path}: kind is {kind!r}, but this windmpc draws {', '.join(_KINDS)}. Upgrade it.")
    return kind
