"""``farm.model: openfast``."""

import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from experiments.backends.openfast.deck import SOURCES, Deck
from experiments.backends.openfast.library import build_library
from experiments.backends.openfast.process import REPORT, TurbineProcess, write_settings
from experiments.scenario import Scenario
from experiments.units.turbines.keys import OpenFastKeys
from experiments.units.turbines.programs import find_program
from plant.arrays import Floats
from plant.channels import CHANNELS, FINE
from plant.clock import SAMPLE_TIME, samples_in
from plant.farm import SENSORS
from plant.plant import Plant, Site
from plant.signals import Command
from plant.turbine.fleet import Fleet

_BATCH = 10
"""Samples ordered at once: few enough for the smallest pipe, so that writing never blocks."""
_NOTCH_QUALITY = 2.0


class _Notch:
    """Takes the drive train's mode out of a speed, which would alias at the controller's rate.

    A low-pass filter would lag by more than the mode is worth.
    """

    def __init__(self, frequency: float, step: float, start: Floats) -> None:
        self._b, self._a = signal.iirnotch(frequency, _NOTCH_QUALITY, fs=1 / step)
        self._memory = np.outer(signal.lfilter_zi(self._b, self._a), start)

    def read(self, past: Floats, now: Floats) -> Floats:
        """The filtered value now, after the steps ``past`` since the last reading, shape (steps, turbines)."""
        _, self._memory = signal.lfilter(self._b, self._a, past, axis=0, zi=self._memory)
        return self._b[0] * now + self._memory[0]


class _Turbines(Fleet):
    """A fleet whose states are moved by OpenFAST. Their speeds are those that the sensors give."""

    def __init__(self, site: Site, keys: OpenFastKeys, gear_ratio: float) -> None:
        super().__init__(site.turbine, site.wind, site.setpoints, site.switches, keys.substeps)
        self.processes: list[TurbineProcess] = []
        self._gear_ratio = gear_ratio
        speeds = ("rotor_speed", "generator_speed") if keys.notch_hz else ()
        self._notches = {name: _Notch(keys.notch_hz, keys.step_s, self.states[name]) for name in speeds}

    def _move(self, wind: Floats, elapsed: float, ramp_time: float) -> dict[str, Floats]:
        samples = len(wind) - 1
        parts = [
            self._exchange(wind[first : first + _BATCH + 1], elapsed + first * SAMPLE_TIME, ramp_time)
            for first in range(0, samples, _BATCH)
        ]
        steps = {name: np.concatenate([part[name] for part in parts]) for name in SOURCES}
        steps["generator_speed"] /= self._gear_ratio
        for name, notch in self._notches.items():
            self.states[name] = notch.read(steps[name], self.states[name])
        for name in ("tower_position", "tower_velocity"):  # a step old: the newest row is not written yet
            self.states[name] = steps[name][-1]
        series = {"wind_speed": wind[:-1], "power_setpoint": np.tile(self.states["setpoint"], (samples, 1))}
        series |= {name: steps[name][:: self._substeps] for name in CHANNELS if name in steps}
        return series | {FINE[name]: steps[name].reshape(samples, self._substeps, -1) for name in FINE}

    def _exchange(self, wind: Floats, elapsed: float, ramp_time: float) -> dict[str, Floats]:
        """All turbines get their orders before any is waited for, so they run side by side."""
        samples = len(wind) - 1
        times = elapsed + np.arange(samples) * SAMPLE_TIME
        for process, state, speeds in zip(self.processes, self.states, wind.T, strict=True):
            order = state["ramp_start"], state["setpoint"], times, ramp_time, state["tripped"]
            process.send(np.column_stack(np.broadcast_arrays(*order, speeds[:-1], speeds[1:])))
        reports, outputs = zip(*(process.receive(samples) for process in self.processes), strict=True)
        for name, values in zip(REPORT, np.transpose(reports), strict=True):
            self.states[name] = values
        return {
            name: np.column_stack([output[channel] for output in outputs]) * unit
            for name, (_, channel, unit) in SOURCES.items()
        }


class OpenFast(Plant):
    """The user's deck, under the turbine's own torque and pitch loops. The first step starts the processes."""

    sensors = SENSORS
    channels = CHANNELS
    trusted = True

    def __init__(self, site: Site, scenario: Scenario) -> None:
        self._site, self._keys = site, scenario.farm.openfast
        self._deck = Deck(Path(str(self._keys.deck)), site.turbine)
        self._program, self._library = find_program("openfast"), build_library()
        self._turbines = _Turbines(site, self._keys, self._deck.gear_ratio)
        self._resources, self._notes = ExitStack(), list[str]()

    @property
    def notes(self) -> list[str]:
        warnings = {index: one.warning for index, one in enumerate(self._turbines.processes) if one.warning}
        if not warnings:
            return self._notes
        return [
            *self._notes,
            f"OpenFAST warned of turbine {', '.join(map(str, warnings))}, so the loads may be wrong. If it went "
            f"unstable, lower farm.openfast.step_s. Its first warning began: {next(iter(warnings.values()))}",
        ]

    def __exit__(self, *error: object) -> None:
        self._resources.close()

    def sense(self) -> dict[str, Any]:
        return self._turbines.sense()

    def advance(self, command: Command, duration: float) -> dict[str, Floats]:
        if not self._turbines.processes:
            self._start()
        return self._turbines.advance(command, samples_in(duration), samples_in(command.elapsed))

    def _start(self) -> None:
        site, keys, processes, root = self._site, self._keys, self._turbines.processes, self._make_folder()
        for index, (state, field) in enumerate(zip(self._turbines.states, site.fields, strict=True)):
            folder = root / f"turbine-{index}"
            folder.mkdir()
            self._deck.write(folder, state, field, self._library, keys.step_s, site.duration, bool(keys.keep))
            write_settings(folder, site.turbine, self._deck, state, keys.substeps)
            process = TurbineProcess(self._program, folder, index, keys.substeps)
            processes.append(self._resources.enter_context(closing(process)))
        for process in processes:
            process.report()
        version = processes[0].version or "of unknown version"
        self._notes.append(f"The turbines ran in OpenFAST {version}, from the deck {self._deck.path.name}.")

    def _make_folder(self) -> Path:
        if self._keys.keep is None:
            return Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="windmpc-")))
        kept = Path(self._keys.keep).expanduser().absolute()
        kept.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=f"seed-{self._site.seed}-", dir=kept))
        self._notes.append(f"OpenFAST's own input and output are kept in {folder}.")
        return folder
