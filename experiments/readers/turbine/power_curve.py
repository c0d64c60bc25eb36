"""A manufacturer's power curve: from a table, or from a FLORIS or windIO turbine."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from experiments.readers.table import read_table
from experiments.readers.table.cells import Kind
from experiments.readers.table.columns import read_values
from experiments.readers.table.units import QUANTITIES, plain_words
from experiments.readers.text import read_text
from experiments.readers.yaml_text import MAX_BYTES, parse_yaml
from plant.arrays import Floats
from plant.errors import InputError

STANDARD_DENSITY = 1.225
_RATINGS = (1e3, 50e6)
_BETZ = 16 / 27
_NOT_POWER = r"\b(coef\w*|cp|ct|thrust|aero\w*|mech\w*|reactive|sound|noise|density)\b"


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Electrical power (W) at rising winds (m/s) in air of ``density``. It ends at cut-out."""

    wind: Floats
    power: Floats
    density: float = STANDARD_DENSITY
    hub_height: float | None = None


def read_power_curve(
    path: str | Path, column: str | None = None, unit: str | None = None
) -> tuple[PowerCurve, list[str]]:
    """The curve and notes. ``column`` and ``unit`` are those of a table's power."""
    path = Path(path)
    curve, notes = (
        _from_yaml(path) if path.suffix.lower() in (".yaml", ".yml") else _from_table(path, column, unit)
    )
    if curve.wind.shape != curve.power.shape or curve.wind.ndim != 1:
        raise InputError(f"{path} has {curve.wind.size} wind speeds for {curve.power.size} powers.")
    known = np.isfinite(curve.wind + curve.power)
    if not known.all():
        notes.append(f"left out {np.sum(~known)} rows with an empty cell")
    order = curve.wind[known].argsort(kind="stable")
    wind, power = curve.wind[known][order], curve.power[known][order].clip(0.0)
    if not _RATINGS[0] <= power.max(initial=0.0) <= _RATINGS[1]:
        raise InputError(
            f"{path}: the power curve peaks at {power.max(initial=0.0):.3g} W, and turbines have 1 kW to 50 MW. "
            "Check its unit."
        )
    running = slice(np.flatnonzero(power)[-1] + 1)
    wind, power = wind[running], power[running]
    if wind.size < 3 or not (np.diff(wind) > 0).all() or wind[0] < 0 or not 10 <= wind[-1] <= 60:
        raise InputError(
            f"{path}: a power curve needs three or more wind speeds in m/s, each once, up to a cut-out of 10 to "
            f"60 m/s. This one has {wind.size}, from {wind[0]:g} to {wind[-1]:g}."
        )
    notes.append(f"{power.max() / 1e6:.4g} MW, and no power above {wind[-1]:g} m/s")
    return PowerCurve(wind, power, curve.density, curve.hub_height), [
        f"{path.name}: {note}" for note in notes
    ]


def _from_table(path: Path, column: str | None, unit: str | None) -> tuple[PowerCurve, list[str]]:
    table = read_table(path)
    numeric = table.columns(Kind.NUMBER)

    def fitting(quantity: str, words: str, among: list[int]) -> list[int]:
        by_unit = [index for index in among if QUANTITIES[quantity].find(table.units[index])]
        by_name = [index for index in by_unit or among if re.search(words, plain_words(table.names[index]))]
        return by_name or by_unit or among

    if len(numeric) < 2:
        raise InputError(f"{path} needs a column of wind speed and one of power. It has {table.listing()}.")
    wind = fitting("wind_speed", r"wind|^(ws|v|u)\b", numeric)[0]
    others = [i for i in numeric if i != wind and not re.search(_NOT_POWER, plain_words(table.names[i]))]
    powers = fitting("power", r"power|^p\b", others) if column is None else [table.index(column)]
    if len(powers) != 1:
        raise InputError(f"{path}: the power's column is unclear. Set `column` to one of {table.listing()}.")
    notes = [note.removeprefix(f"{path.name}: ") for note in table.notes]
    if not unit and not table.stated_unit(powers[0], "power"):
        peak = np.nanmax(table.numbers(powers[0], allow_missing=True))
        unit = "MW" if peak <= 50 else "kW" if peak <= 50e3 else "W"
        notes.append(f"the power has no unit and is taken as {unit}; set `unit` if it is not")
    speeds, _, on_wind = read_values(table, wind, "wind_speed", None)
    power, _, on_power = read_values(table, powers[0], "power", unit)
    notes += [f"took {table.listing(powers)} over {table.listing([wind])}", *on_wind, *on_power]
    return PowerCurve(speeds, power), notes


def _from_yaml(path: Path) -> tuple[PowerCurve, list[str]]:
    data = parse_yaml(read_text(path, MAX_BYTES), str(path), {"!include": str})
    if not isinstance(data, dict) or not {"power_thrust_table", "performance"} & data.keys():
        raise InputError(
            f"{path} is neither a FLORIS turbine, with power_thrust_table, nor a windIO plant's turbine, with "
            "performance. Give one of those, or a table of wind speed and power."
        )
    try:
        wind, power, density, notes = _floris(data) if "power_thrust_table" in data else _windio(data)
        height = None if data.get("hub_height") is None else float(data["hub_height"])
    except KeyError as error:
        raise InputError(f"{path} has no key {error}, which its power curve needs.") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: its power curve cannot be read: {error}.") from None
    if not (0.7 <= density <= 1.6 and (height is None or 5 <= height <= 400)):
        raise InputError(f"{path}: the air density {density:g} or the hub height {height} is not possible.")
    return PowerCurve(wind, power, density, height), notes


def _floris(data: dict[str, Any]) -> tuple[Floats, Floats, float, list[str]]:
    """Version 4 lists kW, and version 3 Cp."""
    table = data["power_thrust_table"]
    wind, power = np.array(table["wind_speed"], float), np.array(table["power"], float)
    density = float(table.get("ref_air_density", data.get("ref_density_cp_ct", STANDARD_DENSITY)))
    if power.max() > _BETZ:
        return wind, power * 1e3, density, []
    power = _of_cp(data, wind, power, density) * float(data.get("generator_efficiency", 1.0))
    return wind, power, density, ["its power is read as Cp, as in FLORIS 3"]


def _windio(data: dict[str, Any]) -> tuple[Floats, Floats, float, list[str]]:
    sheet = data["performance"]
    if curve := sheet.get("power_curve"):
        return (
            np.array(curve["power_wind_speeds"], float),
            np.array(curve["power_values"], float),
            STANDARD_DENSITY,
            [],
        )
    if curve := sheet.get("Cp_curve"):
        wind, efficiency = (
            np.array(curve["Cp_wind_speeds"], float),
            float(sheet.get("generator_efficiency", 1.0)),
        )
        power = efficiency * _of_cp(data, wind, np.array(curve["Cp_values"], float), STANDARD_DENSITY)
        power = np.minimum(power, float(sheet.get("rated_power", np.inf)))
        return (
            wind,
            power,
            STANDARD_DENSITY,
            [f"the power is made from Cp, with an efficiency of {efficiency:g}"],
        )
    start, rated, stop = (float(sheet[f"{name}_wind_speed"]) for name in ("cutin", "rated", "cutout"))
    rise = np.append(np.linspace(0.0, 1.0, 101), 1.0)
    wind = np.append(start + rise[:-1] * (rated - start), stop)
    note = "it has no curve, so the power rises with the cube of the wind above cut-in"
    return wind, float(sheet["rated_power"]) * rise**3, STANDARD_DENSITY, [note]


def _of_cp(data: dict[str, Any], wind: Floats, coefficients: Floats, density: float) -> Floats:
    return density / 8 * np.pi * float(data["rotor_diameter"]) ** 2 * coefficients * wind**3
