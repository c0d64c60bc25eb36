"""How each control step went."""

from array import array
from typing import Any

import numpy as np

from experiments.results.catalogue import UNITS
from experiments.units.timeline import MWH, Timeline
from plant.clock import SAMPLE_TIME
from plant.signals import Command, Status

_MOST_ROUNDS = 5000
"""That fit in an attribute of a NetCDF file."""
_FIELDS = ("step_start", "scored_time", "step_time", "iterations", "status", "shortfall")


class StepLog:
    """Holds the steps whose commands act in the scored time, and counts the failures before it."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._values, self._early_failures = timeline, array("d"), 0
        self._longest: tuple[float, list[float]] = (0.0, [])

    def add(self, start: int, samples: int, command: Command, step_time: float) -> None:
        scored = min(start + samples - self._timeline.warmup, samples)
        if scored <= 0:
            self._early_failures += command.status == Status.FAILED
            return
        if len(command.residuals) > len(self._longest[1]):
            self._longest = self._timeline.time(start), list(command.residuals)
        outcome = (step_time, command.iterations, command.status, command.shortfall)
        self._values.extend((self._timeline.time(start), scored * SAMPLE_TIME, *outcome))

    def _columns(self) -> dict[str, Any]:
        columns = dict(zip(_FIELDS, np.array(self._values).reshape(-1, len(_FIELDS)).T, strict=True))
        return columns | {
            "iterations": columns["iterations"].astype(np.int32),
            "status": columns["status"].astype(np.int8),
        }

    def variables(self) -> dict[str, Any]:
        columns = self._columns()
        variables: dict[str, Any] = {
            name: ("step", columns[name], {"units": UNITS[name]}) for name in _FIELDS if name in UNITS
        }
        variables["status"][2].update(
            flag_values=np.array(list(Status), np.int8),
            flag_meanings=" ".join(status.name.lower() for status in Status),
        )
        time, residuals = self._longest
        if residuals:
            imbalance = 1e6 * np.array(residuals[:_MOST_ROUNDS])
            variables["iterations"][2].update(longest_step_start=time, longest_step_imbalance=imbalance)
        return variables

    def metrics(self) -> dict[str, float]:
        steps = self._columns()
        metrics = {
            "step_time_ms": np.median(steps["step_time"]) * 1e3,
            "shortfall_mwh": np.abs(steps["shortfall"]) @ steps["scored_time"] / MWH,
            "unreachable_steps": np.sum(steps["status"] == Status.UNREACHABLE),
            "capped_steps": np.sum(steps["status"] == Status.CAPPED),
            "failed_steps": np.sum(steps["status"] == Status.FAILED),
        }
        if steps["iterations"].any():
            metrics |= {"rounds_mean": steps["iterations"].mean(), "rounds_max": steps["iterations"].max()}
        return {name: float(value) for name, value in metrics.items()}

    def notes(self) -> tuple[str, ...]:
        steps = self._columns()
        worst = steps["shortfall"][np.abs(steps["shortfall"]).argmax()] / 1e6
        side = "shortfall" if worst > 0 else "excess"
        texts = {
            Status.FAILED: "A solve failed in {}. Those steps used proportional shares.",
            Status.UNREACHABLE: f"The reference was out of reach in {{}}. The largest {side} was {abs(worst):.3g} MW.",
            Status.CAPPED: "The coordinator stopped before it converged in {}. "
            "Those commands were corrected to meet the reference. "
            "mpc.max_rounds, or a network's deadline, sets the cap.",
        }
        notes = []
        for status, text in texts.items():
            times = steps["step_start"][steps["status"] == status]
            if times.size:
                notes.append(
                    text.format(f"{times.size} of {steps['status'].size} steps, first at {times[0]:g} s")
                )
        if self._early_failures:
            notes.append(texts[Status.FAILED].format(f"{self._early_failures} steps of the warm-up"))
        return tuple(notes)
