"""The wind resource of a windIO file: of a resource, a site or a whole system."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray

from experiments.readers.resource.climate import Climate, from_weibull, from_winds
from experiments.readers.text import read_text
from experiments.readers.yaml_text import MAX_BYTES, parse_yaml
from mpc.section import plain_key
from plant.errors import InputError

_MOST_INCLUDES = 8
_AXES = ("time", "wind_direction", "wind_speed")
_KEYS = (*_AXES[1:], "probability", "sector_probability", "weibull_a", "weibull_k", "turbulence_intensity")


def read_windio(path: Path) -> Climate:
    node = _opened(path)
    for key in ("site", "energy_resource", "wind_resource"):
        node = _opened(node[key]) if isinstance(node, dict) and key in node else node
    try:
        return _climate(
            path.name, {key: _variable(key, node[key], "time" in node) for key in _KEYS if key in node}
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is no windIO wind resource that can be read ({type(error).__name__}: {error!s:.120}). It needs "
            "probability, or sector_probability with weibull_a and weibull_k, or a time series of wind_speed."
        ) from None


def _opened(node: Any) -> Any:
    """What an ``!include`` stands for."""
    for _ in range(_MOST_INCLUDES):
        if not isinstance(node, Path):
            return {plain_key(key): value for key, value in node.items()} if isinstance(node, dict) else node
        node = _netcdf(node) if node.suffix.lower() == ".nc" else _yaml(node)
    raise InputError(f"{node}: !include is limited to {_MOST_INCLUDES} levels. Join some files.")


def _yaml(path: Path) -> Any:
    return parse_yaml(
        read_text(path, MAX_BYTES),
        str(path),
        {"!include": lambda name: path.parent / name.replace("\\", "/")},
    )


def _netcdf(path: Path) -> dict[Any, Any]:
    try:
        with xarray.open_dataset(path, decode_times=False) as data:
            return {name: {"data": each.values, "dims": each.dims} for name, each in data.variables.items()}
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as NetCDF: {error!s:.120}") from None


def _variable(key: str, node: Any, is_series: bool) -> xarray.Variable:
    node = _opened(node)
    values = np.array(node["data"] if isinstance(node, dict) else node, float)
    dims = node.get("dims", ()) if isinstance(node, dict) else ["time" if is_series else key][: values.ndim]
    variable = xarray.Variable(list(map(str, dims)), values).squeeze()
    if further := [dim for dim in variable.dims if dim not in _AXES]:
        raise InputError(
            f"The resource's {key} varies over {further[0]!r}. Give one for the whole site, at hub height."
        )
    return variable


def _climate(name: str, given: dict[str, xarray.Variable]) -> Climate:
    sizes = {dim: size for variable in given.values() for dim, size in variable.sizes.items()}
    if (
        "weibull_a" in given and "wind_speed" in sizes
    ):  # the speeds are only those that its author would simulate
        given = {key: variable for key, variable in given.items() if "wind_speed" not in variable.dims}
        del sizes["wind_speed"]
    full = {key: variable.set_dims(sizes).values for key, variable in given.items()}
    direction, intensity = full.get("wind_direction"), full.get("turbulence_intensity")
    if "weibull_a" in given:
        return from_weibull(
            name, full["weibull_a"], full["weibull_k"], direction, full["sector_probability"], intensity
        )
    if "time" in sizes:
        return from_winds(name, full["wind_speed"], direction, None, intensity)
    weight = full["probability"]
    if (
        "sector_probability" in given and weight.sum() > 1.5
    ):  # the speeds' probabilities are those within a sector
        weight = weight * full["sector_probability"]
    return from_winds(name, full["wind_speed"], direction, weight, intensity)
