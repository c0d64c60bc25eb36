"""What a run depends on besides its keys: the scenario's files, and the code of users' classes."""

import ast
import hashlib
import importlib.util
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.backends.openfast.deck import deck_files
from experiments.readers.layout.read import layout_files
from experiments.readers.turbine.read import rotor_table_path
from experiments.scenario import Scenario
from experiments.scenario.editing import map_classes, map_files
from mpc.registry import PACKAGES, is_local, is_users, top_module
from plant.errors import InputError

_NOT_THE_USERS = ("__main__", *PACKAGES)


def scenario_files(scenario: Scenario) -> list[Path]:
    """Every file that a run of the scenario reads. They are fingerprinted, and sent to a cluster's workers."""
    named: list[str] = []

    def collect(path: str) -> str:
        named.append(path)
        return path

    map_files(scenario.as_data(), collect)
    files = [path for path in map(Path, named) if not path.is_dir()]
    files += [rotor_table_path(name) for name in scenario.farm.turbine_names if name in named]
    if isinstance(scenario.farm.layout, str) and scenario.farm.layout in named:
        files += layout_files(scenario.farm.layout)
    if scenario.farm.openfast.deck:
        files += deck_files(Path(scenario.farm.openfast.deck))
    for name in users_classes(scenario):
        files += module_files(name)
    return list(dict.fromkeys(files))


def users_classes(scenario: Scenario) -> list[str]:
    """Every ``my_module:Name`` in the scenario, with its folder if it has one."""
    names = [variant.import_path for variant in scenario.controllers if is_users(variant.type)]

    def collect(name: str) -> str:
        names.append(name)
        return name

    keys = [variant.model_extra for variant in scenario.controllers]
    map_classes(scenario.as_data() | {"controllers": keys}, collect)
    return list(dict.fromkeys(names))


def for_workers(data: Any) -> Any:
    """A scenario's data with the folder of every user's module, since a worker has another search path."""

    def located(name: str) -> str:
        folder = None if is_local(name) else module_folder(name)
        return os.path.join(folder or "", os.path.basename(name))

    return map_classes(data, located)


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path in the scenario."
        ) from None


class Contents:
    """The digest of each file as a study first saw it."""

    def __init__(self) -> None:
        self._seen: dict[Path, tuple[object, str]] = {}

    @property
    def files(self) -> list[Path]:
        return list(self._seen)

    def digest(self, path: Path) -> str:
        if path not in self._seen:
            self._seen[path] = _stamp(path), _digest(path)
        return self._seen[path][1]

    def verify(self) -> None:
        """Refuse to go on with a file that was edited meanwhile."""
        for path, (stamp, digest) in self._seen.items():
            if (now := _stamp(path)) != stamp:
                if _digest(path) != digest:
                    raise InputError(
                        f"{path} changed while the study ran. Restore it to resume, or start afresh with --force."
                    )
                self._seen[path] = now, digest


def _stamp(path: Path) -> object:
    with suppress(OSError):  # reading it gives the message
        return path.stat().st_mtime_ns, path.stat().st_size
    return None


def module_folder(name: str) -> Path | None:
    """The folder from which a user's module is imported. An installed package has none."""
    top = top_module(name)
    if not is_users(name) or top in _NOT_THE_USERS:
        return None
    if folder := os.path.dirname(name):
        return Path(folder)
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    if not place or {"site-packages", "dist-packages"} & set(Path(place).parts):
        return None
    return Path(place).absolute().parent


def module_files(own: str) -> list[Path]:
    """A user's module or package, and those beside it that it imports."""
    folder = module_folder(own)
    if folder is None:
        return []
    files: list[Path] = []
    waiting, seen = [top_module(own)], set(_NOT_THE_USERS)
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen.add(name)
            # A plain folder that shares its name with a library does not shadow it.
            is_package = (folder / name / "__init__.py").is_file() or not _is_library(name, folder)
            sources = [folder / f"{name}.py", *sorted((folder / name).rglob("*.py") if is_package else ())]
            for path in filter(Path.is_file, sources):
                files.append(path)
                waiting += _imports(path)
    return files


def forget_modules(own: str) -> None:
    """Have a user's modules imported anew, so that a notebook runs the code that the fingerprint saw."""
    folder, tops = module_folder(own), set()
    for path in module_files(own):
        tops.add(path.relative_to(folder or "").parts[0].removesuffix(".py"))
        with suppress(OSError):  # Python's cache misses an edit of the same length within a second
            Path(importlib.util.cache_from_source(str(path))).unlink()
    for name in list(sys.modules):
        if name.partition(".")[0] in tops:
            del sys.modules[name]


def forget_namesake(name: str) -> None:
    """An earlier run in this process may have imported a module of the same name from another folder."""
    loaded = getattr(sys.modules.get(top_module(name)), "__file__", None)
    if (folder := os.path.dirname(name)) and loaded:
        base = Path(folder, top_module(name))
        if Path(loaded) not in (base.with_suffix(".py"), base / "__init__.py"):
            forget_modules(name)


def _is_library(name: str, folder: Path) -> bool:
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(name) if (folder / name).is_dir() else None
        return bool(spec and spec.origin)
    return False


def _imports(path: Path) -> list[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # importing it gives the message
        return []
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return [name.partition(".")[0] for name in names]
