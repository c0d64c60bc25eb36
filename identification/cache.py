"""Identified models kept on disk between runs. A cache that fails costs only time."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import plant.turbine
from identification.model_file import load_model, modelled_parameters, save_model
from identification.turbine import TurbineModel
from plant.cache import cache_folder
from plant.errors import InputError
from plant.turbine import Turbine

_LIBRARIES = ("casadi", "numpy", "scikit-learn", "scipy")


def cached(turbine: Turbine, settings: str, make: Callable[[], TurbineModel]) -> TurbineModel:
    """The model stored for this turbine, these settings and this code, or else the result of ``make``."""
    try:
        folder, key = cache_folder() / "models", _key(turbine, settings)
    except (OSError, RuntimeError, PackageNotFoundError):  # No home folder, or no source to hash.
        return make()
    path, seal = folder / f"{key}.json", folder / f"{key}.sha256"
    # The checksum catches damage that leaves valid JSON, such as a changed digit.
    with suppress(OSError, InputError):
        if seal.read_bytes() == _checksum(path):
            return load_model(path, turbine)
    model = make()
    with suppress(OSError):
        save_model(model, path)
        seal.write_bytes(_checksum(path))
    return model


def _checksum(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).hexdigest().encode()


def _key(turbine: Turbine, settings: str) -> str:
    facts = [modelled_parameters(turbine), settings, [version(name) for name in _LIBRARIES]]
    digest = hashlib.sha256(json.dumps(facts).encode())
    for package in (__file__, plant.turbine.__file__):
        for source in sorted(Path(package).parent.glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:32]
