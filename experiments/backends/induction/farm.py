"""A farm of like fixed-speed turbines, as a `Plant`."""

from typing import Any

import numpy as np

from experiments.backends.induction.assembly import build_machine, build_turbine, check_scenario
from experiments.backends.induction.playback import Playback
from experiments.scenario import Scenario
from experiments.units.turbines.induction import RECORD_STEP
from experiments.units.voltage.keys import Voltage
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.channels import CHANNELS
from plant.clock import SAMPLE_TIME, samples_in
from plant.electrical.turbine import LONGEST_CLEARING, Disturbance
from plant.errors import InputError
from plant.farm import SENSORS
from plant.plant import Findings, Plant, Site
from plant.signals import Command

_PEAKS = {
    "peak_shaft_torque_pu": "shaft_torque",
    "peak_generator_torque_pu": "generator_torque",
    "peak_speed_pu": "generator_speed",
}
_ROWS = round(SAMPLE_TIME / RECORD_STEP)
"""Of the fine record, in each sample."""


class Induction(Plant):
    """All turbines are one machine, on the mean of their set-points. The wind does not drive it."""

    sensors = tuple(name for name in SENSORS if name not in ("mean_wind_speed", "power_setpoint"))
    channels = {name: CHANNELS[name] for name in ("wind_speed", "power", "rotor_speed", "shaft_torque")}  # noqa: RUF012

    def __init__(self, site: Site, scenario: Scenario) -> None:
        check_scenario(scenario)
        self._keys = keys = scenario.farm.induction
        self._machine, self._site, self._warmup = build_machine(keys), site, scenario.warmup_s
        self._playback = keys.playback and Playback(keys.playback, scenario.warmup_s, scenario.duration_s)
        self.notes = [*self._playback.notes] if self._playback else []
        self._recorded_power = self._playback.power if self._playback else None
        self._first = self._reference(site.setpoints)
        try:
            self._turbine = build_turbine(
                keys,
                scenario.voltage or Voltage(),
                site.setpoints.size,
                self._first,
                self._playback.voltage if self._playback else None,
            )
        except InputError as error:
            origin = "reference.power_mw" if self._recorded_power is None else "the record's first row"
            start = f"{self._first * keys.rating_mva:.4g} MW"
            raise InputError(
                f"farm.induction: each turbine starts on {start}, from {origin}. {error}"
            ) from error
        events = sorted(scenario.events, key=lambda event: event.at_s)
        self._disturbances = [
            Disturbance(event.at_s + self._warmup, event.for_s, event.voltage_pu)
            for event in events
            if event.for_s is not None and event.at_s < scenario.duration_s
        ]
        self._torques = [
            (round((event.at_s + self._warmup) / RECORD_STEP), event.torque_pu)
            for event in events
            if event.torque_pu is not None
        ]
        if self._torques and keys.type == "1b":
            self.notes.append("Type 1B follows the reference, so the torque events are not used.")
            self._torques = []
        self._undisturbed, self._row, self._ignored = self._turbine.branch(), 0, False
        self._record, self._peaks = list[dict[str, Floats]](), dict.fromkeys(_PEAKS, 0.0)
        site.wind.settle(site.setpoints)
        self._wind = site.wind.blow(0, 0, site.setpoints)[0]

    def sense(self) -> dict[str, Any]:
        turbine, machine, ones = self._turbine, self._machine, np.ones(self._wind.size)
        now = turbine.branch().advance(turbine.circuit.step, self._disturbances)
        generator_speed = now["generator_speed"] * machine.rotor_speed * ones
        return {name: values[0] for name, values in self._in_si(now).items() if name != "shaft_torque"} | {
            "wind_speed": self._wind,
            "generator_speed": generator_speed,
            "filtered_speed": generator_speed,
            "generator_torque": now["generator_torque"] * machine.rating / machine.rotor_speed * ones,
            "online": ones * (turbine.trip is None),
            **dict.fromkeys(("pitch", "tower_position", "tower_velocity"), 0 * ones),
        }

    def advance(self, command: Command, duration: float) -> dict[str, Floats]:
        turbine, samples, first = self._turbine, samples_in(duration), len(self._record)
        wind = self._site.wind.blow(self._row // _ROWS, samples, command.power_setpoint)
        reference, end = self._reference(command.power_setpoint), self._row + samples * _ROWS
        if self._keys.type == "1b":
            turbine.order = reference
        elif turbine.trip is None:
            self._ignored |= abs(reference - self._first) > 1e-6
        while self._row < end:
            while self._torques and self._torques[0][0] <= self._row:
                turbine.order = self._torques.pop(0)[1]
            self._move(min([end, *(row for row, _ in self._torques[:1])]))
        self._wind = wind[-1]
        return {"wind_speed": wind[:-1], **self._in_si(self._joined(first, _ROWS))}

    def findings(self) -> Findings:
        """Whether it rode through, its peaks, the critical clearing times, the errors and the fine record."""
        start = round(self._warmup / RECORD_STEP)
        record = {name: values[start:] for name, values in self._joined(0, 1).items()}
        time = np.arange(record["voltage"].size) / round(1 / RECORD_STEP)
        metrics = self._verdict() | self._peaks | self._clearing_times()
        base = self._machine.rating / self._machine.rotor_speed
        metrics["peak_shaft_torque_mnm"] = metrics["peak_shaft_torque_pu"] * base / MEGA
        if self._playback:
            errors, notes = self._playback.score(time, record)
            metrics, self.notes = metrics | errors, self.notes + notes
            record |= {f"{name}_recorded": values for name, values in self._playback.recorded(time).items()}
        if self._ignored:
            self.notes.append("Type 1A has no power control, so it did not follow its set-points.")
        variables = {
            f"fine_{name}": ("fine_time", values, {"units": "rad" if name == "angle" else "pu"})
            for name, values in record.items()
        }
        return Findings(metrics, variables | {"fine_time": ("fine_time", time, {"units": "s"})})

    def _reference(self, setpoints: Floats) -> float:
        return (
            setpoints.mean() / self._machine.rating if self._recorded_power is None else self._recorded_power
        )

    def _move(self, end: int) -> None:
        turbine = self._turbine
        if self._disturbances and turbine.time < self._disturbances[0].start + turbine.circuit.step / 2:
            self._undisturbed = turbine.branch()
        signals = turbine.advance((end - self._row) * RECORD_STEP, self._disturbances)
        scored = slice(max(round(self._warmup / RECORD_STEP) - self._row, 0) * self._keys.substeps, None)
        for metric, name in _PEAKS.items():
            self._peaks[metric] = float(np.abs(signals[name][scored]).max(initial=self._peaks[metric]))
        self._record.append({name: values[:: self._keys.substeps].copy() for name, values in signals.items()})
        self._row = end

    def _joined(self, first: int, stride: int) -> dict[str, Floats]:
        parts = self._record[first:]
        return {name: np.concatenate([part[name] for part in parts])[::stride] for name in parts[0]}

    def _in_si(self, signals: dict[str, Floats]) -> dict[str, Floats]:
        machine = self._machine
        each = {
            "power": signals["voltage"] * signals["active_current"] * machine.rating,
            "rotor_speed": signals["rotor_speed"] * machine.rotor_speed,
            "shaft_torque": signals["shaft_torque"] * machine.rating / machine.rotor_speed,
        }
        return {name: np.outer(values, np.ones(self._wind.size)) for name, values in each.items()}

    def _verdict(self) -> dict[str, float]:
        """A run that ends soon after a disturbance is carried on until the matter is settled."""
        trip = self._turbine.fate(self._disturbances)
        if trip is None:
            return {"rides_through": 1.0}
        cause, time = trip[0], trip[1] - self._warmup
        late = ", after the end of the run" * (self._turbine.trip is None)
        self.notes.append(f"The turbines were lost to {cause} at {time:.3f} s{late}.")
        return {"rides_through": 0.0, "trip_time_s": round(time, 6)}

    def _clearing_times(self) -> dict[str, float]:
        """Of the first disturbance alone."""
        if not self._disturbances or self._undisturbed.trip:
            return {}
        first, turbine = self._disturbances[0], self._undisturbed
        times = {"critical_clearing_time_s": turbine.critical_clearing_time(first)}
        if times["critical_clearing_time_s"] is None:
            self.notes.append(
                f"The turbines ride through the first disturbance even if it lasts {LONGEST_CLEARING:g} s, "
                "so it has no critical clearing time."
            )
        elif self._keys.protection.enabled:
            times["runaway_clearing_time_s"] = turbine.branch(protected=False).critical_clearing_time(first)
        return {name: time for name, time in times.items() if time is not None}
