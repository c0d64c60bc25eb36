"""A scenario's series from a table."""

from pathlib import Path
from typing import TYPE_CHECKING

from experiments.units.sections import FromFile
from experiments.units.timeline import Timeline
from plant.errors import InputError

if TYPE_CHECKING:
    from experiments.readers.table.series import Series


def load_series(
    section: FromFile, key: str, quantity: str, timeline: Timeline, count: int = 1
) -> tuple["Series", list[str]]:
    """It covers the scored time. The warm-up holds its first value."""
    from experiments.readers.table.series import read_series

    try:
        series = read_series(
            Path(str(section.file)),
            quantity,
            column=section.column,
            count=count,
            unit=section.unit,
            step_s=section.step_s,
            start_s=section.start_s,
            duration_s=timeline.duration,
            max_gap_s=section.max_gap_s,
        )
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
    return series, [f"{key}: {note}" for note in series.notes]
