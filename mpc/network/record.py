"""What the network did to a run."""

from collections import Counter

from mpc.network.links import Links
from plant.arrays import Flags

_MOST_EVENTS = 10


class Record:
    """The counts are of the scored time. A lost worker is told whenever it happens."""

    def __init__(self, simulated: bool) -> None:
        self._simulated, self._counts, self._seconds = simulated, Counter[str](), 0.0
        self._events: list[str] = []
        self._down: set[int] = set()
        self._first_hold: float | None = None

    def add(self, time: float, links: Links, held: Flags, hurried: bool) -> None:
        if time < 0:
            return
        self._seconds += links.clock
        self._counts.update(steps=1, sent=links.sent, lost=links.lost, hurried=int(hurried))
        self._counts.update(turbine_steps=held.size, held=int(held.sum()))
        if self._first_hold is None and held.any():
            self._first_hold = time

    def add_workers(self, time: float, restarted: list[int], down: set[int]) -> None:
        if restarted:
            self._events.append(f"At {time:g} s, {_named(restarted)} started again on another worker.")
        lost = sorted(down - (self._down - set(restarted)))
        if lost:
            self._events.append(f"At {time:g} s, the worker of {_named(lost)} died or stopped answering.")
        self._counts.update(lost_groups=len(lost))
        self._down = down

    def metrics(self) -> dict[str, float]:
        counts = self._counts
        metrics = {"held_turbine_steps": float(counts["held"]), "lost_groups": float(counts["lost_groups"])}
        if self._simulated:
            metrics["lost_messages"] = float(counts["lost"])
            metrics["network_time_ms"] = 1e3 * self._seconds / max(counts["steps"], 1)
        return metrics

    def notes(self) -> list[str]:
        counts, notes = self._counts, self._events[:_MOST_EVENTS]
        if len(self._events) > _MOST_EVENTS:
            notes.append(f"Workers were lost or replaced {len(self._events) - _MOST_EVENTS} more times.")
        if self._down:
            notes.append(f"The run ended with no worker for {_named(sorted(self._down))}.")
        if counts["lost"]:
            notes.append(f"{counts['lost']} of {counts['sent']} messages were lost or came too late.")
        if counts["held"]:
            notes.append(
                f"Turbines that heard no decision held a safe set-point in {counts['held']} of "
                f"{counts['turbine_steps']} turbine-steps, first at {self._first_hold:g} s."
            )
        if counts["hurried"]:
            notes.append(
                f"mpc.network.deadline_s ended the rounds in {counts['hurried']} of {counts['steps']} steps. "
                "More rounds need a later deadline."
            )
        return notes


def _named(groups: list[int]) -> str:
    return f"group{'s' * (len(groups) > 1)} {', '.join(map(str, groups))}"
