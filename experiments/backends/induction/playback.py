"""A user's record of a dip: its voltage drives the turbine, and its currents score it."""

import re
from collections.abc import Mapping

import numpy as np

from experiments.readers.table import Log
from experiments.readers.table.units import plain_words
from experiments.units.turbines.induction import PlaybackKeys
from plant.arrays import Floats
from plant.electrical.playback import DIP_VOLTAGE, RecordedVoltage, find_dip, windowed_errors
from plant.errors import InputError

CURRENTS = ("active_current", "reactive_current")
_KEY = "farm.induction.playback"
_HEADINGS = {
    "voltage": r"^(?!.*(angle|phase)).*(volt|\b[uv]\b)",
    "angle": r"angle|phase",
    "active_current": r"\bactive.*current|\bi ?p\b",
    "reactive_current": r"reactive.*current|\bi ?q\b",
}


def _find_column(log: Log, name: str) -> str | None:
    """By its heading alone, since all but the angle have the same unit."""
    table = log.table
    found = [i for i, text in enumerate(table.names) if re.search(_HEADINGS[name], plain_words(text))]
    if len(found) > 1 or (name == "voltage" and not found):
        raise InputError(
            f"{table.path} has {len(found)} columns whose heading says {name.replace('_', ' ')}. "
            f"Set {name}_column to one of {table.listing(found or None)}."
        )
    return table.labels[found[0]] if found else None


class Playback:
    """The record's time begins when the warm-up ends.

    Attributes
    ----------
    voltage : RecordedVoltage
        Against the time from the start of the warm-up.
    power : float or None
        At the first row, per unit, if the record has the active current.
    """

    def __init__(self, keys: PlaybackKeys, warmup: float, duration: float) -> None:
        self._columns, notes = dict[str, Floats](), dict[str, None]()
        try:
            log = Log(
                keys.file,
                step_s=keys.step_s,
                start_s=keys.start_s,
                duration_s=duration,
                max_gap_s=keys.max_gap_s,
            )
            for name in _HEADINGS:
                if column := getattr(keys, f"{name}_column") or _find_column(log, name):
                    series = log.series("phase" if name == "angle" else "per_unit", column=column)
                    self._columns[name], notes = series.values[:, 0], notes | dict.fromkeys(series.notes)
            if not 0.5 < self._columns["voltage"][0] < 1.5 or self._columns["voltage"].min() < 0:
                raise InputError(
                    "the voltage must be a magnitude in per unit, and start between 0.5 and 1.5."
                )
        except InputError as error:
            raise InputError(f"{_KEY}: {error}") from error
        self.notes, self._time = [f"{_KEY}: {note}" for note in notes], log.time
        magnitude = self._columns["voltage"]
        if "angle" not in self._columns:
            self.notes.append(f"{_KEY}: the record has no angle, so the voltage keeps its phase throughout.")
        self.voltage = RecordedVoltage(
            log.time + warmup, magnitude, self._columns.get("angle", 0 * magnitude)
        )
        active = self._columns.get("active_current")
        self.power = None if active is None else magnitude.item(0) * active.item(0)
        self._dip = find_dip(log.time, magnitude)
        if keys.fault_s is not None and keys.clearing_s is not None:
            self._dip = keys.fault_s, keys.clearing_s

    def recorded(self, time: Floats) -> dict[str, Floats]:
        """Those of `CURRENTS` that the record has, at ``time``."""
        return {
            name: np.interp(time, self._time, self._columns[name])
            for name in CURRENTS
            if name in self._columns
        }

    def score(self, time: Floats, simulated: Mapping[str, Floats]) -> tuple[dict[str, float], list[str]]:
        """The windowed errors as metrics, and what the user must know about them."""
        recorded = self.recorded(time)
        if not recorded:
            return {}, [f"{_KEY}: the record has no currents, so there are no errors."]
        if self._dip is None:
            return {}, [
                f"{_KEY}: the voltage does not fall below {DIP_VOLTAGE:g} pu and rise again, so there are no errors. "
                "Give fault_s and clearing_s."
            ]
        metrics, empty = dict[str, float](), set[str]()
        for name, values in recorded.items():
            for window, errors in windowed_errors(time, simulated[name] - values, *self._dip).items():
                found = {"me": errors.mean, "mae": errors.mean_absolute, "mxe": errors.largest}
                metrics |= {
                    f"{name}_{window}_{key}_pu": value for key, value in found.items() if value is not None
                }
                empty |= {window} if None in found.values() else set()
        notes = [
            f"{_KEY}: the errors take the fault to last from {self._dip[0]:.4g} to {self._dip[1]:.4g} s."
        ]
        return metrics, notes + [
            f"{_KEY}: the {window} window is too short for some of its errors." for window in sorted(empty)
        ]
