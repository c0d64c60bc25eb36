"""Scenario in, results out. Each name is imported when it is first used, so the command starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.results import Comparison, load_comparison
    from experiments.scenario import Scenario, load_scenario
    from experiments.scenario.builtin import init, list_scenarios
    from experiments.studies.compare import compare, run
    from experiments.studies.identify import identify

_HOMES = {
    "Comparison": "results",
    "Scenario": "scenario",
    "compare": "studies.compare",
    "identify": "studies.identify",
    "init": "scenario.builtin",
    "load_comparison": "results",
    "load_scenario": "scenario",
    "run": "studies.compare",
    "list_scenarios": "scenario.builtin",
}
__all__ = [
    "Comparison",
    "Scenario",
    "compare",
    "identify",
    "init",
    "list_scenarios",
    "load_comparison",
    "load_scenario",
    "run",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
