"""What went wrong with which turbine, and when, as notes."""

from dataclasses import dataclass, field

_MOST_NOTES = 12


@dataclass
class _Entry:
    first: float
    ended: float | None = None
    spells: int = 1
    covered: bool = False
    causes: dict[str, list[str]] = field(default_factory=dict)


class FaultLog:
    """``notes`` has one sentence for each turbine that has had a fault."""

    def __init__(self) -> None:
        self._entries: dict[int, _Entry] = {}
        self._last: object = None
        self.notes: tuple[str, ...] = ()

    def add(self, time: float, faults: dict[int, list[tuple[str, str]]], covered: list[int]) -> None:
        """``faults`` gives, for each turbine that is not well, what is wrong and with which reading, if any."""
        if (faults, covered) == self._last:
            return
        self._last = faults, covered
        for turbine, entry in self._entries.items():
            if entry.ended is None and turbine not in faults:
                entry.ended = time
            elif entry.ended is not None and turbine in faults:
                entry.ended, entry.spells = None, entry.spells + 1
        for turbine, found in faults.items():
            causes = self._entries.setdefault(turbine, _Entry(time)).causes
            for cause, reading in found:
                causes[cause] = list(dict.fromkeys([*causes.get(cause, ()), reading]))
        for turbine in covered:
            self._entries[turbine].covered = True
        entries = list(self._entries.items())
        notes = [_note(*entry) for entry in entries[:_MOST_NOTES]]
        if rest := sorted(turbine for turbine, _ in entries[_MOST_NOTES:]):
            notes.append(f"These turbines had faults too: {', '.join(map(str, rest))}.")
        self.notes = tuple(notes)


def _note(turbine: int, entry: _Entry) -> str:
    causes = " and ".join(cause.format(", ".join(readings)) for cause, readings in entry.causes.items())
    when = (
        f"at {entry.first:g} s"
        if entry.spells == 1
        else f"in {entry.spells} spells, first at {entry.first:g} s"
    )
    remedy = (
        "It was set aside, and the others covered for it" if entry.covered else "Stand-in values were used"
    )
    end = "to the end" if entry.ended is None else f"until {entry.ended:g} s"
    return f"Turbine {turbine} {causes} {when}. {remedy} {end}."
