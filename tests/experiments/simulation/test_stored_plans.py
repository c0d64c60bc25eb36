"""The plans of the built-in MPCs reach the result, the report and the memory estimate."""

import numpy as np
import pytest

from experiments import compare, load_scenario
from experiments.simulation.experiment import Experiment
from experiments.simulation.memory import needed_memory
from experiments.studies.compare.plans import plan_against_outcome


def test_plans_are_stored_and_change_no_setpoint():
    plain, planned = (
        compare(
            "low-wind-storage", controllers=["dmpc", "cmpc"], overrides={"duration_s": 20, "output.plans": on}
        )
        for on in (False, True)
    )
    ours, central = planned["dmpc"], planned["cmpc"]
    assert ours.planned_power.dims == ("step", "turbine", "ahead")
    assert ours.price.dims == ("step",)
    assert list(ours.term.values) == ["power", "shaft", "thrust", "tower", "move", "blade", "storage"]
    assert np.isfinite(ours.cost).all()
    assert ours.planned_power.values == pytest.approx(central.planned_power.values, abs=5e3)
    assert ours.price.values == pytest.approx(central.price.values, abs=0.02, nan_ok=True)
    assert ours.power_setpoint.equals(plain["dmpc"].power_setpoint)
    assert plan_against_outcome(plain) is None
    assert plan_against_outcome(planned).figure.axes[0].lines[-1].get_ydata() == pytest.approx(
        ours.planned_power.values[:, 0, 0] / 1e6
    )


def test_the_memory_estimate_counts_plans():
    plain, planned = (
        load_scenario("high-wind", {"duration_s": 20, "output.plans": on}) for on in (False, True)
    )
    timeline = Experiment(plain).timeline
    assert needed_memory(planned, 1000, timeline) - needed_memory(plain, 1000, timeline) > 20 * 1000 * 10 * 4
