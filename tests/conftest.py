import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from plant.cache import cache_folder

# Compiled kernels outlive the test run, as their key covers their sources.
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder()))
# Identified models go to a folder of this test run, which its workers and subprocesses share.
if "WINDMPC_TEST_CACHE" not in os.environ:
    _cache = tempfile.TemporaryDirectory(prefix="windmpc-tests-")
    os.environ["WINDMPC_TEST_CACHE"] = os.environ["WINDMPC_CACHE"] = _cache.name
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public sample files beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public sample files are not at ../shared/data")
    return folder


@pytest.fixture
def windmpc(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder. Gives its exit code, standard output and standard error."""
    from experiments.cli import main

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["windmpc", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return call
