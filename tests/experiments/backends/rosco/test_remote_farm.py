import numpy as np
import pytest
from rosco_client import request, setpoint

import windmpc
from experiments.backends.rosco.farm import RemoteFarm


class Farm(RemoteFarm):
    """Turbine i is given 1 + i + step/100 MW."""

    def __init__(self, ramp_time=0.0):
        super().__init__(windmpc.Setup(3), self.control, 4e6)
        self.seen, self.ramp_time = [], ramp_time

    def control(self, step, sensed):
        self.seen.append(sensed)
        return windmpc.Command(
            (1 + np.arange(3) + step / 100) * 1e6 * sensed["online"], ramp_time=self.ramp_time
        )

    def ask(self, message):
        received = self.receive(message)
        return setpoint(received if isinstance(received, bytes) else self.answer(received)) / 1e6

    def start(self):
        return [self.ask(request(number, 0, status=0)) for number in (1, 2, 3)]


def test_turbines_simulated_in_turn_get_the_set_points_of_their_own_time():
    farm = Farm()
    assert farm.start() == [4, 4, 3]
    for number in (1, 2, 3):
        replies = [farm.ask(request(number, time)) for time in (1, 2, 3)]
        assert replies == pytest.approx(number + np.array([0.01, 0.02, 0.03]))
    assert len(farm.seen) == 4
    assert farm.notes == ["The turbines were out of step by up to 3 s. The estimator bridged the gaps."]


def test_a_turbine_that_is_behind_is_taken_to_follow_its_newest_set_point_if_it_can():
    farm = Farm()
    farm.start()
    for number, power in ((1, 4e6), (2, 4e6), (3, 0.5e6)):
        farm.ask(request(number, 1, power=power))
    farm.ask(request(1, 2, power=1e6))
    assert farm.seen[2]["power"] == pytest.approx([1e6, 2.01e6, 0.5e6])


def test_a_ramp_is_sent_as_its_mean_over_each_period():
    farm = Farm(ramp_time=0.4)
    farm.start()
    replies = [farm.ask(request(3, tenth / 10)) for tenth in range(1, 16)]
    assert replies[8:] == pytest.approx(3 + 0.01 * np.array([0, 1, 3, 5, 7, 8, 8]) / 8)


def test_a_silent_turbine_goes_offline_and_comes_back_on_its_old_set_point():
    farm = Farm()
    farm.start()
    for time in range(1, 14):
        farm.ask(request(1, time))
        farm.ask(request(3, time))
    assert [sensed["online"][1] for sensed in farm.seen] == [True] * 11 + [False] * 3
    assert farm.ask(request(2, 13)) == pytest.approx(2.10)
    assert farm.ask(request(2, 14)) == pytest.approx(2.14)
    assert "ZMQ_ID 2 was silent, and counted as offline (3 times)" in farm.notes[0]


def test_control_begins_without_a_turbine_that_never_calls():
    farm = Farm()
    assert [farm.ask(request(1, time)) for time in range(12)] == pytest.approx([4] * 11 + [1.11])


@pytest.mark.parametrize(
    ("message", "reply", "fault"),
    [
        (b"", 5, "not 17 finite numbers"),
        (b"\xff\xfe", 5, "not 17 finite numbers"),
        (b"2,1,2", 2.01, "not 17 finite numbers"),
        (request(2, 2, wind=np.nan), 2.01, "not 17 finite numbers"),
        (request(2, 2, power=15e6), 2.01, "power is beyond"),
        (request(0, 2), 5, "ZMQ_ID is not between 1 and 3"),
        (request(1.5, 2), 5, "ZMQ_ID is not between 1 and 3"),
        (request(2, 0), 2.01, "gone back"),
        (request(2, 1e9), 2.01, "ahead"),
    ],
    ids=range(9),
)
def test_a_bad_request_is_answered_and_noted_and_changes_nothing(message, reply, fault):
    farm = Farm()
    farm.start()
    farm.ask(request(2, 1))
    assert farm.ask(message) == pytest.approx(reply)
    assert fault in farm.notes[0]
    assert farm.ask(request(1, 2)) == pytest.approx(1.02)
    assert all(np.isfinite(values).all() for values in farm.seen[-1].values())
