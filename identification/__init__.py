"""Data in, model out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from identification.clustering import fit_pwa
    from identification.model_file import load_model, save_model
    from identification.models import model_of
    from identification.pwa import PwaMap
    from identification.settings import Regions
    from identification.turbine import TurbineModel
    from identification.wind_series import WindSeriesModel, assumed_wind_series, fit_wind_series

__all__ = [
    "PwaMap",
    "Regions",
    "TurbineModel",
    "WindSeriesModel",
    "assumed_wind_series",
    "fit_pwa",
    "fit_wind_series",
    "load_model",
    "model_of",
    "save_model",
]

_HOMES = {
    "PwaMap": "pwa",
    "Regions": "settings",
    "TurbineModel": "turbine",
    "WindSeriesModel": "wind_series",
    "assumed_wind_series": "wind_series",
    "fit_pwa": "clustering",
    "fit_wind_series": "wind_series",
    "load_model": "model_file",
    "model_of": "models",
    "save_model": "model_file",
}


def __getattr__(name: str) -> Any:
    # On first use, because scikit-learn and Numba take seconds to import.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
