"""Times every contender on every case."""

import math
import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from statistics import fmean, median
from time import perf_counter
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from experiments.execution.progress import progress_bar
from experiments.results.folder import claim
from experiments.results.records import FORMAT_VERSION
from experiments.studies.bench import timing
from experiments.studies.bench.cases import REGIMES, TUNED, Case, record_case
from experiments.studies.bench.central import Central, solve_centrally
from experiments.studies.bench.result import (
    DEFAULT_NAME,
    PEER_NAMES,
    READING_NAME,
    THREADED_NAME,
    TUNED_NAME,
    Bench,
)
from experiments.studies.registry import save
from mpc.centralised import centralised_mpc
from mpc.distributed import distributed_mpc
from mpc.network.traffic import bytes_per_step
from mpc.predictive import PredictiveController
from mpc.setup import Setup
from mpc.solvers.peers import Peer, clock
from mpc.solvers.peers.general import CentralClarabel, CentralOsqp, CentralPiqp, CentralQpalm
from mpc.solvers.peers.staged import CentralHpipm, MultistagePiqp
from plant.errors import InputError, import_extra

SIZES = (10, 80, 1000, 3500)
MAX_TURBINE_STEPS = 20_000_000
LARGEST_CONTEST = 5000
"""Above this many turbines, the peers give way to the fast path on two threads, timed by the wall clock."""
_CENTRAL_TURBINE_STEPS = 100_000
"""Bounds the centralised problems that are kept, and with them the steps whose optimum is known."""
_BUDGET = 0.5
_REPEATS = 2
_EXTRAS = ("clarabel", "piqp", "qpalm")
_FAST = TUNED | {"screen_faults": False}

_CONTENDERS: dict[str, tuple[Callable[[Setup], PredictiveController], Mapping[str, Any]]] = {
    DEFAULT_NAME: (distributed_mpc, {"local_solver": "osqp", "coordinator": "fast-gradient"}),
    TUNED_NAME: (distributed_mpc, _FAST),
    THREADED_NAME: (distributed_mpc, _FAST | {"threads": 2}),
    "dmpc batch admm": (distributed_mpc, TUNED | {"coordinator": "admm"}),
    "cmpc": (centralised_mpc, {}),
}
_PEERS: tuple[type[Peer], ...] = (
    CentralOsqp,
    CentralQpalm,
    CentralPiqp,
    MultistagePiqp,
    CentralHpipm,
    CentralClarabel,
)
"""In the order of `PEER_NAMES`."""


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
    """Replay the same closed-loop measurements through each controller and each centralised peer.

    ``overrides`` sets scenario keys, such as ``mpc.horizon``.
    """
    sizes = sorted(set(turbines))
    if not sizes or sizes[0] < 1 or sizes[-1] > 100_000:
        raise InputError(f"--turbines is {list(turbines)}. Give sizes from 1 to 100,000, such as 10,80.")
    if not 10 <= steps <= min(MAX_TURBINE_STEPS // sizes[-1], 100_000):
        raise InputError(
            f"--steps is {steps}. Give 10 to {min(MAX_TURBINE_STEPS // sizes[-1], 100_000):,} for these sizes."
        )
    for name in _EXTRAS:
        import_extra(name, "bench")
    with claim(out, force):
        rows: list[dict[str, Any]] = []
        with threadpool_limits(1):
            for regime, size in product(REGIMES, sizes):
                if size > REGIMES[regime].largest:
                    continue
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
    large = size > LARGEST_CONTEST
    central = solve_centrally(case, max(_CENTRAL_TURBINE_STEPS // size, timing.UNTIMED + 2))
    names = [DEFAULT_NAME, TUNED_NAME, *([THREADED_NAME] if large else ["dmpc batch admm", "cmpc"])]
    replays: dict[str, Callable[[], Iterator[timing.Step]]] = {}
    for name in names:
        make = partial(_CONTENDERS[name][0], case.with_settings(**_CONTENDERS[name][1]))
        replays[name] = partial(
            timing.controller_steps, make, case, central, perf_counter if name == THREADED_NAME else clock
        )
    peers = {} if large or not central.problems else _tuned_peers(central, size)
    replays |= {name: partial(timing.peer_steps, *peer, central) for name, peer in peers.items()}
    replays[READING_NAME] = partial(timing.reading_steps, case, central)

    first = {name: timing.first_turn(replay, _BUDGET) for name, replay in replays.items()}
    steps = {name: turn[0] for name, turn in first.items()}
    times = {name: timing.median_time(steps[name]) for name in peers}
    close = [name for name in peers if times[name] < timing.FAR_BEHIND * min(times.values())]
    # Those in a ratio take turns, since a shared machine's speed drifts.
    for name in [*(names if large else names[:2]), *close] * _REPEATS:
        steps[name] = timing.another_turn(replays[name], steps[name])

    shares = central.bound_shares
    label = {"regime": case.regime, "turbines": size, "bound_share": fmean(shares) if shares else math.nan}
    for name in replays:
        row = label | {"contender": name} | timing.summary(steps[name], first[name][1])
        if name in peers:
            row["settings"] = peers[name][1]
        elif name in names and name != "cmpc" and steps[name]:
            coordinator, coupled = str(_CONTENDERS[name][1]["coordinator"]), case.setup.settings.coupled_steps
            row["bytes_per_agent"] = bytes_per_step(
                coordinator, coupled, median(s.rounds for s in steps[name])
            )
        yield row


def _tuned_peers(central: Central, size: int) -> dict[str, tuple[type[Peer], dict[str, Any]]]:
    peers, fastest = {}, math.inf
    for name, peer in zip(PEER_NAMES, _PEERS, strict=True):
        if size > getattr(peer, "LARGEST", size):
            continue
        settings, seconds = timing.best_settings(peer, central, fastest)
        peers[name], fastest = (peer, settings), min(fastest, seconds)
    return peers


def _machine() -> dict[str, Any]:
    versions = {name: version(name) for name in ("windmpc", "numba", "numpy", "osqp", "casadi", *_EXTRAS)}
    return {
        "system": platform.platform(),
        "cores": psutil.cpu_count(),
        "python": platform.python_version(),
    } | versions
