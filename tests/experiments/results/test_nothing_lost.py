"""Two runs into one folder, a full disk, damage and a kill, for every study."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from synthetic import make_comparison

import windmpc
from experiments.results.folder import claim, new_folder
from experiments.studies.registry import STUDIES, save
from plant.errors import InputError

STORED = Path(__file__).parents[2] / "stored"
SAMPLES = ["bench", "comparison", "forecast", "sizing", "sweep", "tuning", "validation"]
SHORT = {"duration_s": 2, "warmup_s": 0, "farm": {"turbines": 2}, "controllers": ["proportional"]}
CALLS = {
    "bench": lambda **out: windmpc.bench([2], steps=10, **out),
    "compare": lambda **out: windmpc.compare(SHORT, **out),
    "envelope": lambda **out: windmpc.envelope(
        SHORT, controllers="proportional,dmpc", wind=9, wakes="none", **out
    ),
    "forecast": lambda **out: windmpc.forecast(SHORT, "weather.csv", **out),
    "identify": windmpc.identify,
    "lifetime": lambda **out: windmpc.lifetime(SHORT, controllers="proportional,dmpc", **out),
    "sizing": lambda **out: windmpc.size_storage(periods=2, **out),
    "sweep": lambda **out: windmpc.sweep(SHORT, **out),
    "tune": lambda **out: windmpc.tune(SHORT, **out),
    "validate": windmpc.validate,
}
posix = pytest.mark.skipif(sys.platform == "win32", reason="it uses POSIX signals and limits")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def stored_again(kind, folder):
    """A released sample, as today's code stores it."""
    result = windmpc.load_result(STORED / f"{kind}-1")
    with claim(folder):
        save(result, folder, report=False)
    return result


@pytest.mark.parametrize("study", STUDIES)
def test_a_folder_in_use_is_refused_even_with_force(study, tmp_path):
    with claim(tmp_path), pytest.raises(InputError, match="Another windmpc is working"):
        CALLS[study](out=tmp_path, force=True)
    assert not list(tmp_path.iterdir())


def test_two_runs_with_no_out_take_two_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with new_folder(None, "a.yaml", False) as first, new_folder(None, "a", False) as second:
        assert (first, second) == (Path("results/a"), Path("results/a-2"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_record_has_the_same_stamp_and_gives_its_result_back(kind, tmp_path):
    result = stored_again(kind, tmp_path)
    (layout,) = [layout for layout in STUDIES.values() if layout.kind == kind]
    record = json.loads((tmp_path / layout.record).read_text())
    assert (record["format_version"], record["kind"], record["package_version"]) == (
        1,
        kind,
        windmpc.__version__,
    )
    assert {*record["checksums"], layout.record} == {path.name for path in tmp_path.iterdir()}
    assert windmpc.load_result(tmp_path).tables() == result.tables()


@pytest.mark.parametrize(
    ("kind", "file"), [("comparison", "dmpc.nc"), ("sizing", "periods.nc"), ("forecast", "forecast.csv")]
)
def test_one_changed_byte_is_called_damage(kind, file, tmp_path):
    stored_again(kind, tmp_path)
    data = bytearray((tmp_path / file).read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / file).write_bytes(data)
    with pytest.raises(InputError, match=f"{file} is damaged"):
        windmpc.load_result(tmp_path)


ON_A_FULL_DISK = """
import resource, sys, windmpc
from pathlib import Path
from experiments.results.folder import claim
from experiments.studies.registry import STUDIES, save

for folder in map(Path, sys.argv[1:]):
    result, limits = windmpc.load_result(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    largest = max(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest // 2, limits[1]))
    try:
        with claim(folder, force=True):
            save(result, folder, report=False)
    except OSError as error:
        print(error)
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
"""


@posix
def test_a_full_disk_spares_the_earlier_result(tmp_path):
    """In a process of its own, since the limit on files would hit the test runner's too."""
    for kind in SAMPLES:
        stored_again(kind, tmp_path / kind)
    before, folders = contents(tmp_path), [tmp_path / kind for kind in SAMPLES]
    errors = subprocess.check_output([sys.executable, "-c", ON_A_FULL_DISK, *folders], text=True).splitlines()
    assert ["cannot be written" in error and "Make room" in error for error in errors] == [True] * len(
        SAMPLES
    )
    assert contents(tmp_path) == before


def command(before, *arguments):
    program = f"{before}\nfrom experiments.cli import main\nmain()"
    options = [
        "run",
        "high-wind",
        "--controller",
        "proportional",
        "--set",
        "duration_s=20",
        *map(str, arguments),
    ]
    return subprocess.run([sys.executable, "-c", program, *options], capture_output=True, text=True)


@posix
def test_a_full_disk_under_a_streamed_run_is_one_line(tmp_path):
    windmpc.run(SHORT, "proportional")  # so that the compiled kernels are on disk
    ended = command(
        "import resource, experiments.simulation.series as series\nseries.LARGEST_IN_MEMORY = 0\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))",
        *("--out", tmp_path / "out"),
    )
    assert ended.returncode == 1
    assert "Traceback" not in ended.stderr
    assert "out cannot be written" in ended.stderr.splitlines()[-1]
    assert not list(tmp_path.iterdir())


@posix
def test_a_kill_during_the_report_leaves_a_result_that_is_drawn_again(tmp_path):
    ended = command(
        "import os\nreplace = os.replace\n"
        "os.replace = lambda old, new: os.kill(os.getpid(), 9) if '.svg' in str(new) else replace(old, new)",
        *("--out", tmp_path),
    )
    assert ended.returncode == -signal.SIGKILL
    assert list(tmp_path.glob("figures/.*"))
    assert windmpc.redraw(tmp_path).is_file()
    assert not list(tmp_path.rglob(".*"))


def test_the_kind_does_not_depend_on_the_files_times(tmp_path):
    stored_again("bench", tmp_path / "a")
    make_comparison(samples=20).save(tmp_path / "a", force=True, report=False)
    for name in sorted(contents(tmp_path / "a"), reverse=True):  # bench.json is copied last
        shutil.copyfile(tmp_path / "a" / name, tmp_path / name)
    assert windmpc.load_result(tmp_path).kind == "comparison"


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="it lists open files as Linux does")
def test_no_file_stays_open_after_a_report_or_an_export(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.studies.compare.result._LARGEST_IN_MEMORY", 0)
    make_comparison(samples=20).save(tmp_path, report=False)
    for action in (windmpc.redraw, windmpc.export_result):
        action(tmp_path)
        assert not [link for link in Path("/proc/self/fd").iterdir() if tmp_path in link.resolve().parents]
