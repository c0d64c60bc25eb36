"""Keeps the import paths of earlier releases working, with no file at any of them."""

import pkgutil
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED = {
    "experiments.export": {"export": "experiments:export_result"},
    "experiments.report": {"redraw": "experiments:redraw"},
    "experiments.results": {
        "Comparison": "experiments:Comparison",
        "load_comparison": "experiments:load_comparison",
    },
    "experiments.runs": {"Run": "experiments.results.run:Run"},
    "experiments.studies.compare": {"compare": "experiments:compare", "run": "experiments:run"},
    "experiments.studies.forecast": {"forecast": "experiments:forecast"},
    "experiments.studies.forecast_result": {"load_forecast": "experiments:load_forecast"},
    "experiments.studies.identify": {"identify": "experiments:identify"},
    "experiments.studies.sweep": {"sweep": "experiments:sweep"},
    "experiments.studies.sweep_result": {
        "Sweep": "experiments:Sweep",
        "load_sweep": "experiments:load_sweep",
    },
    "experiments.studies.tune": {"tune": "experiments:tune"},
    "experiments.studies.tune_result": {
        "Tuning": "experiments:Tuning",
        "load_tuning": "experiments:load_tuning",
    },
    "experiments.studies.validate": {"validate": "experiments:validate"},
}
"""For each earlier module, the names that it had and where each is now. A name is imported when it is used."""


class _ForwardingModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in MOVED[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(MOVED[self.__name__][name])

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing compare/run.py would otherwise put that module in the place of the function `run`.
        if not (name in MOVED[self.__name__] and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


class _ForwardingLoader(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _ForwardingModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)


class _Finder:
    """Adds the moved names to the module that has the old path now, or else to an empty one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _ForwardingLoader(name, spec.origin or "")
        return spec


def forward_moved_names() -> None:
    """Call this before any module in `MOVED` is imported."""
    sys.meta_path.insert(0, _Finder())
