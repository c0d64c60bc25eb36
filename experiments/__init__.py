"""Scenario in, results out. Each name is imported when it is first used, so the command starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.export import export as export_result
    from experiments.report import redraw
    from experiments.results import Comparison, load_comparison
    from experiments.scenario import Scenario, load_scenario
    from experiments.scenario.builtin import init, list_scenarios
    from experiments.studies.bench.run import bench
    from experiments.studies.compare import compare, run
    from experiments.studies.forecast import forecast
    from experiments.studies.forecast_result import load_forecast
    from experiments.studies.identify import identify
    from experiments.studies.sizing.result import Sizing, load_sizing
    from experiments.studies.sizing.run import size_storage
    from experiments.studies.sweep import Sweep, load_sweep, sweep
    from experiments.studies.tune import tune
    from experiments.studies.tune_result import Tuning, load_tuning
    from experiments.studies.validate import validate

_HOMES = {
    "Comparison": "results",
    "Scenario": "scenario",
    "bench": "studies.bench.run",
    "compare": "studies.compare",
    "forecast": "studies.forecast",
    "load_forecast": "studies.forecast_result",
    "identify": "studies.identify",
    "init": "scenario.builtin",
    "load_comparison": "results",
    "load_scenario": "scenario",
    "run": "studies.compare",
    "list_scenarios": "scenario.builtin",
    "size_storage": "studies.sizing.run",
    "Sizing": "studies.sizing.result",
    "load_sizing": "studies.sizing.result",
    "sweep": "studies.sweep",
    "Sweep": "studies.sweep_result",
    "load_sweep": "studies.sweep_result",
    "tune": "studies.tune",
    "Tuning": "studies.tune_result",
    "load_tuning": "studies.tune_result",
    "validate": "studies.validate",
    "redraw": "report",
    "export_result": "export:export",  # `export` itself names the submodule
}
__all__ = [
    "Comparison",
    "Scenario",
    "Sizing",
    "Sweep",
    "Tuning",
    "bench",
    "compare",
    "export_result",
    "forecast",
    "identify",
    "init",
    "list_scenarios",
    "load_comparison",
    "load_forecast",
    "load_scenario",
    "load_sizing",
    "load_sweep",
    "load_tuning",
    "redraw",
    "run",
    "size_storage",
    "sweep",
    "tune",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, _, inner = _HOMES[name].partition(":")
    return getattr(import_module(f"{__name__}.{module}"), inner or name)


def __dir__() -> list[str]:
    return list(__all__)
