import os
import re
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


ROOT = Path(__file__).resolve().parents[1]
NO_DATA = "needs the public files of docs/public-data.md"


def public_files():
    """The folder for the public files, and the repository of each file that it lacks."""
    page = (ROOT / "docs" / "public-data.md").read_text("utf-8")
    sources = dict(re.findall(r"(?m)^\| `(.+?)` \| \[(.+?)\]", page))
    usual = (ROOT / "public-data", ROOT.parent / "shared" / "data")
    folder = Path(os.environ.get("WINDMPC_DATA") or next(filter(Path.is_dir, usual), usual[0])).absolute()
    return folder, {name: source for name, source in sources.items() if not (folder / name).exists()}


@pytest.fixture(scope="session")
def data():
    """The folder of public sample files."""
    folder, missing = public_files()
    if missing:
        pytest.skip(NO_DATA)
    return folder


def pytest_terminal_summary(terminalreporter):
    skipped = sorted(
        test.nodeid for test in terminalreporter.stats.get("skipped", ()) if NO_DATA in str(test.longrepr)
    )
    if skipped:
        folder, missing = public_files()
        terminalreporter.section(f"{len(skipped)} tests were skipped for want of public files")
        lines = [*skipped, "", f"To run them, put these into {folder}, or set WINDMPC_DATA to their folder:"]
        lines += [f"  {name}, from https://github.com/{source}" for name, source in missing.items()]
        terminalreporter.write_line(
            "\n".join([*lines, "docs/public-data.md gives each one's path and licence."])
        )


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
