"""Distributed model-predictive control of wind farms.

Every public name is here. Each is imported when it is first used, so ``import windmpc`` is quick.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_HOMES = {
    # Studies and their results
    "experiments": "Comparison Scenario Sizing Sweep Tuning bench compare export_result forecast identify init "
    "list_scenarios load_comparison load_forecast load_scenario load_sizing load_sweep load_tuning redraw run "
    "size_storage sweep tune validate",
    "experiments.results.result": "Result",
    "experiments.results.run": "Run",
    "experiments.results.table": "Table",
    "experiments.studies.registry": "load_result",
    "experiments.studies.bench.result": "Bench",
    "experiments.studies.difference": "diff",
    "experiments.studies.envelope.result": "Envelope",
    "experiments.studies.envelope.run": "envelope",
    "experiments.studies.identify.result": "Identification",
    "experiments.studies.lifetime.result": "Lifetime",
    "experiments.studies.lifetime.run": "lifetime",
    "experiments.studies.validate.result": "Validation",
    # Stepping a run
    "experiments.simulation.standalone": "controller",
    "experiments.simulation.stepping": "Simulation",
    # Other simulators
    "experiments.backends.hercules": "HerculesController",
    "experiments.studies.serve.run": "Served serve",
    # The seams
    "plant.signals": "Command Controller Measurement Plan Status",
    "plant.plant": "Plant Site",
    "plant.unit": "Unit",
    "plant.source": "Source",
    "experiments.units.kind": "Context Start UnitKind",
    "mpc.agents.power_only": "PowerOnly",
    "mpc": "Settings Setup",
    "mpc.agents.agent": "Flexibility",
    "mpc.agents.turbine.costs": "Cost",
    "mpc.agents.turbine.limits": "Limit",
    "mpc.agents.turbine.prediction": "Affine Prediction Quantities",
    "mpc.coordinators.market": "Coordinator Market",
    "mpc.solvers": "LocalSolver",
    "experiments.simulation.metrics.own": "Metric",
    # Models
    "identification": "PwaMap Regions TurbineModel WindSeriesModel assumed_wind_series fit_pwa fit_wind_series "
    "load_model build_model model_of save_model",
    "identification.wind_series": "farm_power",
    "plant.turbine": "NREL_5MW Rotor Turbine available_power fit_rotor trim",
    "plant.turbine.mix": "Mix",
    "plant.storage": "Battery",
    # Errors
    "plant.errors": "ControllerError InputError PlantError WindMpcError",
    "mpc.problem": "Family Formulation LocalProblems SolveError",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("windmpc")
    if name not in _MODULES:
        raise AttributeError(f"module 'windmpc' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _shadowed() -> str | None:
    """A message, if a user's file hides one of the four packages."""
    for package in ("experiments", "identification", "mpc", "plant"):
        spec = find_spec(package)
        found = Path(spec.origin) if spec and spec.origin else None
        if found and found.resolve().parent != Path(__file__).resolve().with_name(package):
            own = found.parent if found.stem == "__init__" else found
            return f"{own} hides windmpc's own package {package}. Rename it, or work in another folder."
    return None


def _main() -> None:
    """The ``windmpc`` command."""
    import_module("experiments.cli").main()


def _register(gymnasium: ModuleType) -> None:
    if "windmpc/Farm-v0" not in gymnasium.registry:
        gymnasium.register("windmpc/Farm-v0", "experiments.simulation.gym:FarmEnv")


class _WhenGymnasiumLoads:
    """Gymnasium has no plug-in mechanism, and importing it only to register would slow every start."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != "gymnasium":
            return None
        sys.meta_path.remove(self)
        try:
            spec: Any = find_spec(name)
        finally:
            sys.meta_path.insert(0, self)
        if spec and spec.loader:
            load = spec.loader.exec_module

            def load_and_register(module: ModuleType) -> None:
                load(module)
                _register(module)

            spec.loader.exec_module = load_and_register
        return spec


if _fault := _shadowed():
    # The command and `python -m windmpc` end with the one line, and a program can catch it.
    raise SystemExit(f"Error: {_fault}") if Path(sys.argv[0]).stem == "windmpc" else ImportError(_fault)
if "gymnasium" in sys.modules:
    _register(sys.modules["gymnasium"])
else:
    sys.meta_path.insert(0, _WhenGymnasiumLoads())
if __name__ == "__main__":
    _main()
