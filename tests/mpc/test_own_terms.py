"""A user's costs and limits, and the plans that show them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from situations import measurement_of, setup_of

from mpc import Status
from mpc.centralised import centralised_mpc
from mpc.distributed import distributed_mpc
from mpc.nonlinear.controller import NonlinearMpc
from plant.errors import InputError


@dataclass
class Cap:
    quantity: str
    most: float
    turbine: int = 2

    def rows(self, prediction):
        return getattr(prediction, self.quantity)

    def bounds(self, turbines, time):
        return -np.inf, np.where(turbines == self.turbine, self.most + time, np.inf)


@dataclass
class ThrustChange:
    weight: float

    def residuals(self, prediction):
        return prediction.thrust - prediction.starts.thrust


class NearThreeMegawatts:
    weight = (0, 0, 1e5, 0)

    def residuals(self, prediction):
        return 3 - prediction.power


class Product:
    def residuals(self, prediction):
        return prediction.power * prediction.speed


def first_step(maker=distributed_mpc, change=0.0, **keys):
    setup = replace(setup_of(4, **keys), plans=True)
    controller = maker(setup)
    return controller, controller.step(measurement_of(setup, 1, winds=(14.0, 18.0), change=change))


@pytest.mark.parametrize("coupling", ["first-step", "horizon"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"coordinator": "newton", "local_solver": "batch"},
        {"coordinator": "admm"},
        {"agents": {"groups": 2}},
    ],
)
def test_every_solver_keeps_a_cap_and_agrees_with_cmpc(keys, coupling):
    terms = {"limits": [Cap("power", 3.0)], "costs": [ThrustChange(50.0)], "coupling": coupling}
    controller, command = first_step(**terms, **keys)
    central = first_step(centralised_mpc, **terms)[1]
    assert command.status == central.status == Status.OK
    assert command.power_setpoint[2] == pytest.approx(3e6, abs=1e3)
    assert command.power_setpoint == pytest.approx(central.power_setpoint, abs=1e3)
    assert command.plan.power[:, 0] == pytest.approx(command.power_setpoint)
    assert command.plan.active["Cap"].tolist() == [False, False, True, False]
    assert command.plan.costs == pytest.approx(central.plan.costs, rel=0.02)
    assert not controller.notes


def test_a_copy_of_a_built_in_cost_acts_as_its_weight():
    own = first_step(costs=[ThrustChange(5000.0)], weights={"thrust": 0})[1]
    built_in = first_step(weights={"thrust": 5000})[1]
    assert own.power_setpoint == pytest.approx(built_in.power_setpoint, abs=1)
    assert own.plan.costs["ThrustChange"] == pytest.approx(built_in.plan.costs["thrust"])
    assert np.abs(own.power_setpoint - first_step(weights={"thrust": 0})[1].power_setpoint).max() > 1e4


def test_a_cost_on_a_level_with_a_weight_for_one_turbine_reaches_its_group():
    command = first_step(costs=[NearThreeMegawatts], agents={"groups": 2})[1]
    assert command.power_setpoint[2] == pytest.approx(3e6, abs=2e3)
    assert (command.power_setpoint[[0, 1, 3]] > 3.5e6).all()


def test_a_limit_outranks_the_reference():
    command = first_step(change=1.4, limits=[Cap("power", 3.0)])[1]
    assert command.status == Status.UNREACHABLE
    assert command.power_setpoint[2] == pytest.approx(3e6, abs=1e4)


@pytest.mark.parametrize("keys", [{}, {"maker": centralised_mpc}, {"agents": {"groups": 2}}])
def test_a_limit_that_cannot_be_met_is_softened_and_noted(keys):
    controller, command = first_step(limits=[Cap("power", -1.0)], **keys)
    assert command.status == Status.OK
    assert "Cap could not be met in 1 of 1" in controller.notes[0]
    assert "turbine 2" in controller.notes[0]


def test_the_nonlinear_plan_is_near_the_linear_one():
    linear, nonlinear = (first_step(maker, -0.2)[1] for maker in (centralised_mpc, NonlinearMpc))
    assert nonlinear.plan.power[:, 0] == pytest.approx(nonlinear.power_setpoint)
    assert nonlinear.plan.power == pytest.approx(linear.plan.power, abs=5e4)
    assert nonlinear.plan.costs["shaft"] == pytest.approx(linear.plan.costs["shaft"], rel=0.3)


def test_faults_are_refused_by_name():
    with pytest.raises(InputError, match=r"nmpc takes no .* Cap"):
        NonlinearMpc(setup_of(limits=[Cap("thrust", 0.3)]))
    with pytest.raises(InputError, match=r"Product failed.*not affine"):
        distributed_mpc(setup_of(costs=[Product]))
    with pytest.raises(InputError, match="ThrustChange has the weight -1"):
        distributed_mpc(setup_of(costs=[ThrustChange(-1)]))
    with pytest.raises(InputError, match=r"Cap has a lower bound .* not a number"):
        first_step(limits=[Cap("thrust", np.nan)])
