"""The cache of compiled kernels, on a tiny package whose kernel inlines a function from another file."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import plant
from plant import cache

FILES = {
    "__init__.py": "",
    "constants.py": "DENSITY = 2.0\n",
    "unrelated.py": "",
    "laws.py": """
from plant.compiled import compiled
from .constants import (  # (in kg/m3)
    DENSITY,
)

@compiled(inline="always")
def force(speed):
    return DENSITY * speed**2
""",
    "kernel.py": """
from plant.compiled import compiled
from tiny import laws

@compiled
def power(speed):
    return laws.force(speed) * speed
""",
}
CALL = "from tiny.kernel import power; print([power(3.0), len(power.stats.cache_hits)])"
COMPILED, LOADED = 0, 1


@pytest.fixture
def install(tmp_path):
    """A folder with the tiny package and a copy of the cache's own code."""
    folder = tmp_path / "install"
    (folder / "tiny").mkdir(parents=True)
    for name, text in FILES.items():
        (folder / "tiny" / name).write_text(text)
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(plant.__file__).parent, folder / "plant", ignore=ignored)
    return folder


def start(folder, code=CALL, **variables):
    variables = {"NUMBA_CACHE_DIR": "", "WINDMPC_CACHE": str(folder.parent / "cache"), **variables}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, check=True)


def call(folder, code=CALL, **variables):
    return json.loads(start(folder, code, **variables).stdout)


def edit(path, old, new):
    """Keep the file's time, as an installer may."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_kernel_follows_the_files_that_it_imports_and_no_others(install):
    assert call(install) == [54, COMPILED]
    elsewhere = shutil.copytree(install, install.with_name("elsewhere"), copy_function=shutil.copy)
    (elsewhere / "tiny/unrelated.py").write_text("changed = True\n")
    assert call(elsewhere) == [54, LOADED]
    edit(install / "tiny/laws.py", "**2", "**3")
    assert call(install) == [162, COMPILED]
    edit(install / "tiny/constants.py", "2.0", "1.0")
    assert call(install) == [81, COMPILED]


def test_what_numba_cached_for_an_earlier_release_is_ignored(install):
    kernel = install / "tiny/kernel.py"
    with_numba = "import numba, plant.compiled; plant.compiled.compiled = lambda f=None, **options: "
    with_numba += f"numba.njit(f, cache=True) if f else numba.njit(cache=True, **options); {CALL}"
    assert call(install, with_numba) == [54, COMPILED]
    assert list(kernel.parent.glob("__pycache__/*.nbi"))
    edit(install / "tiny/laws.py", "**2", "**3")
    assert call(install) == [162, COMPILED]


def test_an_upgrade_under_a_running_process_does_not_store_old_code_as_new(install):
    upgrade = "import pathlib, time, tiny.laws; time.sleep(0.05); "
    upgrade += "pathlib.Path('tiny/constants.py').write_text('DENSITY = 1.0'); "
    assert call(install, upgrade + CALL) == [54, COMPILED]
    assert call(install) == [27, COMPILED]


def test_a_damaged_kernel_is_rebuilt(install):
    call(install)
    (path,) = install.parent.glob("cache/kernels/power-*")
    content = bytearray(path.read_bytes())
    content[len(content) // 4] ^= 1
    path.write_bytes(content)
    assert call(install) == [54, COMPILED]
    assert call(install) == [54, LOADED]


def test_a_read_only_install_with_no_home_runs_and_says_why_it_is_slow(install):
    homeless = "import os, pathlib; os.path.expanduser = lambda path: path; " + CALL
    unset = {"WINDMPC_CACHE": "", "XDG_CACHE_HOME": "", "LOCALAPPDATA": ""}
    blocked = install / "plant/__pycache__"
    blocked.write_text("")  # permissions would not stop root
    ended = start(install, homeless, **unset)
    assert json.loads(ended.stdout) == [54, COMPILED]
    assert ended.stderr.count(b"Set WINDMPC_CACHE") == 1
    blocked.unlink()
    assert not start(install, homeless, **unset).stderr
    assert list(blocked.glob("kernels/power-*"))


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "kernels"


@pytest.mark.parametrize("length", [0, 10, 32, 100])
def test_a_truncated_file_is_not_loaded(store, length):
    cache.store_kernel("a", bytes(100))
    assert cache.load_kernel("a") == bytes(100)
    os.truncate(store / "a.kernel", length)
    assert cache.load_kernel("a") is None


def test_the_kernels_unused_for_longest_make_room(store, monkeypatch):
    monkeypatch.setattr(cache, "KERNEL_BYTES", 3500)
    for age, key in enumerate("abc"):
        cache.store_kernel(key, bytes(1000))
        os.utime(store / f"{key}.kernel", (age, age))
    cache.load_kernel("a")
    cache.store_kernel("d", bytes(1000))
    assert sorted(path.stem for path in store.iterdir()) == ["a", "c", "d"]
