"""A rigid stand-in for OpenFAST drives the real library, deck writer and protocol."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from stand_in import write_field

import windmpc
from experiments.scenario.loading import load_scenario
from experiments.simulation.experiment import Experiment

PLAIN = {"farm.model": "full", "farm.openfast.deck": None, "farm.substeps": 4}


def alive(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    status = Path(f"/proc/{process}/stat")  # an orphan stays a zombie where nothing reaps it
    return not (status.exists() and ") Z " in status.read_text())


def follow(keys, law):
    experiment, parts = Experiment(load_scenario("high-wind", keys)), []
    experiment.turbine = replace(experiment.turbine, pitch_law=law)
    orders = np.random.default_rng(1).uniform(-1e6, 7e6, (50, experiment.count))
    with experiment.open_farm() as farm:
        for setpoints in orders:
            command = windmpc.Command(setpoints, ramp_time=1.75)
            parts += [farm.advance(command, 3), farm.advance(replace(command, elapsed=0.3), 27)]
            parts[-1]["online"] = farm.sense()["online"][None]
    return {name: np.concatenate([part[name] for part in parts if name in part]) for name in parts[-1]}


@pytest.mark.parametrize("law", ["nrel", "thesis"])
def test_the_library_is_the_plants_own_control_through_ramps_trips_and_storms(programs, tmp_path, law):
    times = np.arange(1600) / 10
    winds = (
        np.interp(times, [0, 30, 70, 160], [6, 15, 11, 13]),
        np.interp(times, [0, 2, 40, 45], [20, 33, 33, 9]),
    )
    keys = programs.keys | {"farm.turbines": 2, "duration_s": 150, "reference.power_mw": 8}
    keys["wind.fields"] = [write_field(tmp_path / f"{i}.bts", wind) for i, wind in enumerate(winds)]
    keys["events"] = [{"at_s": 61.4, "turbine": 0}, {"at_s": 70, "turbine": 0, "action": "restart"}]
    ours, theirs = follow(keys, law), follow(keys | PLAIN, law)
    assert ours["online"][[0, -1]].all()
    assert not ours["online"].all(axis=0).any()
    assert np.array_equal(ours["online"], theirs["online"])
    for name in theirs.keys() - {"online", "thrust"}:
        assert ours[name] == pytest.approx(theirs[name], abs=5e-4 * np.ptp(theirs[name])), name


def test_compare_with_a_battery_and_imperfect_sensors(programs, tmp_path):
    before = {path: path.read_bytes() for path in programs.deck.parent.rglob("*.*")}
    keys = programs.keys | {"storage.power_mw": 1, "sensors": {"delay_s": 0.2, "noise": {"speed": 0.001}}}
    keys |= {"warmup_s": 1, "farm.openfast.keep": str(tmp_path / "kept")}
    result = windmpc.compare("high-wind", controllers=["proportional", "dmpc"], overrides=keys)
    run = result.runs["dmpc"]
    assert run.metrics["tracking_rmse_mw"] < 0.1
    assert run.series.blade_moment.dims == ("time", "turbine")
    # Sines of 1 MN·m have the range 2. The side-side one has five cycles a second, and no sample sees them.
    assert run.metrics["blade_del_mnm"] == pytest.approx(2, rel=0.02)
    assert run.metrics["tower_side_del_mnm"] == pytest.approx(2 * 5**0.25, rel=0.02)
    assert "The turbines ran in OpenFAST 4.1.0, from the deck main.fst." in run.notes
    assert (len(programs.started("turbsim")), len(programs.started("openfast"))) == (1, 2)
    assert not any(map(alive, programs.started("openfast")))
    assert len(list(tmp_path.glob("kept/*/turbine-0/turbine.out"))) == 2
    assert before == {path: path.read_bytes() for path in programs.deck.parent.rglob("*.*")}


def test_the_notch_removes_its_frequency_from_a_reading_and_keeps_slow_changes():
    from experiments.backends.openfast.farm import _Notch

    times = np.arange(401)[:, None] / 40
    speed = 1 + 0.001 * times + 0.1 * np.sin(2 * np.pi * 1.7 * times + 1)
    notch = _Notch(1.7, 0.025, speed[0])
    readings = [notch.read(speed[start : start + 40], speed[start + 40])[0] for start in range(0, 400, 40)]
    assert readings[4:] == pytest.approx(1 + 0.001 * np.arange(5, 11), abs=1e-4)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (
            "start",
            r"(?s)OpenFAST 4.1.0 stopped .* as it started.* version.*Invalid numerical input for NRotors",
        ),
        ("abort", r"(?s)Turbine 0: .* 1.2 s into its run.*Tower strike"),
        ("nan", "not numbers"),
    ],
)
def test_a_failure_comes_with_the_programs_words_and_leaves_nothing(
    programs, monkeypatch, tmp_path, fault, message
):
    monkeypatch.setenv("STAND_IN_FAULT", fault)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(windmpc.PlantError, match=message):
        windmpc.run("high-wind", "proportional", overrides=programs.keys)
    assert not any(map(alive, programs.started("openfast")))
    assert not list(tmp_path.glob("windmpc-*"))


def test_setting_another_model_drops_the_deck_and_keeps_the_fields():
    example = Path(__file__).parents[4] / "examples/openfast/high-wind.yaml"
    assert load_scenario(example, {"farm.model": "openfast"}).farm.openfast.deck
    other = load_scenario(example, {"farm.model": "flexible"})
    assert (other.farm.openfast.deck, other.has_fields) == (None, True)


def test_a_warning_reaches_the_user(programs, monkeypatch):
    monkeypatch.setenv("STAND_IN_FAULT", "warn")
    (note,) = (
        n
        for n in windmpc.run("high-wind", "proportional", overrides=programs.keys).all_notes
        if "warned" in n
    )
    assert note.endswith("began: Small angle assumption violated.")


class Breaking:
    """The runs after this controller's abort."""

    def __init__(self, setup):
        self.setpoints = np.full(setup.turbines, 4e6)

    def step(self, measurement):
        if measurement.time > 0:
            os.environ["STAND_IN_FAULT"] = "start"
        return windmpc.Command(self.setpoints)


def test_finished_runs_are_saved_when_a_later_one_aborts(programs, monkeypatch, tmp_path):
    monkeypatch.setenv("STAND_IN_FAULT", "")
    options = {"overrides": programs.keys, "out": tmp_path / "out", "report": False}
    with pytest.raises(windmpc.PlantError, match="first, are saved in"):
        windmpc.compare("high-wind", controllers={"first": Breaking, "second": "proportional"}, **options)
    saved = windmpc.load_comparison(tmp_path / "out")
    assert list(saved.runs) == ["first"]
    assert any("second" in note for note in saved.notes)


def test_no_turbine_outlives_a_killed_run(programs):
    script = (
        "import windmpc, time\n"
        f"run = windmpc.Simulation('high-wind', overrides={programs.keys | {'wind.turbulence_intensity': 0.0123}!r})\n"
        "run.apply(windmpc.Command(run.measure().power_setpoint))\n"
        "print('running', flush=True)\n"
        "time.sleep(600)"
    )
    environment = os.environ | {"TMPDIR": str(programs.deck.parents[1])}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as parent:
        try:
            assert parent.stdout.readline() == b"running\n"
            (turbine,) = programs.started("openfast")
            assert alive(turbine)
        finally:
            parent.send_signal(signal.SIGKILL)
    for _ in range(600):
        if not alive(turbine):
            return
        time.sleep(0.1)
    pytest.fail("the turbine is still running")


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ("WINDMPC_OPENFAST", "conda-forge openfast"),
        ("WINDMPC_TURBSIM", "WINDMPC_TURBSIM"),
        ("CC", "no C compiler"),
    ],
)
def test_a_missing_program_is_named(programs, monkeypatch, tmp_path, variable, message):
    monkeypatch.setenv(variable, str(tmp_path / "missing"))
    monkeypatch.setenv("WINDMPC_CACHE", str(tmp_path / "empty"))
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.run("high-wind", "proportional", overrides=programs.keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"farm.wakes": "floris"}, "wakes cannot be used"),
        ({"farm.blade_passing": True}, "blade_passing cannot"),
        ({"farm.mismatch.inertia": 0.1}, "mismatch cannot"),
        ({"wind.coherent": True}, "wind.coherent cannot"),
        ({"wind.gusts": [{"at_s": 1, "amplitude": 3}]}, "wind.gusts cannot"),
        ({"wind.file": "wind.csv"}, "wind.file cannot"),
        ({"farm.openfast.deck": None}, "needs a deck"),
        ({"farm.openfast.step_s": 0.03}, "must divide"),
    ],
)
def test_what_cannot_work_is_refused_by_name(keys, message):
    with pytest.raises(windmpc.InputError, match=message):
        load_scenario("high-wind", {"farm.model": "openfast", "farm.openfast.deck": "a.fst"} | keys)
