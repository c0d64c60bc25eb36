"""Times every contender on every case."""

import platform
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from experiments.folders import claim
from experiments.progress import progress_bar
from experiments.records import write_record
from experiments.studies.bench import timing
from experiments.studies.bench.cases import REGIMES, TUNED, Case, record_case
from experiments.studies.bench.central import central_of
from experiments.studies.bench.result import FORMAT_VERSION, PEER_NAMES, TUNED_NAME, Bench
from mpc.centralised import centralised_mpc
from mpc.distributed import distributed_mpc
from mpc.network.traffic import bytes_per_step
from mpc.solvers.peers import CentralOsqp, CentralPiqp
from plant.errors import InputError, import_extra

SIZES = (10, 80, 1000, 3500)
MAX_TURBINE_STEPS = 20_000_000
LARGEST_CONTEST = 5000
"""Above this many turbines, only the batch solver with newton and the fast gradient is timed."""
_CENTRAL_TURBINE_STEPS = 100_000
"""Bounds the centralised problems that are kept, and with them the steps whose optimum is known."""
_BUDGET = 3.0

_CONTENDERS = {
    TUNED_NAME: (distributed_mpc, TUNED),
    "dmpc batch fast-gradient": (distributed_mpc, TUNED | {"coordinator": "fast-gradient"}),
    "dmpc batch admm": (distributed_mpc, TUNED | {"coordinator": "admm"}),
    "dmpc osqp fast-gradient": (distributed_mpc, {"local_solver": "osqp", "coordinator": "fast-gradient"}),
    "cmpc": (centralised_mpc, {}),
}


def bench(
    turbines: Sequence[int] = SIZES,
    *,
    steps: int = 200,
    seed: int = 1,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Bench:
    """Replay the same closed-loop measurements through each controller and each centralised peer, on one thread.

    ``overrides`` sets scenario keys, such as ``mpc.horizon``.
    """
    sizes = sorted(set(turbines))
    if not sizes or sizes[0] < 1 or sizes[-1] > 100_000:
        raise InputError(f"--turbines is {list(turbines)}. Give sizes from 1 to 100,000, such as 10,80.")
    if not 10 <= steps <= min(MAX_TURBINE_STEPS // sizes[-1], 100_000):
        raise InputError(
            f"--steps is {steps}. Give 10 to {min(MAX_TURBINE_STEPS // sizes[-1], 100_000):,} for these sizes."
        )
    import_extra("piqp", "bench")
    if out is not None:
        claim(out, force)
    rows: list[dict[str, Any]] = []
    with threadpool_limits(1):
        for regime, size in product(REGIMES, sizes):
            with progress_bar(
                f"{size:,} turbines, {regime}", len(_CONTENDERS) + len(PEER_NAMES), progress
            ) as advance:
                for row in _contest(record_case(size, regime, steps, seed, dict(overrides or {}))):
                    rows.append(row)
                    advance(1)
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "bench",
        "seed": seed,
        "overrides": dict(overrides or {}),
    }
    result = Bench(record | {"machine": _machine(), "rows": rows})
    if out is not None:
        write_record(claim(out, force) / "bench.json", result.record)
        if report:
            from experiments.report.bench import write_report

            write_report(out)
    return result


def _contest(case: Case) -> Iterator[dict[str, Any]]:
    size = case.setup.turbines
    central = central_of(case, max(_CENTRAL_TURBINE_STEPS // size, timing.UNTIMED + 2))
    label = {"regime": case.regime, "turbines": size, "bound_share": central.bound_share}
    for name, (make, keys) in list(_CONTENDERS.items())[: None if size <= LARGEST_CONTEST else 2]:
        replay = partial(timing.controller_steps, partial(make, case.with_settings(**keys)), case, central)
        next(replay(), None)  # so that loading its code does not count as its memory
        figures = timing.measured(replay, _BUDGET)
        if make is distributed_mpc and figures["steps"]:
            steps, rounds = case.setup.settings.coupled_steps, figures["rounds_median"]
            figures["bytes_per_agent"] = bytes_per_step(keys["coordinator"], steps, rounds)
        yield label | {"contender": name} | figures
    peers: tuple[timing.Peer, ...] = (
        (CentralOsqp, CentralPiqp) if size <= LARGEST_CONTEST and central.problems else ()
    )
    for name, peer in zip(PEER_NAMES, peers, strict=False):
        settings = timing.best_settings(peer, central)
        figures = timing.measured(partial(timing.peer_steps, peer, settings, central), _BUDGET)
        yield label | {"contender": name, "settings": settings} | figures


def _machine() -> dict[str, Any]:
    versions = {name: version(name) for name in ("windmpc", "numba", "numpy", "osqp", "piqp")}
    return {
        "system": platform.platform(),
        "cores": psutil.cpu_count(),
        "python": platform.python_version(),
    } | versions
