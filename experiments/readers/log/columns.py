"""The signals of a turbine's log in a table or an OpenFAST output, in SI units but not yet on one shaft."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.readers.openfast import read_openfast
from experiments.readers.table import Log, Table
from experiments.readers.table.cells import Kind
from experiments.readers.table.columns import read_values
from experiments.readers.table.meaning import STATISTIC, plainest
from experiments.readers.table.units import QUANTITIES, plain_words, split_label
from mpc.section import plain_key
from plant.arrays import Floats
from plant.errors import InputError


class Role(NamedTuple):
    quantity: str
    channels: str
    """OpenFAST's names for it, the best first."""
    words: str


_TORQUE = r"(torq|\btq\b|\btrq\b)"
ROLES = {
    "wind": Role(
        "wind_speed",
        "RtVAvgxh Wind1VelX WindVxi uWind HorWindV TotWindV",
        r"^(?!.*(dir|gen)).*(wind|\bws\b)",
    ),
    "rotor_speed": Role("rotor_speed", "RotSpeed LSSTipVxa", r"^(?!.*wind)(rot.*(speed|spd|rpm)|omega|rpm$)"),
    "generator_speed": Role("rotor_speed", "GenSpeed HSShftV", r"\b(gen|hss).*(speed|spd|rpm)"),
    "pitch": Role("angle", "BldPitch1 BlPitch1 PtchPMzc1", r"^(?!.*(ptfm|platform|rate)).*pitch"),
    "power": Role("power", "GenPwr", r"^(?!.*(react|rot|aero|avail)).*(power|pwr)"),
    "aerodynamic_torque": Role("torque", "RtAeroMxh RtFldMxh", rf"aero.*{_TORQUE}"),
    "shaft_torque": Role(
        "torque", "RotTorq LSShftTq LSShftMxa", rf"^(?!.*(high|aero|gen)).*(shaft|rot|lss).*{_TORQUE}"
    ),
    "generator_torque": Role("torque", "GenTq", rf"\b(gen|hss|high).*{_TORQUE}"),
    "thrust": Role("force", "RtAeroFxh RtFldFxh", r"^(?!.*(coef|shaft)).*thrust"),
    "shaft_thrust": Role("force", "RotThrust LSShftFxa", r"shaft.*thrust"),
    "platform_pitch": Role("angle", "PtfmPitch", r"platform.*pitch"),
}
_NOT_MEASURED = re.compile(rf"{STATISTIC}|\b(set ?point|ref|reference|demand|command|cmd|factor|long term)\b")


class Signals(NamedTuple):
    time: Floats
    values: dict[str, Floats]
    names: dict[str, str]
    notes: list[str]


def chosen_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """The user's choice, by the roles' own spelling."""
    chosen = {plain_key(role).replace(" ", "_"): name.strip() for role, name in columns.items()}
    chosen = {"wind" if role == "wind_speed" else role: name for role, name in chosen.items()}
    for role in chosen.keys() - ROLES.keys():
        raise InputError(f"--column {role}: there is no such signal. Use one of {', '.join(ROLES)}.")
    return chosen


def openfast_signals(path: Path, columns: Mapping[str, str]) -> Signals:
    channels = read_openfast(path)
    spelled = {name.lower(): name for name in channels}
    time = channels["Time"][0]
    kept = np.diff(time, prepend=-np.inf) > 0
    found = Signals(time[kept], {}, {}, [])
    for role, (quantity, usual, _) in ROLES.items():
        wanted = [columns[role]] if role in columns else usual.split()
        name = next((spelled[name.lower()] for name in wanted if name.lower() in spelled), None)
        if name is None:
            if columns.get(role, "none").lower() != "none":
                raise InputError(f"{path} has no channel {columns[role]!r}. It has {', '.join(channels)}.")
            continue
        values, written = channels[name]
        unit = QUANTITIES[quantity].find(written.replace("\ufffd", "·"))
        if unit is None:
            raise InputError(
                f"{path}: {name} is in {written!r}, not a unit of {role}. Use --column {role}=NAME, or =none."
            )
        found.values[role], found.names[role] = values[kept] * QUANTITIES[quantity].factors[unit], name
    return found


def table_signals(path: Path, columns: Mapping[str, str], step_s: float | None) -> Signals:
    # Gaps of any length pass here, and go on as NaN: a fit can leave them out, where a run could not.
    log = Log(path, step_s=step_s, max_gap_s=1e11)
    table = log.table
    found = Signals(log.time, {}, {}, [])
    named = {role: _named(table, name) for role, name in columns.items() if name.lower() != "none"}
    taken = [*log.time_columns, *(index for index, _ in named.values())]
    for role, (quantity, _, _) in ROLES.items():
        index, unit = named.get(role, (None, None)) if role in columns else (_guess(table, role, taken), None)
        if index is None:
            continue
        try:
            missing = np.isnan(read_values(table, index, quantity, unit)[0])[log.kept]
            series = log.read([index], quantity, unit)
        except InputError as error:
            if "`" not in str(error):  # its remedy names no key of a scenario
                raise
            raise InputError(f"{error} Here that is --column '{role}=NAME [UNIT]', or {role}=none.") from None
        found.values[role] = np.where(missing, np.nan, series.values[:, 0])
        found.names[role] = table.names[index]
        found.notes.extend(
            note for note in series.notes if ": filled " not in note and note not in found.notes
        )
    return found


def _named(table: Table, label: str) -> tuple[int, str | None]:
    name, unit = split_label(label)
    return (table.index(label), None) if label in table.labels else (table.index(name), unit or None)


def _guess(table: Table, role: str, taken: list[int]) -> int | None:
    names = {index: name for index, name in enumerate(table.names) if index not in taken}
    usual = ROLES[role].channels.lower().split()
    if exact := [index for channel in usual for index, name in names.items() if name.lower() == channel]:
        return exact[0]
    others = {name for other in ROLES.values() for name in other.channels.lower().split()}
    fitting = [
        index
        for index, name in names.items()
        if re.search(ROLES[role].words, plain_words(name))
        and not _NOT_MEASURED.search(plain_words(name))
        and name.lower() not in others
    ]
    fitting = [index for index in fitting if table.kinds[index] == Kind.NUMBER] or fitting
    if role == "wind":
        fitting = plainest(table, fitting, "wind_speed")
    fitting = [index for index in fitting if plain_words(names[index]) == role.replace("_", " ")] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{table.path} has {len(fitting)} columns that may be the {role.replace('_', ' ')}: "
            f"{table.listing(fitting)}. Choose with --column {role}=NAME."
        )
    return fitting[0] if fitting else None
