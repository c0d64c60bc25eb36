"""Scenario in, results out. Each name is imported when it is first used, so the command starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from experiments.moved import forward_moved_names

if TYPE_CHECKING:
    from experiments.scenario import Scenario, load_scenario
    from experiments.scenario.builtin import init, list_scenarios
    from experiments.studies.bench.run import bench
    from experiments.studies.compare.result import Comparison, load_comparison
    from experiments.studies.compare.run import compare, run
    from experiments.studies.envelope.run import envelope
    from experiments.studies.forecast.result import load_forecast
    from experiments.studies.forecast.run import forecast
    from experiments.studies.identify.run import identify
    from experiments.studies.lifetime.run import lifetime
    from experiments.studies.registry import export as export_result
    from experiments.studies.registry import redraw
    from experiments.studies.serve.run import serve
    from experiments.studies.sizing.result import Sizing, load_sizing
    from experiments.studies.sizing.run import size_storage
    from experiments.studies.sweep.result import Sweep, load_sweep
    from experiments.studies.sweep.run import sweep
    from experiments.studies.tune.result import Tuning, load_tuning
    from experiments.studies.tune.run import tune
    from experiments.studies.validate.run import validate

forward_moved_names()

_HOMES = {
    "Comparison": "studies.compare.result",
    "Scenario": "scenario",
    "bench": "studies.bench.run",
    "compare": "studies.compare.run",
    "envelope": "studies.envelope.run",
    "forecast": "studies.forecast.run",
    "load_forecast": "studies.forecast.result",
    "identify": "studies.identify.run",
    "lifetime": "studies.lifetime.run",
    "init": "scenario.builtin",
    "load_comparison": "studies.compare.result",
    "load_scenario": "scenario",
    "run": "studies.compare.run",
    "list_scenarios": "scenario.builtin",
    "serve": "studies.serve.run",
    "size_storage": "studies.sizing.run",
    "Sizing": "studies.sizing.result",
    "load_sizing": "studies.sizing.result",
    "sweep": "studies.sweep.run",
    "Sweep": "studies.sweep.result",
    "load_sweep": "studies.sweep.result",
    "tune": "studies.tune.run",
    "Tuning": "studies.tune.result",
    "load_tuning": "studies.tune.result",
    "validate": "studies.validate.run",
    "redraw": "studies.registry",
    "export_result": "studies.registry:export",
}
__all__ = [
    "Comparison",
    "Scenario",
    "Sizing",
    "Sweep",
    "Tuning",
    "bench",
    "compare",
    "envelope",
    "export_result",
    "forecast",
    "identify",
    "init",
    "lifetime",
    "list_scenarios",
    "load_comparison",
    "load_forecast",
    "load_scenario",
    "load_sizing",
    "load_sweep",
    "load_tuning",
    "redraw",
    "run",
    "serve",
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
