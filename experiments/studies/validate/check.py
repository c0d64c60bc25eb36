"""One comparison with a reference."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    reference: float
    tolerance: float
    """In % of the reference, or in the value's own unit if not ``relative``."""
    relative: bool = True

    @property
    def difference(self) -> float:
        return 100 * (self.value / self.reference - 1) if self.relative else self.value - self.reference

    @property
    def passed(self) -> bool:
        return bool(abs(self.difference) <= self.tolerance)

    def cells(self) -> list[str]:
        unit = " %" if self.relative else ""
        return [
            self.name,
            f"{self.value:.5g}",
            f"{self.reference:.5g}",
            f"{round(self.difference, 2) + 0.0:+.2f}{unit}",
            f"{self.tolerance:g}{unit}",
            "pass" if self.passed else "FAIL",
        ]
