"""Where storage should stand in a network with wind farms, and how large it must be."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray

from experiments.execution.journal import Journal
from experiments.execution.pool import Failure, Pool
from experiments.execution.progress import progress_bar
from experiments.readers.network.model import Network, listed
from experiments.readers.network.read import BUILT_IN, read_network
from experiments.studies.registry import save
from experiments.studies.sizing import outcomes
from experiments.studies.sizing.result import Sizing
from experiments.studies.sizing.study import Source, Study, load_study, thesis_farms
from experiments.studies.sizing.system import candidate_buses, prepared
from experiments.studies.sizing.wind import generate_wind
from plant.arrays import Floats
from plant.errors import InputError, WindMpcError, import_extra

MAX_BUS_PERIODS = 10_000_000
_BATCH = 25
_TASK = "experiments.studies.sizing.periods:run_batch"


def resolve_study(
    study: Source = None,
    overrides: Mapping[str, Any] | None = None,
    network: str | Path | None = None,
    wind: str | Path | Iterable[str | Path] | None = None,
    periods: int | None = None,
    seed: int | None = None,
) -> Study:
    """The study with the arguments that stand for its keys."""
    files = [wind] if isinstance(wind, str | Path) else list(wind or ())
    keys = {"network.file": network, "wind.files": files or None, "periods": periods, "seed": seed}
    given = {key: value for key, value in keys.items() if value is not None}
    return load_study(study, {**given, **(overrides or {}), **given})


def size_storage(
    study: Source = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    network: str | Path | None = None,
    wind: str | Path | Iterable[str | Path] | None = None,
    periods: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Sizing:
    """Rank the buses for storage, and rate the power and energy at the best. By default, the thesis's case.

    ``study`` is a YAML file or a mapping, and ``overrides`` maps its dotted keys to values. With ``out``, periods
    are stored as they finish, and the same call resumes. The other arguments are those of the command.
    """
    import_extra("cvxpy", "planning")
    pool = Pool(jobs, scheduler)
    settings = resolve_study(study, overrides, network, wind, periods, seed)
    grid = prepared(read_network(settings.network.file), settings)
    _check_buses(grid, settings)
    weather = generate_wind(settings)
    fingerprint = {
        "kind": "sizing",
        "windmpc": version("windmpc"),
        # The probability is read off finished periods, and files count by what is in them.
        **settings.model_dump(mode="json", include={"period_s", "step_s", "generators", "storage", "costs"}),
        "farms": [farm.bus for farm in settings.farms],
        "network": {**asdict(grid), "notes": None},
        "the generated wind": hashlib.sha256(weather.power_mw.tobytes()).hexdigest(),
    }
    with pool, Journal(out, fingerprint, force) as journal:
        work = _Work(settings, grid, weather.power_mw, pool, journal, progress)
        siting = work.solve("siting", candidate_buses(grid))
        buses = settings.storage.buses or outcomes.ranking(siting).dropna().index[: settings.storage.count]
        sizing = work.solve("sizing", list(map(int, buses))) if len(buses) else siting.isel(bus=slice(0))
        notes = (*_about_ties(grid, siting), *_about_farms(settings), *grid.notes, *weather.notes)
        result = Sizing(settings, siting, sizing, weather.summary(), weather.model, weather.check, notes)
        save(result, out, report, keep_exports=not force)
    return result


def _check_buses(network: Network, study: Study) -> None:
    if study.periods * len(network.numbers) > MAX_BUS_PERIODS:
        raise InputError(
            f"periods is {study.periods:,}, and {len(network.numbers)} buses allow "
            f"{MAX_BUS_PERIODS // len(network.numbers):,} at most. Give fewer."
        )
    nodes = [network.node(bus, "storage.buses") for bus in study.storage.buses or ()]
    if len(set(nodes)) < len(nodes):
        raise InputError(
            f"storage.buses is {list(study.storage.buses or ())}, which names a bus twice, or two that a closed "
            "switch joins. Keep one."
        )


def _about_ties(network: Network, siting: xarray.Dataset) -> list[str]:
    used = {network.node(bus, "the ranking") for bus in outcomes.ranking(siting).dropna().index}
    lossless = [
        network.branch_name(index)
        for index, branch in enumerate(network.branches)
        if branch.resistance <= 0 and used & {branch.start, branch.end}
    ]
    if not lossless:
        return []
    return [
        f"There is no resistance in branch {listed(lossless)}, so across it costs.tie_break places the storage, "
        "and losses do not. A bus on the other side may serve as well."
    ]


def _about_farms(study: Study) -> list[str]:
    if study.network.file == BUILT_IN or study.farms != Study.model_validate({"farms": thesis_farms()}).farms:
        return []
    return [
        "The farms are the default ones, in place of any generators at buses 6 and 8. Give yours in farms."
    ]


@dataclass(frozen=True)
class _Work:
    study: Study
    network: Network
    wind_mw: Floats
    pool: Pool
    journal: Journal
    progress: bool

    def solve(self, stage: str, buses: Sequence[int]) -> xarray.Dataset:
        """Every period of one problem, from the journal or else from the workers."""
        case = json.dumps([asdict(self.network), self.study.as_data(), buses, stage == "sizing"])
        batches = {f"{stage} {first}": first for first in range(0, len(self.wind_mw), _BATCH)}
        missing = [key for key in batches if key not in self.journal]
        tasks = ((key, {"case": case, "wind_mw": self._batch(batches[key])}) for key in missing)
        label = f"{stage}, {len(self.wind_mw):,} periods"
        shown = self.progress and bool(missing)
        with progress_bar(label, len(batches), shown, len(batches) - len(missing)) as advance:
            for key, result in self.pool.map(_TASK, tasks):
                if isinstance(result, Failure):
                    raise WindMpcError(
                        f"The {stage} failed in the periods from {batches[key]} on: {result.message} "
                        "The same command resumes."
                    )
                self.journal.add(key, result)
                advance(1)
        return outcomes.as_dataset([one for key in batches for one in self.journal[key]], buses)

    def _batch(self, first: int) -> Floats:
        return self.wind_mw[first : first + _BATCH]
