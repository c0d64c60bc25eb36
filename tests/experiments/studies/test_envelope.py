import numpy as np
import pytest

import windmpc
from experiments.simulation.experiment import Experiment
from experiments.studies.envelope.design import design
from experiments.studies.envelope.result import Envelope
from experiments.studies.sweep.result import Sweep

SMALL = {
    "duration_s": 10,
    "warmup_s": 0,
    "farm": {"turbines": 2},
    "controllers": ["proportional", "constant-torque"],
}
PLAIN = {"reference": "constant", "wakes": "none", "noise": 0, "delay": 0}


def cells(wind=None, loading=None, conditions=(None,) * 4, cross=False):
    return design(windmpc.Scenario(), wind, loading, conditions, cross)


def planted(ratios, errors=()):
    """``ratios`` to a baseline that differs by cell and seed, shape (3 cells, 3 seeds)."""
    baseline = np.arange(1.0, 10).reshape(3, 3)
    measured = {"tower_del_mnm": np.stack([baseline, baseline * ratios], axis=-1).ravel()}
    failed = ["it broke" * (run in errors) for run in range(18)]
    sweep = Sweep("", {"cell": [0, 1, 2]}, [1, 2, 3], ["rule", "mine"], measured, failed, [""] * 18)
    return Envelope(cells("6,9,12", 80, PLAIN.values()), sweep)


def test_one_condition_changes_at_a_time_unless_they_are_crossed():
    assert list(dict.fromkeys(cell.condition for cell in cells())) == [
        *("constant reference", "regulation", "ramps"),
        *(f"constant reference, {what}" for what in ("wakes", "noise 0.5 m/s", "delay 1 s")),
    ]
    assert (len(cells()), len(cells(cross=True)), len(cells("lin(6,24,10)", [60, 60.0]))) == (90, 360, 60)


def test_a_cell_asks_for_its_share_of_the_available_power():
    (cell,) = cells(18, 60, ("ramps", "none", 0.5, 1))
    scenario = windmpc.load_scenario(
        SMALL | {"reference": {"power_mw": 1, "limit_mw": 2}}, cell.overrides(10)
    )
    assert Experiment(scenario).request.during(0, 100)[[0, 30, 50, 70, 90]] / 1e6 == pytest.approx(
        [6, 5.25, 4.5, 5.25, 6], rel=1e-3
    )
    assert (scenario.sensors.noise.wind_m_per_s, scenario.sensors.delay_s) == (0.5, 1)


def test_verdicts_the_mean_and_the_worst_case_are_the_planted_ones():
    result = planted(np.array([[0.5] * 3, [0.9, 1, 1.1], [1.25] * 3]))
    assert result.summary.query("controller == 'mine'").verdict.tolist() == ["wins", "ties", "loses"]
    (row,) = result.overall.to_dict("records")
    assert row["change"] == pytest.approx(100 * np.cbrt(0.625 * np.array([0.9, 1, 1.1])).mean() - 100)
    assert "In 1 of 3 cells it is distinguishably worse" in result.answer
    assert (
        "loads is tower DEL +25.0% (+25.0% to +25.0%) at 12 m/s, 80 %, constant reference." in result.answer
    )
    (axes,) = result.plot().axes
    assert np.sign(axes.collections[0].get_array().filled(0)).tolist() == [[-1, 0, 1]]
    assert [text.get_text() for text in axes.texts[::2]] == ["−50", "+0.0", "+25"]


def test_a_cell_with_a_failed_run_is_named_and_left_out_of_the_mean():
    result = planted(np.array([[0.5] * 3, [0.5] * 3, [np.nan, 0.1, 0.1]]), errors=[13])
    assert result.overall[["cells", "change"]].to_numpy().tolist() == [[2, pytest.approx(-50)]]
    assert result.answer.endswith("1 of 18 runs failed, the first at 12 m/s, 80 %, constant reference.")


def test_a_cell_is_that_comparison_and_a_wider_design_reuses_it(tmp_path):
    options = {**PLAIN, "loading": 70, "seeds": 2, "jobs": 1, "out": tmp_path, "report": False}
    windmpc.envelope(SMALL, wind=15, **options)
    result = windmpc.envelope(SMALL, wind=[15, 9], **options)
    assert (tmp_path / "journal.jsonl").read_text().count('"key"') == 8
    alone = windmpc.compare(SMALL, overrides={"wind.speed": 15, "reference.power_mw": 7}, seed=2)
    runs = result.runs.query("wind_m_per_s == 15 and seed == 2")
    assert runs.shaft_del_mnm.tolist() == pytest.approx(alone.table.shaft_del_mnm.tolist())
    assert windmpc.load_result(tmp_path).tables() == result.tables()
    assert result.simulated["wind"] == "9, 15 m/s, turbulence intensity 13.5 %"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loading": "0.5,0.8"}, "in percent"),
        ({"wind": "calm"}, "--wind has 'calm'"),
        ({"reference": "steps"}, "constant, regulation and ramps"),
        ({"delay": 0.05}, "delay_s"),
        ({"wind": "lin(5,25,10000)"}, "more than 10,000 cells"),
        ({"controllers": "dmpc"}, "Name a baseline"),
    ],
)
def test_a_bad_design_is_refused_before_the_folder_is_made(tmp_path, options, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.envelope(SMALL, **PLAIN | options, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())
