"""A turbine's log from a table, an OpenFAST output or a stored run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray

from experiments.readers.log.columns import Signals, chosen_columns, openfast_signals, table_signals
from experiments.readers.openfast import output as openfast
from experiments.readers.text import damaged, read_text
from experiments.readers.yaml_text import MAX_BYTES, parse_yaml
from identification.log.samples import TurbineLog
from plant.errors import InputError
from plant.turbine import NREL_5MW, Turbine

MAX_VALUES = 3_000_000
"""Of each signal of a stored run. Further turbines and controllers are left out."""
_NREL_ROTOR_WEIGHT, _NREL_TILT = 110_000 * 9.81, math.radians(5.0)  # Jonkman et al. 2009
_STORED = ("wind_speed", "rotor_speed", "pitch", "power", "shaft_torque", "thrust")
_TORQUES = ("aerodynamic_torque", "shaft_torque", "generator_torque", "power")


@dataclass(frozen=True)
class LogOptions:
    """What a table or an OpenFAST output may not say for itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """For a signal: its column, such as "Speed" or "Speed [rpm]", or "none"."""
    step_s: float | None = None
    gear_ratio: float | None = None
    rotor_weight_kn: float | None = None
    """The part of the rotor's weight that acts along the shaft."""
    effective_wind: bool = False

    def __post_init__(self) -> None:
        for name, low, high in (("gear_ratio", 1, 300), ("rotor_weight_kn", 0, 3000)):
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"--{name.replace('_', '-')} is {value:g}. Give {low} to {high}.")


def is_stored_run(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".nc"


def stored_turbine(path: Path) -> str | None:
    """The turbine that the scenario beside a stored run names."""
    scenario = (path if path.is_dir() else path.parent) / "scenario.yaml"
    if not is_stored_run(path) or not scenario.is_file():
        return None
    try:
        given = parse_yaml(read_text(scenario, MAX_BYTES), str(scenario))["farm"]["turbine"]
    except (KeyError, TypeError) as error:
        raise damaged(scenario, "it has no farm.turbine") from error
    name, *others = set(map(str, given if isinstance(given, list) and given else [given]))
    if others:
        raise InputError(f"{path} is a run of several types of turbine. Identify each from a run of its own.")
    return name if name == NREL_5MW.name else str(scenario.parent / name)


def read_log(path: Path, turbine: Turbine, options: LogOptions) -> TurbineLog:
    """Read a turbine's log, in SI units and referred to the rotor shaft.

    Parameters
    ----------
    path
        A table, an OpenFAST output, or a stored run: its folder, or a .nc file in it.
    turbine
        The turbine that was logged.
    options
        What the file does not say for itself.

    Returns
    -------
    TurbineLog
        Its ``notes`` list every choice and conversion.
    """
    if is_stored_run(path):
        if options != LogOptions():
            raise InputError(
                f"{path} is a stored run, which names its own signals. Leave out the log's options."
            )
        log = _stored_run(path)
    else:
        columns = chosen_columns(options.columns)
        if path.suffix.lower() in openfast.SUFFIXES:
            found = openfast_signals(path, columns)
        else:
            found = table_signals(path, columns, options.step_s)
        log = _on_rotor_shaft(path, found, turbine, options)
    speed = np.nanquantile(log.signals["rotor_speed"], 0.99) / turbine.rated_speed
    if not 0.25 < speed < 1.35:
        raise InputError(
            f"{path}: the rotor turns at up to {speed:.3g} times the rated speed of {turbine.name}. Check "
            "--turbine and the unit, and name a speed of the high-speed shaft with --column generator_speed=NAME."
        )
    return log


def _on_rotor_shaft(path: Path, found: Signals, turbine: Turbine, options: LogOptions) -> TurbineLog:
    values, notes = dict(found.values), list(found.notes)
    for needed in (("wind",), ("rotor_speed", "generator_speed"), ("pitch",), _TORQUES):
        if not values.keys() & needed:
            raise InputError(
                f"{path} has no {' or '.join(needed)} by a name that is known. Name it: --column {needed[-1]}=NAME."
            )
    if "thrust" in values:
        values.pop("shaft_thrust", None)
    if "shaft_thrust" not in values or options.rotor_weight_kn is not None or turbine is not NREL_5MW:
        values.pop("platform_pitch", None)
    notes.append("Took " + ", ".join(f"{found.names[role]!r} as {role}" for role in values) + ".")
    if "generator_torque" in values or "rotor_speed" not in values:
        gear = options.gear_ratio
        if gear is None:
            gear, source = _gear_ratio(path, values, turbine)
            notes.append(f"The gear ratio is {gear:.4g}, by {source}.")
        if "generator_torque" in values:
            values["generator_torque"] = values["generator_torque"] * gear
        if "rotor_speed" not in values:
            values["rotor_speed"] = values["generator_speed"] / gear
    values.pop("generator_speed", None)
    leaning = values.pop("platform_pitch", 0.0)
    if "shaft_thrust" in values:
        thrust, name = values.pop("shaft_thrust"), found.names["shaft_thrust"]
        if options.rotor_weight_kn is None and turbine is not NREL_5MW:
            notes.append(
                f"{name} includes the rotor's weight and is not used. Give --rotor-weight-kn to use it."
            )
        else:
            given = options.rotor_weight_kn
            weight = _NREL_ROTOR_WEIGHT * np.sin(_NREL_TILT + leaning) if given is None else given * 1e3
            values["thrust"] = thrust - weight
            notes.append(
                f"Took the rotor's weight along the shaft off {name}: {np.nanmean(weight) / 1e3:.0f} kN."
            )
    effective = options.effective_wind or found.names["wind"].lower() == "rtvavgxh"
    signals = {role: column[:, None] for role, column in values.items()}
    return TurbineLog(str(path), found.time, signals, point_wind=not effective, notes=tuple(notes))


def _gear_ratio(path: Path, values: dict[str, np.ndarray], turbine: Turbine) -> tuple[float, str]:
    """The ratio, and the signals that show it."""

    def ratio(top: np.ndarray, bottom: np.ndarray) -> float:
        turning = np.isfinite(top) & (bottom > 0.2 * np.nanmax(bottom)) & (bottom > 0)
        return float(np.median(top[turning] / bottom[turning])) if turning.any() else math.nan

    gear, source = math.nan, ""
    if {"rotor_speed", "generator_speed"} <= values.keys():
        gear, source = ratio(values["generator_speed"], values["rotor_speed"]), "the two speeds"
    elif {"rotor_speed", "generator_torque", "power"} <= values.keys():
        shaft = turbine.efficiency * values["generator_torque"] * values["rotor_speed"]
        gear, source = ratio(values["power"], shaft), "power, torque and speed"
    if not 0.9 <= gear <= 300:
        raise InputError(
            f"{path} has a speed or torque of the generator, and does not show the gear ratio. "
            "Give --gear-ratio: 97 for nrel5mw, or 1 if the signal is on the rotor's shaft."
        )
    return gear, source


def _stored_run(path: Path) -> TurbineLog:
    files = [path]
    if path.is_dir():
        files = sorted(path.glob("*.nc")) if (path / "summary.json").is_file() else []
    if not files or not files[0].is_file():
        raise InputError(f"{path} is no stored run. Give the folder that compare wrote, or a .nc file in it.")
    parts: list[xarray.Dataset] = []
    taken = stored = 0
    for file in files:
        try:
            with xarray.open_dataset(
                file, engine="h5netcdf", decode_times=False, decode_timedelta=False
            ) as run:
                absent = [name for name in _STORED if name not in run]
                if absent and "plant_power" in run:
                    raise InputError(
                        f"{file} does not hold {', '.join(absent)}. Run the scenario again with all "
                        "output.channels, and with farm.model set to full."
                    )
                series = run[list(_STORED)].transpose("time", "turbine").isel(time=slice(MAX_VALUES))
                if parts and not np.array_equal(series["time"], parts[0]["time"]):
                    raise ValueError(f"its times differ from those of {files[0].name}")
                count = min(series.sizes["turbine"], MAX_VALUES // max(series.sizes["time"], 1) - taken)
                parts.append(series.isel(turbine=slice(count)).load())
                taken, stored = taken + count, stored + series.sizes["turbine"]
        except InputError:
            raise
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise damaged(file, f"it is not a run's time series ({error})") from error
    note = f"Took {taken} of the {stored} turbine series in {', '.join(file.name for file in files)}."
    signals = {name: np.hstack([part[name].values for part in parts], dtype=float) for name in _STORED}
    signals["wind"] = signals.pop("wind_speed")
    return TurbineLog(str(path), parts[0]["time"].values.astype(float), signals, False, (note,))
