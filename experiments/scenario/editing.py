"""Changes to a scenario while it is still plain data."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from mpc.registry import as_entry, is_users, qualified_name
from mpc.section import plain_key
from plant.errors import InputError

_VERBATIM = "options"
"""The keys below this one belong to a user's class."""

_READING = ("column", "unit", "step_s", "start_s", "max_gap_s")
_REPLACES: dict[tuple[str, str], tuple[str, ...]] = {
    ("farm", "model"): ("openfast",),
    ("farm", "layout"): ("turbines",),
    ("reference", "file"): ("power_mw", "loading", "schedule"),
    ("reference", "loading"): ("power_mw", "file", *_READING),
    ("reference", "power_mw"): ("loading", "file", *_READING),
    ("wind", "fields"): ("speed", "turbulence_intensity", "file", *_READING),
    ("wind", "file"): ("speed", "turbulence_intensity"),
    ("wind", "speed"): ("file", *_READING),
}
"""Setting a key of a section drops these others, which would contradict it."""
_AGREEING = (None, "turbsim", "openfast")
"""Values that contradict none of them."""

_BUILT_IN = {
    "fields": ("turbsim",),
    "layout": ("horns-rev",),
    "model": ("pwa", "pwa-2014", "taylor"),
    "turbine": ("nrel5mw", "thesis6kw", "thesis1500kw"),
}
"""Keys that take one of these names, or else a file."""
_FILE_KEYS = ("deck", "file", "folder", *_BUILT_IN)
_SEAM_LISTS = ("costs", "limits", "metrics", "units")
_BY_NAME = ("controllers", "units")
"""Lists whose entries a dotted key can name."""
_SEAM_KEYS = (*_SEAM_LISTS, "coordinator", "local_solver", "type")
"""They can name a user's class, as ``my_module:Name``."""


def plain(data: Any, source: str, key: str = "") -> Any:
    """A copy in dicts and lists, with the keys spelled as the schema spells them, and classes by their names."""
    if isinstance(data, type) or inspect.isfunction(data):
        return qualified_name(data)
    if key in _SEAM_LISTS and not isinstance(data, list | tuple | str | Mapping | None):
        if not is_dataclass(data):
            raise InputError(
                f"{key}: an object of {type(data).__name__} cannot be stored in a scenario. Make it a dataclass, "
                f'or give {{"type": {type(data).__name__}, "options": {{...}}}}.'
            )
        return plain(as_entry(data), source)
    if hasattr(data, "tolist"):
        return data.tolist()
    if isinstance(data, os.PathLike):
        return os.fspath(data)
    if isinstance(data, list | tuple):
        return [plain(item, source, key) for item in data]
    if not isinstance(data, Mapping):
        return data
    copy: dict[str, Any] = {}
    for spelled, value in data.items():
        name = plain_key(spelled)
        if name in copy:
            raise InputError(f"{source}: the key {name} is given twice. Keep one.")
        verbatim = name == _VERBATIM and isinstance(value, Mapping)
        copy[name] = dict(value) if verbatim else plain(value, source, name)
    return copy


def merged(base: Mapping[Any, Any], changes: Mapping[Any, Any]) -> dict[str, Any]:
    """``base`` with ``changes``, section by section."""
    result = {str(key): value for key, value in base.items()}
    for key, value in changes.items():
        old = result.get(str(key))
        both = isinstance(old, Mapping) and isinstance(value, Mapping)
        result[str(key)] = merged(old, value) if both else value  # type: ignore[arg-type]
    return result


def assign(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. A mapping is merged in. A list is entered by position, some also by name."""
    if isinstance(value, dict) and value:
        for name, item in sorted(value.items(), key=lambda pair: pair[0] not in _FILE_KEYS):
            assign(data, f"{key}.{name}", item)
        return
    parts, section = key.split("."), ""
    node: Any = data
    for depth, part in enumerate(parts):
        place: Any = part if section == _VERBATIM else plain_key(part)
        if isinstance(node, list):
            place = _position(node, part, ".".join(parts[:depth]))
        if depth == len(parts) - 1:
            for other in _REPLACES.get((section, place), ()) if value not in _AGREEING else ():
                node.pop(other, None)
            if (section, place) == ("farm", "turbine") and isinstance(value, list):
                node.pop("turbines", None)
            node[place] = value
            return
        inner = node[place] if isinstance(node, list) else node.get(place)
        if section in _BY_NAME and isinstance(inner, str):
            inner = {"type": inner}
        if not isinstance(inner, dict | list | None):
            raise InputError(
                f"{key} cannot be set: {'.'.join(parts[: depth + 1])} is {inner!r}, with no keys."
            )
        node[place] = {} if inner is None else inner
        node, section = node[place], place


def entry_name(entry: Any) -> str:
    """The name of an entry of ``controllers``."""
    if isinstance(entry, dict) and "name" in entry:
        return str(entry["name"])
    return str(entry.get("type") if isinstance(entry, dict) else entry).rpartition(":")[2]


def _position(items: list[Any], part: str, key: str) -> int:
    names = [entry_name(item) for item in items] if plain_key(key) in _BY_NAME else []
    for spelled in (names, list(map(plain_key, names))):
        if part in spelled:
            return spelled.index(part)
    if part.isdecimal() and len(part) < 10 and int(part) < len(items):
        return int(part)
    choices = f", or one of {', '.join(names)}" if names else ""
    raise InputError(
        f"{key} has no entry {part!r}. It is a list of {len(items)}: give a position from 0{choices}."
    )


def file_key(section: str, name: str) -> str:
    """``name``, unless it only looks like a key that takes a file."""
    return "type" if (section, name) == ("farm", "model") else name


def _map_texts(data: Any, change: Callable[[str, str], str], key: str) -> Any:
    """A copy with ``change(key, text)`` for every text but users' options. ``key`` holds ``data``."""
    if isinstance(data, dict) and key != _VERBATIM:
        return {name: _map_texts(value, change, file_key(key, name)) for name, value in data.items()}
    if isinstance(data, list):
        return [_map_texts(item, change, key) for item in data]
    return change(key, data) if isinstance(data, str) and data else data


def map_classes(data: Any, change: Callable[[str], str], key: str = "") -> Any:
    """A copy with ``change`` applied to every ``my_module:Name`` that is given to a seam."""
    return _map_texts(
        data, lambda at, text: change(text) if at in _SEAM_KEYS and is_users(text) else text, key
    )


def map_files(data: Any, change: Callable[[str], str], key: str = "") -> Any:
    """A copy with ``change`` applied to every path, the folders of users' modules included."""

    def file(at: str, text: str) -> str:
        if at not in _FILE_KEYS:
            return text
        return text.lower() if text.lower() in _BUILT_IN.get(at, ()) else change(text)

    def module(name: str) -> str:
        folder, rest = os.path.split(name)
        return os.path.join(change(folder), rest) if folder else name

    return map_classes(_map_texts(data, file, key), module, key)


def anchored(data: Any, folder: Path, key: str = "") -> Any:
    """A copy whose relative paths start from ``folder``."""

    def absolute(path: str) -> str:
        literal = os.path.abspath(folder / os.path.expanduser(path))
        from_windows = os.path.abspath(folder / path.replace("\\", "/"))
        return from_windows if os.path.exists(from_windows) and not os.path.exists(literal) else literal

    return map_files(data, absolute, key)
