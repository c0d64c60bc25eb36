import os
import shlex
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import stand_in


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Stand-ins for OpenFAST and TurbSim, a deck for them, and the ids of the processes that they ran as."""
    if os.name == "nt" or not shutil.which("cc"):
        pytest.skip("the stand-ins need a POSIX shell and a C compiler")
    for name in ("openfast", "turbsim"):
        script = tmp_path / name
        script.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, stand_in.__file__, name])} "$@"\n')
        script.chmod(0o755)
        monkeypatch.setenv(f"WINDMPC_{name.upper()}", str(script))
    log = tmp_path / "started"
    log.touch()
    monkeypatch.setenv("STAND_IN_LOG", str(log))
    monkeypatch.setenv("PYTHONPATH", str(Path(stand_in.__file__).parents[1]))
    monkeypatch.setattr("experiments.units.turbines.turbsim.cache_folder", lambda: tmp_path / "cache")

    def started(name):
        return [int(line.split()[1]) for line in log.read_text().splitlines() if line.startswith(name)]

    deck = stand_in.write_deck(tmp_path / "the deck")
    keys = {"farm.model": "openfast", "farm.openfast.deck": str(deck), "farm.turbines": 1, "wind.speed": 17}
    keys |= {"duration_s": 4, "warmup_s": 0, "reference.power_mw": 4}
    return SimpleNamespace(deck=deck, keys=keys, started=started)
