"""The flexible plant against OpenFAST, one turbine at a time and in the same wind."""

import json
import tempfile
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ValidationError
from scipy import signal

from experiments.readers.text import read_text
from experiments.results.table import Table
from experiments.simulation.stepping import Simulation
from experiments.studies.validate.check import Check
from experiments.studies.validate.fields import write_field
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE
from plant.errors import InputError
from plant.files import write_text
from plant.signals import Command
from plant.turbine import NREL_5MW, available_power

SHIPPED = Path(__file__).with_name("openfast_loads.json")
SEEDS = {8: 101, 12: 102, 17: 103, 22: 104}
"""By the mean wind in m/s. None of these fields was used to calibrate the plant."""
WARM_UP, DURATION = 40, 200
_INTENSITY, _SHEAR, _DERATED = 0.135, 0.14, 0.7
_SCORED = {
    "shaft_del_mnm": ("shaft DEL, MN·m", 15),
    "tower_del_mnm": ("tower DEL, MN·m", 15),
    "blade_del_mnm": ("blade flap DEL, MN·m", 15),
    "rotor_speed_std_rpm": ("σ(rotor speed), rpm", 15),
    "pitch_travel_deg_per_s": ("pitch travel, °/s", 15),
    "shaft_mode_hz": ("shaft mode, Hz", 5),
}
_SIDE, _WIND = "tower_side_del_mnm", "wind_std_m_per_s"
_STILL = 0.01
"""Pitch travel under this, in °/s, is compared by its difference."""
_MODE_BAND = (1.2, 2.6)
"""Hz. It also holds the 2.2 Hz of a rigid rotor."""

Cases = dict[str, dict[str, float]]


class LoadTable(BaseModel):
    """OpenFAST's statistics by case, and a sentence on where they come from."""

    format_version: Literal[1]
    source: str
    cases: Cases


def read_table(path: str | Path | None) -> LoadTable:
    """The file's table, or the one that comes with windmpc."""
    try:
        table = LoadTable.model_validate_json(read_text(Path(path or SHIPPED), 1_000_000))
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the file"
        raise _unfit(path, f"{where}: {fault['msg']}") from None
    for name in (_name(speed, derated) for derated in (False, True) for speed in SEEDS):
        if missing := {*_SCORED, _SIDE, _WIND} - table.cases.get(name, {}).keys():
            raise _unfit(path, f"it lacks {min(missing)} at {name}")
    return table


def renew_table(deck: str | Path, path: str | Path | None, force: bool) -> LoadTable:
    """Run OpenFAST, and write its table to ``path`` if there is one."""
    if path is not None and Path(path).exists() and not force:
        raise InputError(f"{path} exists. Name another file with --loads, or use --force.")
    if path is not None and Path(path).is_dir():
        raise InputError(f"--loads {path} is a folder. Name a file.")
    cases, notes = _simulate({"model": "openfast", "openfast": {"deck": str(deck)}})
    source = " ".join(note for note in notes if "OpenFAST" in note)
    table = LoadTable(format_version=1, source=source, cases=cases)
    if path is not None:
        write_text(Path(path), json.dumps(table.model_dump(), indent=1) + "\n")
    return table


def score_loads(table: LoadTable) -> tuple[dict[str, list[Check]], Table]:
    """The checks under their title, and the side-side loads, which have no tolerance."""
    checks, rows = [], []
    for name, ours in _simulate({"model": "flexible"})[0].items():
        theirs = table.cases[name]
        if abs(ours[_WIND] - theirs[_WIND]) > 1e-3:
            raise InputError(
                f"The table of OpenFAST's loads was made in another wind than this windmpc makes at {name}. "
                "Renew it: windmpc validate --openfast DECK --loads FILE"
            )
        for key, (label, tolerance) in _SCORED.items():
            limit = (tolerance, True) if theirs[key] > _STILL else (_STILL, False)
            checks.append(Check(f"{name}: {label}", ours[key], theirs[key], *limit))
        rows.append([name, f"{ours[_SIDE]:.3g}", f"{theirs[_SIDE]:.3g}"])
    title = "Side-side tower DEL in MN·m, not scored"
    side = Table(title, ("case", "flexible", "OpenFAST"), rows, table.source)
    return {"The flexible plant against OpenFAST, in the same wind": checks}, side


def _simulate(farm: dict[str, Any]) -> tuple[Cases, tuple[str, ...]]:
    """Two farms with a turbine in each wind: one at full power, and one derated."""
    cases, samples = {}, (WARM_UP + DURATION + 10) * SAMPLE_RATE
    offer = available_power(NREL_5MW, np.array(list(SEEDS), float))
    with tempfile.TemporaryDirectory(prefix="windmpc-") as folder:
        fields = [
            str(write_field(Path(folder, f"{speed}.bts"), NREL_5MW, speed, _INTENSITY, _SHEAR, samples, seed))
            for speed, seed in SEEDS.items()
        ]
        for derated in (False, True):
            setpoints = _DERATED * offer if derated else np.full(offer.size, NREL_5MW.rated_power)
            scenario = {"farm": farm, "wind": {"fields": fields}, "warmup_s": WARM_UP, "duration_s": DURATION}
            with Simulation(scenario | {"reference": {"power_mw": setpoints.sum() / 1e6}}) as simulation:
                while not simulation.done:
                    simulation.apply(Command(setpoints))
                run = simulation.result()
            values = dict(run.turbine_metrics) | {
                "rotor_speed_std_rpm": run.series.rotor_speed.values.std(axis=0) * 30 / np.pi,
                "shaft_mode_hz": peak_frequency(run.series.shaft_torque.values),
                _WIND: run.series.wind_speed.values.std(axis=0),
            }
            for index, speed in enumerate(SEEDS):
                keys = (*_SCORED, _SIDE, _WIND)
                cases[_name(speed, derated)] = {key: float(f"{values[key][index]:.5g}") for key in keys}
    return cases, run.notes


def peak_frequency(torque: Floats) -> Floats:
    """Where the shaft's spectrum peaks, in Hz: the centroid of its square. ``torque`` is (samples, turbines)."""
    frequency, density = signal.welch(torque, SAMPLE_RATE, nperseg=40 * SAMPLE_RATE, axis=0)
    band = (_MODE_BAND[0] < frequency) & (frequency < _MODE_BAND[1])
    weights = density[band].astype(float) ** 2
    return frequency[band] @ weights / weights.sum(axis=0)


def _name(speed: int, derated: bool) -> str:
    return f"{speed} m/s, {'derated' if derated else 'free'}"


def _unfit(path: str | Path | None, fault: str) -> InputError:
    return InputError(f"{path} is not a table of loads: {fault}. Make one with --openfast DECK --loads FILE.")
