"""One turbine's OpenFAST process.

The controller's library (discon.c) takes orders on the process's standard input and reports on its standard output.
Loads never reach a Bladed-style library, so they are read from OpenFAST's text output as it is written.
"""

import os
import re
import subprocess
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import numpy as np

from experiments.backends.openfast.deck import MAIN, OUTPUT, SETTINGS, Deck
from experiments.units.turbines.programs import quote_output
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.errors import PlantError
from plant.turbine import Turbine, dynamics, laws

REPORT = (
    *("rotor_speed", "generator_speed", "filtered_speed", "generator_torque", "torque_demand", "pitch"),
    *("pitch_rate", "pitch_integral", "pitch_floor", "storm_wind", "storm", "mode"),
)
"""The fields of `dynamics.STATE` that the library reports, in its order."""
_WARNING_LINES, _WARNING_LENGTH = 12, 300
_HARMLESS = re.compile(
    r"FAST_Solution(?:(?!FAST_Solution).)*?(?:explicit-loose.*?displayed again|varying tau1.*?persist)\."
)
"""OpenFAST 5's remark on any Bladed-style library, and the limit on the wake's lag that any lull brings."""
_MARK = "windmpc:"
_UNBUFFERED = {"GFORTRAN_UNBUFFERED_ALL": "y", "FORT_BUFFERED": "false", "OMP_NUM_THREADS": "1"}
_VERSION = re.compile(r"OpenFAST-v?(\d+\.\d+[.\d]*)")


def write_settings(folder: Path, turbine: Turbine, deck: Deck, state: np.void, substeps: int) -> None:
    """The library's constants and first state."""
    constants = turbine.constants
    values = {name: constants[name][0] for name in constants.dtype.names or () if constants[name].ndim == 1}
    values |= {name: state[name] for name in REPORT}
    values |= {
        "gear_ratio": deck.gear_ratio,
        "gearbox_efficiency": deck.gearbox_efficiency,
        "feather": laws.FEATHER,
        "full_load_pitch": laws.FULL_LOAD_PITCH,
        "storm_averaging_time": dynamics.STORM_AVERAGING_TIME,
        "restart_share": dynamics.RESTART_SHARE,
        "start_pitch_rate": dynamics.START_PITCH_RATE,
        "overspeed": dynamics.OVERSPEED,
        "sample_time": SAMPLE_TIME,
        "substeps": substeps,
    }
    (folder / SETTINGS).write_text("".join(f"{name} {float(value)!r}\n" for name, value in values.items()))


class TurbineProcess:
    """Runs the deck in ``folder``. Between samples it waits for its next order."""

    def __init__(self, program: str, folder: Path, index: int, substeps: int) -> None:
        self._folder, self._index, self._substeps = folder, index, substeps
        self._said, self._warned = deque[str](maxlen=200), list[str]()
        self._samples, self._columns = 0, list[str]()
        self._output: TextIO | None = None
        self.version: str | None = None
        self._process = subprocess.Popen(
            [program, MAIN],
            cwd=folder,
            env=os.environ | _UNBUFFERED,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        assert self._process.stdin
        assert self._process.stdout
        self._orders, self._reports = self._process.stdin, self._process.stdout

    @property
    def warning(self) -> str:
        """The beginning of what OpenFAST has printed since its start. A sound run prints nothing."""
        return _HARMLESS.sub("", " ".join(self._warned)).strip()[:_WARNING_LENGTH]

    def send(self, orders: Floats) -> None:
        """One row for each sample, with the columns of ORDER in discon.c."""
        with suppress(OSError):  # it has stopped, and `report` will say why
            self._orders.write("".join(" ".join(map(repr, row)) + "\n" for row in orders.tolist()))
            self._orders.flush()

    def report(self) -> Floats:
        """Wait for the library's next report: the values of `REPORT`."""
        for line in self._reports:
            if line.startswith(_MARK):
                return np.array(line.split()[1:], float)
            if line.strip():
                self._said.append(line)
                if self.version is None and (found := _VERSION.search(line)):
                    self.version = found[1]
                if self._samples and len(self._warned) < _WARNING_LINES:
                    self._warned.append(line.strip())
        raise self._failure(f"stopped with exit code {self._process.wait()}")

    def receive(self, samples: int) -> tuple[Floats, dict[str, Floats]]:
        """Wait for these samples: the report at their end, and OpenFAST's channels at each step before it."""
        for _ in range(samples):
            report = self.report()
            self._samples += 1
        if self._output is None:
            self._output = (self._folder / OUTPUT).open(errors="replace")
            self._columns = next((line.split() for line in self._output if line.startswith("Time")), [])
            self._output.readline()  # the units
        lines = [self._output.readline() for _ in range(samples * self._substeps)]
        if not lines[-1].endswith("\n"):
            raise self._failure("did not write its output as it ran. Is the disk full?")
        try:
            rows = np.array([line.split() for line in lines], float)
        except ValueError:  # Fortran writes stars for a number that does not fit
            rows = np.array([np.nan])
        if not (np.isfinite(rows).all() and np.isfinite(report).all()):
            raise self._failure("gave values that are not numbers")
        return report, dict(zip(self._columns, rows.T, strict=True))

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._orders, self._reports, self._output):
            with suppress(OSError):
                if stream:
                    stream.close()

    def _failure(self, what: str) -> PlantError:
        if self._samples:
            when = f"{self._samples * SAMPLE_TIME:.1f} s into its run, warm-up included"
            remedy = "If the simulation went unstable, lower farm.openfast.step_s."
        else:
            when = "as it started"
            remedy = "The deck must be written for this version of OpenFAST, as input files differ between versions."
        name = f"OpenFAST {self.version}" if self.version else "OpenFAST"
        return PlantError(
            f"Turbine {self._index}: {name} {what}, {when}. {remedy} It said:\n{quote_output(self._said)}"
        )
