"""The model file: JSON with a format version. Numbers survive it bit for bit."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from identification.pwa import PwaMap
from identification.turbine import MAP_INPUTS, TurbineModel
from plant.errors import InputError
from plant.files import write_text
from plant.turbine import Turbine

FORMAT_VERSION = 1
_KIND = "turbine-model"
_LARGEST_FILE = 10_000_000
_REMEDY = "Make a new one with: windmpc identify"

_NOT_MODELLED = {
    *("name", "hub_height", "shaft_stiffness", "shaft_damping", "max_torque_rate", "generator_lag"),
    *("max_pitch_rate", "actuator_frequency", "actuator_damping", "torque_ripple", "thrust_ripple"),
    *("tower_frequency", "tower_damping", "tower_mass", "structure", "pitch_law", "tracker"),
    "derates_by_pitch",
}


def modelled_parameters(turbine: Turbine) -> dict[str, Any]:
    """What a model depends on. It also serves a turbine with another tower, shaft or actuator."""
    values = asdict(turbine)
    values |= {f"rotor.{name}": value for name, value in values.pop("rotor").items()}
    return {
        name: np.array(value, float).tolist() for name, value in values.items() if name not in _NOT_MODELLED
    }


def save_model(model: TurbineModel, path: Path | str) -> None:
    """Write a model as JSON, whole or not at all.

    Parameters
    ----------
    model
        Its maps are stored bit for bit, with the parameters of its turbine that they depend on.
    path
        The file. One that exists is replaced.
    """
    maps = {name: {"inputs": inputs, **asdict(getattr(model, name))} for name, inputs in MAP_INPUTS.items()}
    content = {
        "format_version": FORMAT_VERSION,
        "kind": _KIND,
        "units": "SI, referred to the rotor shaft",
        "maps": maps,
        "pitch_edges": model.pitch_edges,
        "gain_corrections": model.gain_corrections,
        "turbine": {"name": model.turbine.name, "parameters": modelled_parameters(model.turbine)},
    }
    write_text(Path(path), json.dumps(content, indent=1, default=np.ndarray.tolist) + "\n")


def load_maps(path: Path) -> dict[str, PwaMap]:
    """The static maps of a model file, whatever turbine it is for."""
    with _opened(path) as content:
        return {name: _map(content["maps"], name) for name in MAP_INPUTS}


def load_model(path: Path | str, turbine: Turbine) -> TurbineModel:
    """Read a model that `save_model` wrote.

    Parameters
    ----------
    path
        The file.
    turbine
        The turbine that it was made for. Tower, shaft and actuators may differ.

    Returns
    -------
    TurbineModel

    Raises
    ------
    InputError
        If the file is damaged, or was made for another turbine.
    """
    with _opened(Path(path)) as content:
        differing = _differences(content["turbine"]["parameters"], turbine)
        made_for = content["turbine"]["name"]
        torque, thrust, generator = (_map(content["maps"], name) for name in MAP_INPUTS)
        edges, corrections = (_numbers(content, key) for key in ("pitch_edges", "gain_corrections"))
        model = TurbineModel(turbine, torque, thrust, generator, edges, corrections)
    if differing:
        raise InputError(
            f"The model file {path} was made for another turbine, {made_for!r}. It differs from "
            f"{turbine.name!r} in {', '.join(differing[:5])}. Use the model 'pwa', or identify this turbine."
        )
    return model


@contextmanager
def _opened(path: Path) -> Iterator[dict[str, Any]]:
    """The file's content. What goes wrong in using it counts as damage."""
    content = _read(path)
    try:
        yield content
    except KeyError as error:
        raise InputError(f"The model file {path} is damaged: it lacks the key {error}. {_REMEDY}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The model file {path} is damaged: {str(error).rstrip('.')}. {_REMEDY}") from error


def _read(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise ValueError(f"it is larger than {_LARGEST_FILE // 10**6} MB")
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"The model file {path} is damaged or is not JSON: {error}. {_REMEDY}") from error
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise InputError(f"{path} is not a turbine model. Give the model.json that windmpc identify writes.")
    version = content.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"The model file {path} has the newer format {version}; this windmpc reads {FORMAT_VERSION}. "
            f"Update windmpc, or: windmpc identify"
        )
    if isinstance(version, bool) or version != FORMAT_VERSION:
        raise InputError(f"The model file {path} is damaged: its format_version is {version!r}. {_REMEDY}")
    return content


def _map(maps: dict[str, Any], name: str) -> PwaMap:
    if tuple(maps[name]["inputs"]) != MAP_INPUTS[name]:
        raise ValueError(f"the inputs of {name} must be {', '.join(MAP_INPUTS[name])}")
    try:
        return PwaMap(*(maps[name][field.name] for field in fields(PwaMap)))
    except ValueError as error:
        raise ValueError(f"{name} is not valid. {error}") from error


def _numbers(content: dict[str, Any], key: str) -> tuple[float, ...]:
    if not isinstance(content[key], list):
        raise ValueError(f"{key} is {content[key]!r}, not a list of numbers")
    return tuple(map(float, content[key]))


def _differences(stored: dict[str, Any], turbine: Turbine) -> list[str]:
    # A rotor fitted on another machine differs in its last bits, and is still the same rotor.
    return [
        name
        for name, value in modelled_parameters(turbine).items()
        if np.shape(stored[name]) != np.shape(value)
        or not np.allclose(stored[name], value, rtol=1e-9, atol=1e-10)
    ]
