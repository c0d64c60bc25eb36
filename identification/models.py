"""A turbine's control model by name or from a file."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path

from identification.cache import cached
from identification.model_file import load_model
from identification.sampling import map_data, sample_turbine
from identification.settings import DEFAULT_REGIONS, DEFAULT_SEED, THESIS_REGIONS, Regions, gain_schedule
from identification.turbine import MAP_INPUTS, TurbineModel
from plant.errors import InputError
from plant.turbine import Turbine

SHIPPED = Path(__file__).with_name("nrel-5mw.json")
"""The model.json of `windmpc identify`, so that the first run need not fit it."""


def fit_model(turbine: Turbine, regions: Regions = DEFAULT_REGIONS, seed: int = DEFAULT_SEED) -> TurbineModel:
    """The PWA model from the samples that ``seed`` draws about the turbine's steady states."""
    return _remembered(_fit, turbine, regions, seed)


@lru_cache(maxsize=48)
def _remembered(make: Callable[..., TurbineModel], turbine: Turbine, *settings: object) -> TurbineModel:
    return cached(turbine, f"{make.__name__} {settings}", partial(make, turbine, *settings))


def _fit(turbine: Turbine, regions: Regions, seed: int) -> TurbineModel:
    from identification.clustering import fit_pwa  # scikit-learn is slow to import

    samples = sample_turbine(turbine, seed)
    torque, thrust, generator = (
        fit_pwa(*map_data(samples, name), getattr(regions, name)) for name in MAP_INPUTS
    )
    schedule = gain_schedule(turbine, regions.gain_correction, float(samples["pitch"].max()))
    return TurbineModel(turbine, torque, thrust, generator, *schedule)


@lru_cache(maxsize=48)
def _shipped_or_fitted(turbine: Turbine) -> TurbineModel:
    with suppress(InputError):  # it was made for another turbine
        return load_model(SHIPPED, turbine)
    return fit_model(turbine)


def _linearise(turbine: Turbine) -> TurbineModel:
    from identification.taylor import taylor_model  # and so is CasADi

    return taylor_model(turbine)


_MAKERS: dict[str, Callable[[Turbine], TurbineModel]] = {
    "pwa": _shipped_or_fitted,
    "pwa-2014": partial(fit_model, regions=THESIS_REGIONS),
    "taylor": partial(_remembered, _linearise),
}
KINDS = tuple(_MAKERS)


def build_model(turbine: Turbine, kind: str | Path = "pwa") -> TurbineModel:
    """A turbine's control model. One that has to be fitted is kept in the cache folder for later runs.

    Parameters
    ----------
    turbine
        The turbine to model.
    kind
        "pwa" (identified), "pwa-2014" (with the numbers of regions of Zhao 2014), "taylor" (linearised), or a
        model.json, or the folder that holds one.

    Returns
    -------
    TurbineModel
    """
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


model_of = build_model
"""The released name."""


@lru_cache(maxsize=16)
def _loaded(path: Path, turbine: Turbine, stamp: tuple[int, ...]) -> TurbineModel:
    """``stamp`` is only part of the key, so that a rewritten file is read again."""
    return load_model(path, turbine)
