"""A scenario from a built-in name, a file, a mapping or another scenario."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from experiments.readers.messages import explain_invalid
from experiments.readers.yaml_text import MAX_BYTES, parse_yaml
from experiments.scenario.builtin import builtin_text
from experiments.scenario.editing import anchored, assign, entry_name, file_key, map_classes, plain
from experiments.scenario.schema import Scenario
from experiments.units.turbines.keys import Farm
from mpc.registry import is_users, module_folder
from mpc.section import plain_key
from mpc.settings import Settings
from plant.errors import InputError

Source = str | Path | Mapping[str, Any] | Scenario
Entry = str | Mapping[str, Any]


def load_scenario(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    controllers: Sequence[Entry] | None = None,
) -> Scenario:
    """Read and check a scenario.

    ``overrides`` maps dotted keys to values. ``controllers`` replaces the scenario's list, with the names of
    its own variants, controller types or whole entries. Paths in a file start from the file's folder, and all
    others from the working folder.
    """
    data, name, folder = _read(source)
    data = anchored(plain(data, name), folder)
    data.setdefault("controllers", Scenario().as_data()["controllers"])
    if isinstance(data["controllers"], str):
        data["controllers"] = [part.strip() for part in data["controllers"].split(",")]
    if controllers is not None:
        _choose(data, controllers)
    # A new file drops the keys that it replaces, so it goes before any that are given with it.
    for key, value in sorted(
        (overrides or {}).items(), key=lambda item: not item[0].endswith((".file", ".layout", ".turbine"))
    ):
        value = plain({key.rpartition(".")[2]: value}, key).popitem()[1]
        assign(data, key, anchored(value, Path.cwd(), file_key(*["", *map(plain_key, key.split("."))][-2:])))
    if controllers is not None and any(plain_key(key) == "controllers" for key in overrides or {}):
        _choose(data, controllers)
    if seed is not None:
        data["seed"] = plain(seed, "seed")
    if data.get("events", ()) is None:
        del data["events"]
    return _validated(_with_folders(data, (folder, Path.cwd())), name)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """``KEY=VALUE`` texts, with each value read as YAML."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as mpc.horizon=20.")
        overrides.pop(key.strip(), None)  # the last one is applied last
        overrides[key.strip()] = parse_yaml(text, f"--set {assignment[:80]}")
    return overrides


def _read(source: Source) -> tuple[Mapping[str, Any], str, Path]:
    """The data, its name in messages, and the folder that its paths start from."""
    if isinstance(source, Scenario):
        return source.as_data(), "scenario", Path.cwd()
    if isinstance(source, Mapping):
        return source, "scenario", Path.cwd()
    name = os.fspath(source)
    path = Path(os.path.expanduser(name))
    is_name = isinstance(source, str) and path.name == name and not path.suffix and not os.path.isfile(path)
    if is_name:
        text, folder = builtin_text(name), Path.cwd()
    else:
        from experiments.readers.text import read_text

        text, folder = read_text(path, MAX_BYTES), path.absolute().parent
    data = parse_yaml(text, name)
    if data is None:
        raise InputError(f"{name} is empty. `windmpc init high-wind` writes a scenario to start from.")
    if not isinstance(data, dict):
        raise InputError(
            f"{name} is not a scenario: it must hold keys with values, such as `duration_s: 300`."
        )
    return data, name, folder


def _choose(data: dict[str, Any], wanted: Sequence[Entry]) -> None:
    listed = data["controllers"] if isinstance(data["controllers"], list) else []
    own = {entry_name(entry): entry for entry in listed}
    data["controllers"] = [
        own.get(entry, entry) if isinstance(entry, str) else anchored(plain(entry, "controllers"), Path.cwd())
        for entry in wanted
    ]


def _with_folders(data: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
    """Users' classes with the folders of their modules, so that the stored scenario finds them again."""

    def located(name: str) -> str:
        return os.path.join(module_folder(name, folders), name)

    def controller(entry: Any) -> Any:
        full = {"type": entry} if isinstance(entry, str) else entry
        kind = full.get("type", full.get("name")) if isinstance(full, dict) else None
        if not isinstance(kind, str) or not is_users(kind):
            return entry
        own = {**map_classes(full, located), "type": os.path.basename(kind)}
        found = full.get("folder") or os.path.dirname(located(kind))
        return {**own, "folder": found} if found else own

    entries, data = data["controllers"], map_classes(data, located)
    if isinstance(entries, list):
        data["controllers"] = [
            mapped if (own := controller(entry)) is entry else own
            for entry, mapped in zip(entries, data["controllers"], strict=True)
        ]
    return data


def _validated(data: dict[str, Any], name: str) -> Scenario:
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as error:
        raise explain_invalid(error, Scenario, name) from None
    for variant in scenario.controllers:
        try:
            variant.settings(scenario.mpc)
        except ValidationError as error:
            raise explain_invalid(error, Settings, name, f"controllers.{variant.name}.") from None
        try:
            variant.own_farm(scenario.farm)
        except ValidationError as error:
            raise explain_invalid(error, Farm, name, f"controllers.{variant.name}.farm.") from None
    return scenario
