"""Valid settings in which a cheap unit sits on a limit, so that the dual is badly conditioned."""

import pytest

from experiments import compare


def scenario(turbines, wind, power_mw, later_mw, mpc, **units):
    step = mpc.get("sample_time_s", 1)
    return units | {
        "duration_s": 8 * step,
        "warmup_s": 0,
        "farm": {"turbines": turbines, "pitch_law": "thesis"},
        "wind": {"speed": wind},
        "reference": {"power_mw": power_mw, "schedule": [{"at_s": 4 * step, "power_mw": later_mw}]},
        "mpc": {"coupling": "horizon", "local_solver": "batch", "horizon": 10, "meter_time_s": None} | mpc,
        "controllers": ["dmpc"],
    }


FULL_BATTERY = {
    "gas": {"power_mw": 8},
    "storage": {"power_mw": 0.3, "energy_mwh": 3.3, "initial_charge": 0.9},
}
EMPTY_BATTERY = {"storage": {"power_mw": 0.64, "energy_mwh": 0.073, "initial_charge": 0.1}}
CASES = {
    "stiff turbines": scenario(
        5, 13.7, 22, 22, {"weights": {"move": 1000, "charge": 1e4, "tower": 0}}, **FULL_BATTERY
    ),
    "a step out of reach": scenario(7, 11.9, 9.8, 36, {"horizon": 28, "sample_time_s": 5}),
    "a thin strip": scenario(
        1,
        15.5,
        3.39,
        0.43,
        {"horizon": 5, "sample_time_s": 0.5, "weights": {"thrust": 6800}},
        **EMPTY_BATTERY,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_coordinator_reaches_the_same_optimum_in_few_rounds(case):
    names = ["newton", "fast-gradient", "admm"]
    result = compare(CASES[case], controllers=[{"name": n, "type": "dmpc", "coordinator": n} for n in names])
    for name in names:
        assert not result[name].status.isin([1, 3]).any()
        assert result.runs[name].metrics["rounds_max"] < 250
        assert result[name].power_setpoint.values == pytest.approx(
            result["newton"].power_setpoint.values, abs=2e3
        )


def test_a_note_tells_of_the_hand_over_and_it_can_be_turned_off():
    helped, alone = (
        compare(CASES["stiff turbines"], overrides={"mpc.stall_rounds": rounds}).runs["dmpc"]
        for rounds in (15, None)
    )
    assert any("newton finished" in note for note in helped.notes)
    assert not any("newton finished" in note for note in alone.notes)
    assert alone.metrics["rounds_mean"] > 4 * helped.metrics["rounds_mean"]
