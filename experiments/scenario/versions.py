"""The scenario format's versions. A file that states one keeps that version's defaults, and so its numbers."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from mpc.section import plain_key

FORMAT_VERSION = 2
OLD_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {
        "farm": {"pitch_law": "thesis"},
        "mpc": {
            "stall_rounds": None,
            "horizon": 10,
            "weights": {"tower": 0.0},
            "weighting": "fixed",
            "meter_time_s": None,
            "estimator": {"compensate": False},
        },
    },
}
"""For each older version, the defaults that differ from today's. Their sections must be ones that always exist."""


def readable(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(f"this windmpc reads scenarios up to version {FORMAT_VERSION}. Upgrade it")
    return version


def with_defaults_of_its_version(data: Any) -> Any:
    """A scenario's data, with its version's defaults for the keys that it leaves out."""
    if isinstance(data, dict):
        stated = next((value for key, value in data.items() if plain_key(key) == "format_version"), None)
        with suppress(TypeError, ValueError, KeyError):  # the schema names what is wrong with it
            return _filled(data, OLD_DEFAULTS[float(stated)])  # type: ignore[arg-type,index]
    return data


def _filled(given: Any, defaults: Mapping[str, Any]) -> Any:
    if isinstance(given, BaseModel):
        given = {name: getattr(given, name) for name in given.model_fields_set}
    if not isinstance(given, dict | None):
        return given
    data = dict(given or {})
    spelled = {plain_key(key): key for key in data}
    for name, default in defaults.items():
        key = spelled.get(name, name)
        if isinstance(default, Mapping):
            data[key] = _filled(data.get(key), default)
        else:
            data.setdefault(key, default)
    return data
