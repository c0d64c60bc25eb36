"""A turbine's control model by name or from a file."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path

from identification.cache import cached
from identification.model_file import load_model
from identification.settings import DEFAULT_REGIONS, DEFAULT_SEED, THESIS_REGIONS, Regions
from identification.turbine import TurbineModel
from plant.errors import InputError
from plant.turbine import Turbine

__all__ = ["KINDS", "identified", "model_of"]


def identified(
    turbine: Turbine, regions: Regions = DEFAULT_REGIONS, seed: int = DEFAULT_SEED
) -> TurbineModel:
    """The PWA model from the samples that ``seed`` draws about the turbine's steady states."""
    return _identified(turbine, regions, seed)


@lru_cache(maxsize=32)
def _identified(turbine: Turbine, regions: Regions, seed: int) -> TurbineModel:
    def fit() -> TurbineModel:
        from identification.fitting import fit_turbine
        from identification.sampling import sample_turbine

        return fit_turbine(turbine, sample_turbine(turbine, seed), regions)

    return cached(turbine, f"{regions} {seed}", fit)


@lru_cache(maxsize=16)
def _linearised(turbine: Turbine) -> TurbineModel:
    def linearise() -> TurbineModel:
        from identification.taylor import taylor_model

        return taylor_model(turbine)

    return cached(turbine, "taylor", linearise)


_MAKERS: dict[str, Callable[[Turbine], TurbineModel]] = {
    "pwa": identified,
    "pwa-2014": partial(identified, regions=THESIS_REGIONS),
    "taylor": _linearised,
}
KINDS = tuple(_MAKERS)


def model_of(turbine: Turbine, kind: str | Path = "pwa") -> TurbineModel:
    """The model of one of `KINDS`, or from a file: model.json, or the folder that holds it."""
    if isinstance(kind, str) and kind in _MAKERS:
        return _MAKERS[kind](turbine)
    try:
        path = Path(kind).expanduser().absolute()
        path = path / "model.json" if path.is_dir() else path
        status = path.stat()
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"The model {str(kind)!r} is not one of {', '.join(KINDS)}, nor a file that can be read. "
            "Give one of these, or the model.json that windmpc identify writes."
        ) from error
    return _loaded(path, turbine, (status.st_mtime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=16)
def _loaded(path: Path, turbine: Turbine, stamp: tuple[int, ...]) -> TurbineModel:
    """``stamp`` is only part of the key, so that a rewritten file is read again."""
    return load_model(path, turbine)
