import json

import pytest

from experiments.report import redraw
from experiments.studies.bench import run, timing
from experiments.studies.bench.cases import record_case
from experiments.studies.bench.central import solve_centrally
from mpc.solvers.peers.general import CentralOsqp


def safe_settings(peer):
    return {name: values[0] for name, values in peer.CHOICES.items()}


def test_the_search_saves_iterations_and_keeps_the_accuracy():
    central = solve_centrally(record_case(5, "few bounds", 10, 1, {}), 10)
    safe, best = (
        list(timing.peer_steps(CentralOsqp, settings, central))
        for settings in (safe_settings(CentralOsqp), timing.best_settings(CentralOsqp, central, 1.0)[0])
    )
    assert sum(step.rounds for step in best) < sum(step.rounds for step in safe)
    assert max(step.difference_kw for step in best) <= timing.ACCURACY_KW


def test_a_contender_must_estimate_the_wind_itself():
    case = record_case(3, "estimated wind", 10, 1, {})
    assert case.with_settings().settings.wind == "estimated"
    assert not any(measurement.wind_trend.size for measurement in case.measurements)


def test_every_contender_finds_the_optimum_and_is_recorded(windmpc, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_REPEATS", 1)
    monkeypatch.setattr(timing, "best_settings", lambda peer, *_: (safe_settings(peer), 1.0))
    code, out, _ = windmpc("bench", "--turbines", "5", "--steps", "10", "--out", "b")
    rows = json.loads((tmp_path / "b" / "bench.json").read_text())["rows"]
    assert code == 0
    assert "central PIQP" in out
    assert len(rows) == 4 * 11
    assert all(
        (row["difference_kw"] or 0) <= 1 and not row["unconverged_steps"] for row in rows if row["steps"]
    )
    assert all(
        row["difference_kw"] is not None for row in rows if row["steps"] and "read" not in row["contender"]
    )
    assert max(row["bound_share"] or 0 for row in rows) > 0.1
    assert redraw(tmp_path / "b").exists()
    assert (tmp_path / "b" / "figures" / "bench.svg").exists()


@pytest.mark.parametrize("sizes", ["ten", "0", "10,1000000"])
def test_bad_sizes_are_refused(windmpc, sizes):
    code, _, err = windmpc("bench", "--turbines", sizes)
    assert code == 2
    assert "--turbines" in err
