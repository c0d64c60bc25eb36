"""The types that the sections of a scenario share."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from mpc.section import NonNegative, Number, Positive, Section


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Text = Annotated[str, StringConstraints(min_length=1, max_length=4096), BeforeValidator(_as_text)]
Megawatts = Annotated[Number, Field(ge=0, le=2e6)]


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(second[0] <= first[0] for first, second in pairwise(points)):
        raise ValueError("the pairs must be in rising order of their first numbers")
    return points


IS_CURVE = (Field(min_length=2, max_length=100), AfterValidator(_rising))
"""For a data sheet's pairs of numbers, which are joined by straight lines."""


class FromFile(Section):
    """Keys that choose a series from a table."""

    file: Text | None = None
    column: Text | None = None
    unit: Text | None = None
    step_s: Positive | None = None
    start_s: NonNegative = 0.0
    max_gap_s: NonNegative | None = None

    @model_validator(mode="after")
    def _needs_a_file(self) -> Self:
        if self.file is None:
            for name in ("column", "unit", "step_s", "start_s", "max_gap_s"):
                if getattr(self, name):
                    raise ValueError(f"{name} is given without a file. Add the key file")
        return self


def check_order(what: str, changes: tuple[Any, ...]) -> None:
    """Each has ``at_s`` and ``ramp_s``."""
    for first, second in pairwise(changes):
        if second.at_s <= first.at_s or second.at_s < first.at_s + first.ramp_s - 1e-9:
            raise ValueError(
                f"{what} at {second.at_s:g} s must come after the one at {first.at_s:g} s has ended"
            )
