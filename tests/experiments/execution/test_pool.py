import subprocess
import sys
import time
from itertools import count, islice
from pathlib import Path

import psutil
import pytest

from experiments.execution.pool import Failure, Pool
from experiments.readers.mirror import mirrored
from plant.errors import InputError

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def _importable(monkeypatch):
    monkeypatch.syspath_prepend(HERE)


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_and_exceptions_come_back_under_their_keys(jobs):
    with Pool(jobs) as pool:
        assert dict(pool.map("pool_tasks:square", ((("n", n), n) for n in range(9)))) == {
            ("n", n): n * n for n in range(9)
        }
        ((_, failure),) = pool.map("pool_tasks:square", [(0, "text")])
    assert failure.message.startswith("TypeError")
    assert not failure.lost


def test_a_dying_worker_costs_only_its_own_task(tmp_path):
    with Pool(2) as pool:
        results = dict(pool.map("pool_tasks:square", enumerate([1, "die", 3, 4, 5])))
        assert dict(pool.map("pool_tasks:die_once", [(0, str(tmp_path / "died"))])) == {0: "second attempt"}
    assert results.pop(1) == Failure("Its process died 2 times, the last with exit code 9.", lost=True)
    assert results == {0: 1, 2: 9, 3: 16, 4: 25}


def test_tasks_are_drawn_as_they_are_needed():
    numbers = count()
    with Pool(2) as pool:
        assert len(list(islice(pool.map("pool_tasks:square", ((n, n) for n in numbers)), 5))) == 5
    assert next(numbers) <= 5 + 4


def test_workers_have_one_thread_whatever_the_environment(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with Pool(2) as pool:
        assert dict(pool.map("pool_tasks:threads", [(0, None)])) == {0: [1]}


def test_a_busy_worker_ends_with_a_killed_script_that_has_no_main_guard(tmp_path):
    marker, script = tmp_path / "pid", tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.append({str(HERE)!r})\nfrom experiments.execution.pool import Pool\n"
        f"with Pool(2) as pool: list(pool.map('pool_tasks:hang', [(0, {str(marker)!r})]))"
    )
    with subprocess.Popen([sys.executable, script]) as parent:
        while parent.poll() is None and not (marker.exists() and marker.read_text()):
            time.sleep(0.02)
        worker = psutil.Process(int(marker.read_text()))
        parent.kill()

    def lives():
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 20
    while lives() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not lives()


def test_ctrl_c_is_never_a_failed_task():
    with Pool(1) as pool, pytest.raises(KeyboardInterrupt):
        list(pool.map("pool_tasks:interrupted_in_compiled_code", [(0, None)]))


@pytest.mark.parametrize("jobs", [0, -1, 1.5, 10**6])
def test_bad_jobs(jobs):
    with pytest.raises(InputError, match="--jobs"):
        Pool(jobs)


@pytest.mark.parametrize(
    ("path", "place"), [("/a/b.csv", "a/b.csv"), ("C:\\a\\b.csv", "C/a/b.csv"), ("/../../b.csv", "b.csv")]
)
def test_mirrored_paths_stay_under_the_root(path, place):
    assert mirrored("root", path) == Path("root", place)
