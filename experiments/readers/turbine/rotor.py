"""ROSCO's rotor performance table: Cp and Ct over tip-speed ratio and pitch."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from experiments.readers.text import read_text
from plant.arrays import Floats
from plant.errors import InputError

MAX_BYTES = 10_000_000
_HEADINGS = {
    "Pitch angle vector": r"pitch\W*angle",
    "TSR vector": r"tsr\W*vector|tip\W*speed\W*ratio",
    "Wind speed vector": r"wind\W*speed",
    "Power coefficient": r"power\W*coef",
    "Thrust coefficient": r"thrust\W*coef",
    "Torque coefficient": r"torque\W*coef",
}
_FLORIS_SUFFIX = "_demo_cp_ct_surface.npz"
_MOST_RAISE = np.radians(5.0)
_BETZ = 16 / 27
Rows = list[tuple[int, list[float]]]


class RotorTable(NamedTuple):
    """Both axes rise, pitch is in rad, and the tables have shape (tip-speed ratios, pitches)."""

    tsr: Floats
    pitch: Floats
    power: Floats
    thrust: Floats


def floris_surface(name: str) -> Path:
    """Where FLORIS keeps its demonstration table of a reference turbine. It is found without importing FLORIS."""
    spec = find_spec("floris")
    package = Path(spec.origin).parent if spec and spec.origin else Path("floris")
    return package / "turbine_library" / "demo_cp_ct_surfaces" / f"{name}{_FLORIS_SUFFIX}"


def read_rotor_table(path: str | Path) -> RotorTable:
    """Read a Cp_Ct_Cq file. Its torque block is not used, since Cq = Cp/λ."""
    if str(path).endswith(_FLORIS_SUFFIX) and Path(path).is_file():
        with np.load(path) as table:
            return RotorTable(
                table["tsr_lut"], np.radians(table["pitch_lut"]), table["cp_lut"], table["ct_lut"]
            )
    blocks = _blocks(read_text(path, MAX_BYTES), path)
    for name in ("Pitch angle vector", "TSR vector", "Power coefficient", "Thrust coefficient"):
        if not blocks.get(name):
            raise InputError(
                f"{path} has no numbers under a line '# {name}'. Give a ROSCO rotor table (Cp_Ct_Cq.*.txt)."
            )
    pitch, tsr = (_axis(blocks[name], name, path) for name in ("Pitch angle vector", "TSR vector"))
    power, thrust = (
        _matrix(blocks[name], name, (tsr.size, pitch.size), path, most)
        for name, most in (("Power coefficient", 1.1 * _BETZ), ("Thrust coefficient", 10.0))
    )
    if pitch.min() > 1 or pitch.max() < 15 or tsr.min() > 4 or tsr.max() < 10:
        raise InputError(
            f"{path} covers pitch {pitch.min():g} to {pitch.max():g} and tip-speed ratios {tsr.min():g} to "
            f"{tsr.max():g}. Give a table over at least 1 to 15 degrees, and ratios 4 to 10."
        )
    rows, columns = tsr.argsort(), pitch.argsort()
    order = np.ix_(rows, columns)
    return RotorTable(tsr[rows], np.radians(pitch[columns]), power[order], thrust[order])


def from_least_pitch(table: RotorTable, least: float, scheduled: bool) -> tuple[RotorTable, Floats]:
    """The table with pitch counted from the ``least`` one, and that pitch at each tip-speed ratio, rad.

    If ``scheduled``, above the best tip-speed ratio it is the pitch of the highest Cp, as ROSCO's is in low wind.
    """
    if least < table.pitch[0] - 1e-9:
        raise InputError(
            f"min_pitch_deg is {np.degrees(least):g}, and the table begins at {np.degrees(table.pitch[0]):g}°."
        )
    power, thrust = (scipy.interpolate.CubicSpline(table.pitch, block, axis=1) for block in table[2:])
    floor = np.full(table.tsr.size, least)
    if scheduled:
        angles = np.linspace(least, least + _MOST_RAISE, 401)
        fast = np.arange(table.tsr.size) > power(least).argmax()
        best = angles[power(angles).argmax(axis=1)]
        floor = np.maximum.accumulate(np.where(fast, best, least))
    above = np.linspace(0.0, min(table.pitch[-1] - floor.max(), np.radians(30.0)), 31)
    rows = np.arange(table.tsr.size)
    blocks = (spline(floor[:, None] + above)[rows, rows] for spline in (power, thrust))
    return RotorTable(table.tsr, above, *blocks), floor


def _blocks(text: str, path: str | Path) -> dict[str, Rows]:
    blocks: dict[str, Rows] = {}
    rows: Rows | None = None
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.replace('"', " ").replace("−", "-").strip(" \t,;\xa0")
        if re.match(r"[#!%]|(?!nan|inf)[^\W\d]", line, re.IGNORECASE):
            name = next(
                (key for key, mark in _HEADINGS.items() if re.match(rf"\W*({mark})", line.lower())), ""
            )
            if blocks.get(name):
                raise InputError(f"{path}, line {number}: '{name}' comes a second time. Keep one table.")
            if name:
                rows = blocks[name] = []
        elif line and rows is not None:
            rows.append((number, _numbers(line.partition("#")[0], f"{path}, line {number}")))
    return blocks


def _numbers(line: str, place: str) -> list[float]:
    if "." not in line and re.search(r"\d[\s;]+[-+\d]", line):
        line = line.replace(",", ".")  # decimal commas
    values = []
    for word in re.findall(r"[^\s,;]+", line):
        try:
            values.append(float(word))
        except ValueError:
            raise InputError(f"{place}: {word[:30]!r} is not a number. Correct it.") from None
    return values


def _axis(rows: Rows, name: str, path: str | Path) -> Floats:
    values = np.array([value for _, row in rows for value in row])
    steps = np.diff(values)
    if not np.isfinite(values).all() or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{path}, line {rows[0][0]}: the {name} must rise or fall throughout. Correct it.")
    return values


def _matrix(rows: Rows, name: str, shape: tuple[int, int], path: str | Path, most: float) -> Floats:
    for number, row in rows:
        if len(row) != shape[1]:
            raise InputError(
                f"{path}, line {number} has {len(row)} values for {shape[1]} pitch angles. "
                "Give a row for each tip-speed ratio, with a value for each pitch angle."
            )
        for value in row:
            if not -1e4 < value <= most:
                raise InputError(
                    f"{path}, line {number}: {value:g} is not a possible {name.lower()}. "
                    f"Give a fraction of at most {most:.2g}, not a percentage."
                )
    if len(rows) != shape[0]:
        raise InputError(
            f"{path}, line {rows[-1][0]}: '{name}' has {len(rows)} rows for {shape[0]} tip-speed ratios. "
            "Give the whole table."
        )
    return np.array([row for _, row in rows])
