import numpy as np
import pytest
from stand_in import write_field

import windmpc
from experiments.units.turbines.turbsim import make_field
from plant.turbine import NREL_5MW

BRIEF = {"duration_s": 10, "warmup_s": 5, "farm.turbines": 1, "reference.power_mw": 2}


def run(fields):
    return windmpc.run("high-wind", "proportional", overrides=BRIEF | {"wind.fields": fields})


def test_a_field_is_made_once_and_differs_by_seed_and_turbine(programs):
    cases = [(240, 1, 0), (330, 1, 0), (240, 2, 0), (240, 1, 1), (361, 1, 0)]
    fields = [make_field(NREL_5MW, 17, 0.1, 0.14, *case).read_bytes() for case in cases]
    assert fields[0] == fields[1]
    assert len(set(fields)) == len(programs.started("turbsim")) == 4


@pytest.mark.parametrize(("periodic", "lead"), [(True, 0), (False, 75 / 15)])
def test_any_plant_meets_the_fields_wind_at_inflowwinds_time(tmp_path, periodic, lead):
    field = write_field(tmp_path / "ramp.bts", np.linspace(10, 20, 501), periodic)
    series = run([field]).runs["proportional"].series
    assert series.wind_speed.values[:, 0] == pytest.approx(
        10 + 0.2 * (series.time.values + 5 + lead), abs=2e-3
    )


def test_a_short_field_is_noted_if_it_repeats_and_refused_if_not(tmp_path):
    assert "repeats after 8 s" in " ".join(run([write_field(tmp_path / "a.bts", [15] * 80)]).notes)
    with pytest.raises(windmpc.InputError, match=r"serves 9\.9 s, but the run takes 15 s"):
        run([write_field(tmp_path / "b.bts", [15] * 200, periodic=False)])


def test_each_turbine_needs_a_field():
    with pytest.raises(windmpc.InputError, match="2 files for 1 turbines"):
        run(["a.bts", "b.bts"])
