"""A benchmark's figures."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from experiments.results.csv import Sheet
from experiments.results.records import load_record, reading
from experiments.results.result import Shown
from experiments.results.table import Table
from experiments.results.wording import format_value

DEFAULT_NAME = "dmpc osqp fast-gradient"
TUNED_NAME = "dmpc batch newton"
THREADED_NAME = "dmpc batch newton, 2 threads"
READING_NAME = "reading the data"
PEER_NAMES = tuple(
    f"central {name}" for name in ("OSQP", "QPALM", "PIQP", "PIQP multistage", "HPIPM", "Clarabel")
)
_COLUMNS = {
    "median_ms": "median [ms]",
    "p99_ms": "99 % [ms]",
    "rounds_median": "rounds",
    "rounds_p99": "rounds, 99 %",
    "osqp_percent": "to OSQP [%]",
    "bytes_per_agent": "bytes",
    "memory_mb": "memory [MB]",
    "difference_kw": "gap [kW]",
    "steps": "steps",
}


@dataclass(frozen=True, repr=False)
class Bench(Shown):
    """The time of a control step, for each farm size and contender."""

    kind: ClassVar[str] = "bench"
    record: dict[str, Any]
    """As in bench.json."""

    @property
    def table(self) -> pd.DataFrame:
        """One row for each regime, size and contender."""
        columns = ["regime", "turbines", "bound_share", "contender", *_COLUMNS, "unconverged_steps"]
        table = pd.DataFrame(self.record["rows"], columns=columns)
        return table.astype(dict.fromkeys(["bound_share", *_COLUMNS], float))

    @property
    def speedups(self) -> pd.DataFrame:
        """By size and regime: the fastest peer's median solver time over the fast path's whole step."""
        return self._ratios()[TUNED_NAME].unstack().dropna(how="all")

    @property
    def default_speedups(self) -> pd.DataFrame:
        """The same for the default `dmpc`."""
        return self._ratios()[DEFAULT_NAME].unstack().dropna(how="all")

    def _peer_times(self) -> pd.DataFrame:
        """A peer that solved no step has no time."""
        return self._times("steps > unconverged_steps").reindex(columns=list(PEER_NAMES))

    def _times(self, which: str = "steps >= 0") -> pd.DataFrame:
        return self.table.query(which).pivot(
            index=["turbines", "regime"], columns="contender", values="median_ms"
        )

    def _ratios(self) -> pd.DataFrame:
        ours = self._times().reindex(columns=[DEFAULT_NAME, TUNED_NAME])
        return ours.rdiv(self._peer_times().min(axis=1), axis=0)

    @property
    def notes(self) -> list[str]:
        return [
            f"{row.contender} did not converge in {row.unconverged_steps:.0f} steps "
            f"({row.turbines} turbines, {row.regime})."
            for row in self.table.query("unconverged_steps > 0").itertuples()
        ]

    def tables(self) -> list[Table]:
        ratios, peers = self._ratios().dropna(how="all"), self._peer_times()
        rows = [
            [f"{size:,}, {regime}", *map(format_value, row), str(peers.loc[size, regime].idxmin())]
            for (size, regime), *row in ratios.itertuples()
        ]
        columns = ["turbines and regime", "default dmpc", "fast path", "fastest peer"]
        tables = [Table("How many times faster than the fastest peer", columns, rows)]
        for (regime, size), part in self.table.groupby(["regime", "turbines"], sort=False):
            title = f"{size:,} turbines, {regime}: {part.bound_share.iloc[0]:.0%} of the turbines on a bound"
            rows = [
                [name, *map(format_value, row)] for name, *row in part[["contender", *_COLUMNS]].to_numpy()
            ]
            tables.append(Table(title, ["", *_COLUMNS.values()], rows))
        return tables

    def sheets(self) -> dict[str, Sheet]:
        """`table`."""
        return {"bench.csv": self.table}

    def write(self, stage: Path) -> dict[str, Any]:
        """See `Result.write`."""
        return self.record

    def _shown(self) -> tuple[list[Table], list[str]]:
        return self.tables(), self.notes


def load(folder: str | Path) -> Bench:
    path = Path(folder) / "bench.json"
    result = Bench(load_record(path, Bench.kind))
    with reading(path):
        result.tables()
    return result
