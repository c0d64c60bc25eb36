"""Data in, model out."""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from identification.clustering import fit_pwa
    from identification.model_file import load_model, save_model
    from identification.models import build_model, model_of
    from identification.pwa import PwaMap
    from identification.settings import Regions
    from identification.turbine import TurbineModel
    from identification.wind_series import WindSeriesModel, assumed_wind_series, fit_wind_series

_EXPORTS = {
    "clustering": ["fit_pwa"],
    "model_file": ["load_model", "save_model"],
    "models": ["build_model", "model_of"],
    "pwa": ["PwaMap"],
    "settings": ["Regions"],
    "turbine": ["TurbineModel"],
    "wind_series": ["WindSeriesModel", "assumed_wind_series", "fit_wind_series"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    # On first use, because scikit-learn and Numba take seconds to import.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
