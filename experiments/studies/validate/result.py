"""The checks of the simulated plant."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar

import pandas

from experiments.results.csv import Sheet
from experiments.results.folder import claim
from experiments.results.records import load_record, reading
from experiments.results.result import Shown
from experiments.results.table import Table
from experiments.studies.registry import save
from experiments.studies.validate.check import Check

_HEADER = ("check", "value", "reference", "difference", "tolerance", "result")


@dataclass(frozen=True)
class Validation(Shown):
    """Checks by the title of their group, and a sentence on each that lacked its file."""

    kind: ClassVar[str] = "validation"
    groups: Mapping[str, list[Check]]
    comparisons: list[Table]
    """Shown side by side, with no tolerance."""
    skipped: list[str]
    data: Path | None

    @property
    def checks(self) -> list[Check]:
        return [check for group in self.groups.values() for check in group]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def tables(self) -> list[Table]:
        tables = [Table(title, _HEADER, [c.cells() for c in group]) for title, group in self.groups.items()]
        return tables + self.comparisons

    def verdict(self) -> str:
        count = f"{sum(check.passed for check in self.checks)} of {len(self.checks)} checks pass."
        if not self.skipped:
            return count
        return "\n".join([count, *self.skipped, "Put those files in a folder, and name it with --data."])

    def sheets(self) -> dict[str, Sheet]:
        """A row for each check."""
        return {"checks.csv": pandas.DataFrame(self._rows())}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        comparisons = [asdict(table) for table in self.comparisons]
        return {
            "version": version("windmpc"),  # the first release's name for package_version
            "passed": self.passed,
            "checks": self._rows(),
            "comparisons": comparisons,
            "skipped": self.skipped,
        }

    def save(self, folder: str | Path, force: bool = False) -> None:
        """Write validation.json in a folder."""
        with claim(folder, force):
            save(self, folder, report=False)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            asdict(check) | {"group": title, "difference": check.difference, "passed": check.passed}
            for title, group in self.groups.items()
            for check in group
        ]


def load(folder: Path) -> Validation:
    path = folder / "validation.json"
    record, groups = load_record(path, Validation.kind), dict[str, list[Check]]()
    with reading(path):
        for row in record["checks"]:
            value, reference, tolerance = (
                float("nan" if row[key] is None else row[key]) for key in ("value", "reference", "tolerance")
            )
            groups.setdefault(row["group"], []).append(
                Check(row["name"], value, reference, tolerance, row["relative"])
            )
        return Validation(
            groups, [Table(**table) for table in record["comparisons"]], record["skipped"], None
        )
