"""What a scenario simulates, in a few words for each part. Reports open with it, and records store it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.readers.yaml_text import parse_yaml
from experiments.scenario.schema import Scenario

_NO_UNITS = ("tune", "weather")


def scenario_name(source: Any) -> str:
    """That of a built-in scenario or a file. One that was made in Python has none."""
    return Path(source).stem if isinstance(source, str | os.PathLike) else ""


def describe_scenario(
    scenario_yaml: str,
    seeds: Sequence[int],
    name: str = "",
    turbines: int | None = None,
    varied: Iterable[str] = (),
) -> dict[str, Any]:
    """Of a resolved scenario of any version. No file is opened, so an old result can be described."""
    data = parse_yaml(scenario_yaml, "scenario.yaml") or {}
    farm, wind, reference, sensors = (data.get(key) or {} for key in ("farm", "wind", "reference", "sensors"))
    optional = [key for key, field in Scenario.model_fields.items() if field.default is None]
    units = [key for key in optional if data.get(key) and key not in _NO_UNITS]
    units += [str(unit.get("name")) for unit in data.get("units") or ()]
    described = {
        "scenario": name,
        "plant": os.path.basename(str(farm.get("model", "full"))),
        "turbines": turbines or farm.get("turbines"),
        "turbine": _files(farm.get("turbine", "nrel5mw")),
        "wakes": farm.get("wakes", "none"),
        "with": ", ".join(units),
        "wind": _wind(wind),
        "reference": _reference(reference),
        "sensors": _sensors(sensors),
        "duration": f"{data['duration_s']:g} s" if "duration_s" in data else "",
        "seeds": list(seeds),
    }
    if farm.get("model") == "induction":  # no wind drives it
        described |= {"turbine": "IEC Type 1", "wind": ""}
    parts = {"farm.model": "plant", "farm.turbines": "turbines", "farm.turbine": "turbine"}
    parts |= {"farm.wakes": "wakes", "duration_s": "duration"}
    for key in varied:
        if (part := parts.get(key, key.partition(".")[0])) in parts.values():
            described[part] = "varied"
        elif part in ("wind", "reference", "sensors"):
            described[part] += f", but {key} is varied"
    return {key: value for key, value in described.items() if value}


def _files(given: Any) -> str:
    names = given if isinstance(given, list) else [given]
    return ", ".join(dict.fromkeys(os.path.basename(str(name)) for name in names))


def _wind(wind: Mapping[str, Any]) -> str:
    speed = wind.get("speed")
    if speed is None:
        parts = [_files(wind.get("file") or wind.get("fields") or "")]
    else:
        speeds = speed if isinstance(speed, list) else [speed]
        low, high = min(speeds), max(speeds)
        parts = [f"{low:g} m/s" if low == high else f"{low:g} to {high:g} m/s"]
    if intensity := wind.get("turbulence_intensity"):
        parts.append(f"turbulence intensity {100 * intensity:.3g} %")
    elif speed is not None:
        parts.append("no turbulence")
    return ", ".join(parts + [f"with {key}" for key in ("schedule", "gusts") if wind.get(key)])


def _reference(reference: Mapping[str, Any]) -> str:
    orders = ("limit_mw", "balance", "delta_mw", "delta_share", "ramp_limit_mw_per_s")
    given = [key for key in orders if reference.get(key) not in (None, [])]
    if reference.get("file"):
        level = _files(reference["file"])
    elif reference.get("power_mw") is not None:
        level = f"{reference['power_mw']:g} MW"
    elif reference.get("loading") is not None:
        level = f"{100 * reference['loading']:g} % of the available power"
    else:
        level = "all that is available" if given else "80 % of the available power"
    extras = [key for key in ("schedule", "regulation") if reference.get(key) not in (None, [])] + given
    return ", ".join([level, *(f"with {key}" for key in extras)]) if reference else ""


def _sensors(sensors: Mapping[str, Any]) -> str:
    errors = [
        f"{key} {kind} {size:g}"
        for kind in ("noise", "bias")
        for key, size in (sensors.get(kind) or {}).items()
        if size
    ]
    if sensors.get("delay_s"):
        errors.append(f"delay {sensors['delay_s']:g} s")
    return ", ".join(errors) or "exact" * bool(sensors)
