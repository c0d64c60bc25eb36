"""Where the scenario's wind comes from."""

from pathlib import Path

import numpy as np

from experiments.units.series import load_series
from experiments.units.timeline import Timeline
from experiments.units.wind.keys import Turn, Wind
from plant.arrays import Floats
from plant.errors import InputError

_NO_TABLES = (".wnd", ".hh", ".bts", ".out", ".outb")


def build_direction(section: Wind, timeline: Timeline) -> tuple[Floats, list[str]]:
    """Degrees at each sample and at the end, with no jump at north, and the notes."""
    if isinstance(section.direction, tuple):
        return _scheduled(section.direction, timeline)
    if not isinstance(section.direction, str):
        return np.broadcast_to(section.direction, timeline.total + 1), []
    if Path(str(section.file)).suffix.lower() in _NO_TABLES:
        raise InputError(
            f"wind.direction names a column, but {section.file} is no table. Give it a schedule."
        )
    column = section.model_copy(update={"column": section.direction, "unit": None})
    series, notes = load_series(column, "wind.direction", "direction", timeline)
    own = [
        note.replace("set `unit`", "put [rad] in its header")
        for note in notes
        if repr(series.names[0])[:-1] in note
    ]
    return np.degrees(np.unwrap(series.at(timeline.times())[:, 0])), own


def _scheduled(turns: tuple[Turn, ...], timeline: Timeline) -> tuple[Floats, list[str]]:
    times, targets = timeline.times(), np.unwrap([turn.direction for turn in turns], period=360)
    direction = np.full(times.size, targets[0])
    for turn, angle in zip(turns[1:], np.diff(targets), strict=True):
        since = times - turn.at_s
        direction += angle * (np.clip(since / turn.ramp_s, 0, 1) if turn.ramp_s else since > -1e-9)
    return direction, [
        f"wind.direction.{index} at {turn.at_s:g} s comes after the end of the run."
        for index, turn in enumerate(turns)
        if turn.at_s >= timeline.duration
    ][:1]
