"""Times every contender on every case."""

import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from experiments.execution.progress import progress_bar
from experiments.results.folder import claim
from experiments.results.records import FORMAT_VERSION
from experiments.studies.bench import timing
from experiments.studies.bench.cases import REGIMES, TUNED, Case, record_case
from experiments.studies.bench.central import time_central
from experiments.studies.bench.result import PEER_NAMES, TUNED_NAME, Bench
from experiments.studies.registry import save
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
_BUDGET = 1.0
_REPEATS = 2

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
    with claim(out, force):
        rows: list[dict[str, Any]] = []
        with threadpool_limits(1):
            for regime, size in product(REGIMES, sizes):
                with progress_bar(f"{size:,} turbines, {regime}", 2, progress) as advance:
                    case = record_case(size, regime, steps, seed, dict(overrides or {}))
                    advance(1)
                    rows += _contest(case)
        record = {
            "format_version": FORMAT_VERSION,
            "kind": "bench",
            "seed": seed,
            "overrides": dict(overrides or {}),
        }
        result = Bench(record | {"machine": _machine(), "rows": rows})
        save(result, out, report)
    return result


def _contest(case: Case) -> Iterator[dict[str, Any]]:
    size = case.setup.turbines
    central = time_central(case, max(_CENTRAL_TURBINE_STEPS // size, timing.UNTIMED + 2))
    label = {"regime": case.regime, "turbines": size, "bound_share": central.bound_share}
    contenders = dict(list(_CONTENDERS.items())[: None if size <= LARGEST_CONTEST else 2])
    replays: dict[str, Callable[[], Iterator[timing.Step]]] = {
        name: partial(timing.controller_steps, partial(make, case.with_settings(**keys)), case, central)
        for name, (make, keys) in contenders.items()
    }
    peers: tuple[timing.Peer, ...] = (
        (CentralOsqp, CentralPiqp) if size <= LARGEST_CONTEST and central.problems else ()
    )
    chosen = {
        name: timing.best_settings(peer, central) for name, peer in zip(PEER_NAMES, peers, strict=False)
    }
    replays |= {
        name: partial(timing.peer_steps, peer, chosen[name], central)
        for name, peer in zip(chosen, peers, strict=True)
    }
    for replay in replays.values():
        next(replay(), None)  # so that loading its code does not count as its memory
    # Those in the ratio take turns, and each keeps its best pass: a shared machine's speed drifts.
    passes = [
        (name, timing.measured(replays[name], _BUDGET))
        for name in [*replays, *[TUNED_NAME, *chosen] * _REPEATS]
    ]
    for name in replays:
        figures = min(
            (each for own, each in passes if own == name), key=lambda each: each.get("median_ms", 0.0)
        )
        if name in chosen:
            figures["settings"] = chosen[name]
        elif contenders[name][0] is distributed_mpc and figures["steps"]:
            steps, rounds = case.setup.settings.coupled_steps, figures["rounds_median"]
            figures["bytes_per_agent"] = bytes_per_step(contenders[name][1]["coordinator"], steps, rounds)
        yield label | {"contender": name} | figures


def _machine() -> dict[str, Any]:
    versions = {name: version(name) for name in ("windmpc", "numba", "numpy", "osqp", "piqp")}
    return {
        "system": platform.platform(),
        "cores": psutil.cpu_count(),
        "python": platform.python_version(),
    } | versions
