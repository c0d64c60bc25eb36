"""Turbine positions from FLORIS input files and windIO plant files, of today and of 2016."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from experiments.readers import MAX_TURBINES
from experiments.readers.text import read_text
from experiments.readers.yaml_text import MAX_BYTES, parse_yaml
from mpc.section import plain_key
from plant.arrays import Floats
from plant.errors import InputError

MAX_INCLUDE_DEPTH = 8
MAX_FILES = 64
_TYPE_KEYS = {"turbine_type", "turbine_types", "turbines"}
_CRS_UNITS = {"m": 1.0, "km": 1e3, "ft": 0.3048, "us-ft": 1200 / 3937}


@dataclass(frozen=True)
class _Include:
    path: Path
    parents: tuple[Path, ...]


class YamlLayout:
    """An ``!include`` is opened only if the positions lie behind it, so a site's large data is never read."""

    def __init__(self, path: Path) -> None:
        self._path, self._notes, self._has_types = path, list[str](), False
        self.documents: dict[Path, Any] = {}

    def read(self) -> tuple[Floats, bool, list[str]]:
        """Positions of shape (turbines, 2), whether they are degrees and not metres, and notes."""
        root = self._open(_Include(Path(os.path.abspath(self._path)), ()))
        top = self._section(root)
        farms = self._items(next((top[key] for key in ("wind_farm", "farm") if key in top), root))
        parts: list[Floats] = []
        count, in_degrees = 0, set()
        for farm in farms:
            points, degrees = self._farm(self._section(farm))
            parts.append(points)
            in_degrees.add(degrees)
            count += len(points)
            if count > MAX_TURBINES:
                raise self._fault(f"there are more than {MAX_TURBINES:,} turbines. Keep fewer")
        if not count:
            raise self._fault("the layout is empty. List the turbines' positions")
        if len(in_degrees) > 1:
            raise self._fault("some farms are in degrees and some in metres. Use one system")
        if len(parts) > 1:
            self._note(f"its {len(parts)} farms are joined into one")
        if self._has_types:
            self._note(
                "only positions are read: its turbine types are ignored, and every turbine is farm.turbine"
            )
        return np.concatenate(parts), True in in_degrees, self._notes

    def _farm(self, farm: dict[str, Any]) -> tuple[Floats, bool]:
        """Positions, and whether they are degrees."""
        self._has_types |= bool(_TYPE_KEYS & set(farm))
        if "layout_x" in farm:
            return self._columns(farm, "layout_x", "layout_y"), False
        if "layouts" in farm:
            return self._windio(farm["layouts"])
        if "layout" in farm:
            return np.array(list(self._entries(farm["layout"]))).reshape(-1, 2), False
        raise self._fault(
            "no turbine positions are found. Give farm.layout_x and farm.layout_y (FLORIS), or layouts with "
            "coordinates (windIO), or use a table"
        )

    def _windio(self, node: Any) -> tuple[Floats, bool]:
        named = self._section(node)
        layouts = list(named.values()) if named and "coordinates" not in named else self._items(node)
        if len(layouts) > 1:
            self._note(f"the first of {len(layouts)} layouts is taken")
        coordinates = self._section(self._section(layouts[0] if layouts else None).get("coordinates"))
        points, crs = self._columns(coordinates, "x", "y"), str(coordinates.get("crs", "")).lower()
        if re.search(r"longlat|latlon|lonlat|\b(4326|4258|4269)\b", crs):
            return points, True
        unit = re.search(r"\+units=(\S+)", crs)
        if unit and unit[1] not in _CRS_UNITS:
            raise self._fault(f"the crs is in {unit[1]!r}. Use one of {', '.join(_CRS_UNITS)}")
        points = points * _CRS_UNITS[unit[1] if unit else "m"]
        if re.search(r"=(web)?merc\b|\b(3857|3395)\b", crs) and np.abs(points[:, 1]).max(initial=0) > 5e5:
            raise self._fault("Mercator coordinates stretch distances this far from the equator. Use UTM")
        if crs and not unit:
            self._note(f"the coordinates in {crs[:40]!r} are taken as metres")
        return points, False

    def _entries(self, node: Any) -> Iterator[Floats]:
        for index, entry in enumerate(self._items(node)):
            position = self._numbers(self._section(entry).get("position"), f"layout.{index}.position")
            if position.size not in (2, 3):
                raise self._fault(f"layout.{index}.position has {position.size} numbers. Give [x, y]")
            yield position[:2]

    def _columns(self, section: dict[str, Any], *keys: str) -> Floats:
        east, north = (self._numbers(section.get(key), key) for key in keys)
        if east.size != north.size:
            raise self._fault(
                f"{keys[0]} has {east.size} values and {keys[1]} has {north.size}. Give both for each turbine"
            )
        return np.column_stack([east, north])

    def _numbers(self, node: Any, key: str) -> Floats:
        if node is None:
            raise self._fault(f"{key} is missing. Give a list of numbers")
        items = self._items(node)
        values = np.full(len(items), np.nan)
        for index, item in enumerate(items):
            with suppress(ValueError, OverflowError):
                values[index] = float(item) if type(item) in (int, float, str) else np.nan
            if not np.isfinite(values[index]):
                raise self._fault(f"entry {index} of {key} is {repr(item)[:40]}. Give a number")
        return values

    def _section(self, node: Any) -> dict[str, Any]:
        node = self._open(node)
        return {plain_key(key): value for key, value in node.items()} if isinstance(node, dict) else {}

    def _items(self, node: Any) -> list[Any]:
        node = self._open(node)
        return node if isinstance(node, list) else [node]

    def _open(self, node: Any) -> Any:
        seen: tuple[Path, ...] = ()
        while isinstance(node, _Include):
            path, chain = node.path, (*node.parents, node.path)
            if path in (*node.parents, *seen):
                raise self._fault(f"{path.name} includes itself. Remove that !include")
            if len(node.parents) > MAX_INCLUDE_DEPTH or len({*self.documents, path}) > MAX_FILES:
                raise self._fault(
                    f"!include is limited to {MAX_INCLUDE_DEPTH} levels and {MAX_FILES} files. Join some"
                )
            if path not in self.documents:
                self.documents[path] = _parse(chain)
            node, seen = self.documents[path], (*seen, path)
        return node

    def _note(self, text: str) -> None:
        self._notes.append(f"{self._path.name}: {text}.")

    def _fault(self, text: str) -> InputError:
        return InputError(f"{self._path}: {text}.")


def _parse(chain: tuple[Path, ...]) -> Any:
    """The last file of a chain of includes."""
    path = chain[-1]

    def include(name: str) -> _Include:
        return _Include(Path(os.path.abspath(path.parent / name.replace("\\", "/"))), chain)

    try:
        return parse_yaml(read_text(path, MAX_BYTES), str(path), {"!include": include})
    except InputError as error:
        if len(chain) == 1:
            raise
        raise InputError(f"{error} It is included by {chain[-2]}.") from None
