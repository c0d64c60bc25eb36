"""What a run depends on besides its keys: the scenario's files, and the code of users' controllers."""

import ast
import hashlib
import importlib.util
import sys
from pathlib import Path

from experiments.scenario import Scenario
from experiments.scenario.editing import map_files
from experiments.scenario.variants import Variant
from mpc.registry import TYPES
from plant.errors import InputError

_NOT_THE_USERS = ("__main__", "experiments", "identification", "mpc", "plant")


def scenario_files(scenario: Scenario) -> list[Path]:
    """Every file that a run of the scenario reads. They are fingerprinted, and sent to a cluster's workers."""
    named: list[str] = []

    def collect(path: str) -> str:
        named.append(path)
        return path

    map_files(scenario.as_data(), collect)
    files = [path for path in map(Path, named) if not path.is_dir()]
    for variant in scenario.controllers:
        files += module_files(variant)
    return list(dict.fromkeys(files))


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path in the scenario."
        ) from None


def module_folder(variant: Variant) -> Path | None:
    """The folder from which a user's module is imported. An installed package has none."""
    top = _top(variant)
    if variant.type in TYPES or top in _NOT_THE_USERS:
        return None
    if variant.folder:
        return Path(variant.folder)
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    if not place or {"site-packages", "dist-packages"} & set(Path(place).parts):
        return None
    return Path(place).absolute().parent


def module_files(variant: Variant) -> list[Path]:
    """A user's module or package, and those beside it that it imports."""
    folder = module_folder(variant)
    if folder is None:
        return []
    files: list[Path] = []
    waiting, seen = [_top(variant)], set(_NOT_THE_USERS)
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen.add(name)
            sources = [folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))]
            for path in filter(Path.is_file, sources):
                files.append(path)
                waiting += _imports(path)
    return files


def forget_modules(variant: Variant) -> None:
    """Have a user's modules imported anew, so that a notebook runs the code that the fingerprint saw."""
    files = set(map(str, module_files(variant)))
    for name, module in list(sys.modules.items()) if files else ():
        if name != "__main__" and getattr(module, "__dict__", {}).get("__file__") in files:
            del sys.modules[name]


def _top(variant: Variant) -> str:
    return variant.type.partition(":")[0].partition(".")[0]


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
