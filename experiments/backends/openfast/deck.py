"""The user's OpenFAST deck: read, checked against the turbine, and written again for one run.

Only the five files that a run changes are written. They name the deck's other files by their full paths.
"""

import math
import os
import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np

from experiments.readers.text import decode, read_bytes
from plant.errors import InputError
from plant.turbine import Turbine

TRIED = "4.1, 4.2 or 5.0"
"""The versions of OpenFAST whose input files are known here."""
MAIN, SETTINGS, OUTPUT = "turbine.fst", "controller.txt", "turbine.out"
SOURCES = {
    "power": ("ServoFile", "GenPwr", 1e3),
    "rotor_speed": ("EDFile", "RotSpeed", np.pi / 30),
    "generator_speed": ("EDFile", "GenSpeed", np.pi / 30),
    "pitch": ("EDFile", "BldPitch1", np.pi / 180),
    "shaft_torque": ("EDFile", "LSShftTq", 1e3),
    "thrust": ("AeroFile", "RtFldFxh", 1.0),
    "tower_moment": ("EDFile", "TwrBsMyt", 1e3),
    "blade_moment": ("EDFile", "RootMyb1", 1e3),
    "tower_side_moment": ("EDFile", "TwrBsMxt", 1e3),
    "tower_position": ("EDFile", "YawBrTDxp", 1.0),
    "tower_velocity": ("EDFile", "YawBrTVxp", 1.0),
}
"""Each signal's module, its name in OpenFAST, and the size of OpenFAST's unit in SI."""
_MODULES = ("EDFile", "InflowFile", "AeroFile", "ServoFile")
_MAX_BYTES = 5_000_000
_NEVER = 1e9
_ENTRY = re.compile(r"""\s*(?P<value>"[^"]*"|'[^']*'|[^\s,]+)[\s,]*(?P<key>\S*)""")

Value = str | float | bool


class InputFile:
    """Lines of a value and then its key."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = decode(read_bytes(path, _MAX_BYTES), path).splitlines()
        self._entries = [_ENTRY.match(line) for line in self._lines]

    def text(self, key: str) -> str:
        entry = self._entries[self._find(key)]
        return entry["value"].strip("\"'") if entry else ""

    def number(self, key: str) -> float:
        try:
            return float(self.text(key).lower().replace("d", "e"))
        except ValueError:
            raise InputError(f"{self.path}: {key} is {self.text(key)!r}, which is not a number.") from None

    def edited(self, values: Mapping[str, Value], channels: Sequence[str] | None = None) -> str:
        """The text with these values, and with ``channels`` in place of its list of outputs."""
        lines = [self._with_full_path(row) for row in range(len(self._lines))]
        for key, value in values.items():
            lines[self._find(key)] = f'"{value}" {key}' if isinstance(value, str) else f"{value} {key}"
        if channels is not None:
            lines[self._find("OutList", "value") + 1 :] = [*(f'"{name}"' for name in channels), "END"]
        return "\n".join(lines) + "\n"

    def channels(self) -> list[str]:
        """The entries of its list of outputs."""
        entries = (
            entry["value"].strip("\"'")
            for entry in self._entries[self._find("OutList", "value") + 1 :]
            if entry
        )
        return list(takewhile(lambda entry: not entry.upper().startswith("END"), entries))

    def named_files(self) -> list[Path]:
        """The files that its lines name, as far as they exist."""
        return [path for entry in self._entries[2:] if entry and (path := self._named(entry))]

    def _find(self, key: str, place: str = "key") -> int:
        for row, entry in enumerate(self._entries):
            if row > 1 and entry and _plain(entry[place]) == _plain(key):  # two lines of title come first
                return row
        raise InputError(
            f"{self.path} has no line for {key}, so it is not an input file of OpenFAST {TRIED}. Input files "
            "differ between versions: see 'API changes between versions' in OpenFAST's manual."
        )

    def _with_full_path(self, row: int) -> str:
        line, entry = self._lines[row], self._entries[row]
        if not entry or not (path := self._named(entry)):
            return line
        return f'{"@" * entry["value"].startswith("@")}"{path}"{line[entry.end("value") :]}'

    def _named(self, entry: re.Match[str]) -> Path | None:
        """An @ includes a file."""
        if entry["value"][0] in "+-.0123456789" and not re.search(r"[/\\]|\.[a-z]{2}", entry["value"]):
            return None
        path = self.resolve(entry["value"].removeprefix("@").strip("\"'"))
        return path if os.path.isfile(path) else None

    def resolve(self, name: str) -> Path:
        return self.path.parent / name.replace("\\", "/")


def deck_files(path: Path) -> list[Path]:
    """The deck's text files: the main one, those that it names, and so on."""
    files = [Path(os.path.abspath(path))]
    for file in files:
        for named in InputFile(file).named_files():
            found = Path(os.path.abspath(named))
            if found not in files and found.stat().st_size <= _MAX_BYTES and b"\0" not in found.read_bytes():
                files.append(found)
    return files


def _plain(key: str) -> str:
    """Decks have both BlPitch(1) and BlPitch1."""
    return key.lower().replace("(", "").replace(")", "")


class Deck:
    """Refuses a deck that windmpc cannot drive, or that is not ``turbine``."""

    def __init__(self, path: Path, turbine: Turbine) -> None:
        self.path, self._turbine = path, turbine
        self._main = main = InputFile(Path(os.path.abspath(path)))
        for key, needed, module in (("CompElast", 1, "ElastoDyn's blades"), ("CompAero", 2, "AeroDyn")):
            if main.number(key) != needed:
                raise InputError(f"{path}: {key} is {main.text(key)}. Set it to {needed}, for {module}.")
        self._files = {key: InputFile(main.resolve(main.text(key))) for key in _MODULES}
        structure = self._files["EDFile"]
        self.gear_ratio = structure.number("GBRatio")
        self.gearbox_efficiency = structure.number("GBoxEff") / 100
        self._check_turbine()

    def _check_turbine(self) -> None:
        turbine, number = self._turbine, self._files["EDFile"].number
        rise = number("Twr2Shft") + number("OverHang") * math.sin(math.radians(number("ShftTilt")))
        efficiency = self.gearbox_efficiency * self._files["ServoFile"].number("GenEff") / 100
        inertia = number("GenIner") * self.gear_ratio**2
        pairs = (
            ("rotor radius (TipRad)", number("TipRad"), turbine.radius, 0.02),
            ("hub height", number("TowerHt") + rise, turbine.hub_height, 0.02),
            ("efficiency (GenEff and GBoxEff)", efficiency, turbine.efficiency, 0.001),
            ("generator inertia (GenIner times GBRatio squared)", inertia, turbine.generator_inertia, 0.1),
        )
        wrong = [
            f"its {name} is {found:.5g}, not {wanted:.5g}"
            for name, found, wanted, tolerance in pairs
            if not math.isclose(found, wanted, rel_tol=tolerance)
        ]
        if wrong:
            raise InputError(
                f"The deck {self.path} is not the scenario's turbine, {turbine.name}: {'; '.join(wrong)}. "
                "Set farm.turbine to a file that describes the deck's turbine."
            )

    def write(
        self,
        folder: Path,
        state: np.void,
        field: Path,
        library: Path,
        step: float,
        duration: float,
        all_outputs: bool,
    ) -> None:
        """Write `MAIN` and its modules, to start on ``state``. The outputs are `SOURCES`, or also the deck's."""
        edits: dict[str, dict[str, Value]] = {
            "EDFile": self._start(state) | {"DT": "default"},
            "InflowFile": {"WindType": 3, "FileName_BTS": os.path.abspath(field)},
            "AeroFile": {"DTAero": "default"},
            "ServoFile": _control(library),
        }
        quiet = {"Echo": False, "SumPrint": False}
        for key, file in self._files.items():
            channels = [channel for module, channel, _ in SOURCES.values() if module == key]
            channels += file.channels() if all_outputs else []
            text = file.edited(edits[key] | quiet, list(dict.fromkeys(channels)))
            (folder / f"{key}.dat").write_text(text, encoding="utf-8")
        main: dict[str, Value] = {key: f"{key}.dat" for key in _MODULES}
        main |= {"TMax": duration + 1, "DT": step, "CompInflow": 1, "CompServo": 1, "AbortLevel": "FATAL"}
        main |= {"DT_Out": "default", "TStart": 0, "OutFileFmt": 1, "TabDelim": True, "OutFmt": "ES15.7E2"}
        main |= {"SttsTime": duration + 2, "ChkptTime": duration + 2, "Linearize": False, "WrVTK": 0}
        (folder / MAIN).write_text(self._main.edited(main | quiet), encoding="utf-8")

    def _start(self, state: np.void) -> dict[str, Value]:
        turbine = self._turbine
        # A tapered tower leans about 2·M/(k·H) under the torque M. Side-side, little damps a wrong start.
        lean = 2 * state["generator_torque"] / (turbine.tower_stiffness * turbine.hub_height)
        return {
            **{f"BlPitch({blade})": math.degrees(state["pitch"]) for blade in (1, 2, 3)},
            "RotSpeed": float(state["rotor_speed"] * 30 / math.pi),
            "Azimuth": math.degrees(state["azimuth"]) % 360,
            "TTDspFA": float(state["tower_position"]),
            "TTDspSS": -float(lean),
            "GenDOF": True,
        }


def _control(library: Path) -> dict[str, Value]:
    """Pitch and torque come from the library, and nothing else acts on them or on the yaw."""
    timed = ("TPitManS(1)", "TPitManS(2)", "TPitManS(3)", "TimGenOf", "TYawManS")
    values: dict[str, Value] = dict.fromkeys((*timed, "BPCutoff"), _NEVER)
    values |= dict.fromkeys(("TPCOn", "TimGenOn", "HSSBrMode", "YCMode"), 0)
    values |= {"PCMode": 5, "VSContrl": 5, "GenTiStr": True, "GenTiStp": True, "DT": "default"}
    values |= {"DLL_FileName": str(library), "DLL_InFile": SETTINGS, "DLL_ProcName": "DISCON"}
    return values | {"DLL_DT": "default", "DLL_Ramp": False}
