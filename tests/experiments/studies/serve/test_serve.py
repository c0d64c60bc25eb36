"""Over real sockets, on loopback."""

from concurrent.futures import Future
from queue import Queue
from threading import Thread

import numpy as np
import pandas as pd
import pytest
from rosco_client import request, setpoint

import windmpc

zmq = pytest.importorskip("zmq")
KEYS = {"farm.turbines": 3, "wind.speed": 17, "reference.power_mw": 12, "warmup_s": 2, "duration_s": 20}


class Session:
    def __init__(self, controller="proportional", keys=None, **options):
        self.result, bound = Future(), Queue()

        def serve():
            try:
                options.update(
                    overrides=KEYS | (keys or {}), address="tcp://127.0.0.1:*", listening=bound.put
                )
                self.result.set_result(windmpc.serve("high-wind", controller, **options))
            except Exception as error:
                self.result.set_exception(error)
                bound.put(None)

        Thread(target=serve, daemon=True).start()
        self.address = bound.get(timeout=300) or self.result.result()

    def send(self, message):
        socket = zmq.Context.instance().socket(zmq.REQ)  # ROSCO also connects anew each time
        socket.connect(self.address)
        socket.send(message)
        return socket

    def read(self, socket):
        with socket:
            assert socket.poll(300_000), "no reply"
            return setpoint(socket.recv())

    def ask(self, *messages):
        return np.array([self.read(socket) for socket in [self.send(message) for message in messages]])

    def end(self, time, numbers=(1, 2, 3)):
        self.ask(*(request(number, time, status=-1) for number in numbers))
        return self.result.result(300)


def test_dmpc_follows_a_schedule_on_simulated_turbines_and_outlasts_its_scenario(tmp_path):
    schedule = {"reference.schedule": [{"at_s": 10, "power_mw": 10}]}
    session = Session("dmpc", schedule, wait=300, out=tmp_path / "log.csv")
    with windmpc.Simulation(
        "high-wind", overrides=KEYS | {"duration_s": 25, "mpc.wind": "measured"}
    ) as plant:
        while not plant.done:
            now = plant.measure()
            thrust = plant.setup.turbine.aerodynamics(now.rotor_speed, now.pitch, now.wind_speed)[1]
            sent = {"power": now.power, "speed": now.rotor_speed, "wind": now.wind_speed, "thrust": thrust}
            asked = session.ask(
                *(request(i + 1, now.time + 2, **{k: v[i] for k, v in sent.items()}) for i in range(3))
            )
            plant.apply(windmpc.Command(asked))
        power = plant.result().series.plant_power
    served = session.end(26)
    assert power.sel(time=slice(0, 9.9)).values == pytest.approx(12e6, rel=0.01)
    assert power.sel(time=slice(12, None)).values == pytest.approx(10e6, rel=0.01)
    assert np.ptp(asked) > 1e3
    assert 0 < served.tracking_rmse_mw < 0.1
    assert [note[:34] for note in served.notes] == ["The simulation outlasted the scena"]
    assert pd.read_csv(tmp_path / "log.csv").to_numpy() == pytest.approx(served.log.to_numpy(), rel=1e-6)


def test_a_step_waits_for_every_turbine_but_a_malformed_request_is_answered_at_once():
    session = Session(wait=300)
    first = session.send(request(1, 0))
    assert session.ask(b"hello") == [5e6]
    assert not first.poll(100)
    assert [*session.ask(request(2, 0), request(3, 0)), session.read(first)] == pytest.approx([4e6] * 3)
    assert "not 17 finite numbers" in " ".join(session.end(0).notes)


@pytest.mark.parametrize("wait", [0, 0.2])
@pytest.mark.parametrize("controller", ["proportional", "dmpc"])
def test_the_others_go_on_and_cover_for_a_turbine_that_falls_silent(monkeypatch, controller, wait):
    monkeypatch.setattr("experiments.backends.rosco.server.LINGER", 0.2)
    session = Session(controller, {"reference.power_mw": 9}, wait=wait)
    asked = session.ask(*(request(number, 0, power=3e6) for number in (1, 2, 3)))
    for time in range(1, 16):
        asked = session.ask(*(request(i + 1, time, power=asked[i]) for i in range(2)))
    assert asked.sum() == pytest.approx(9e6, rel=0.01)
    notes = " ".join(session.end(15, (1, 2)).notes)
    assert "ZMQ_ID 3 was silent" in notes
    assert ("ZMQ_ID 3 was over 0.2 s late." in notes) == bool(wait)


class Failing:
    def step(self, measurement):
        return windmpc.Command(np.full(3, 3e6 / (float(measurement.time) + 1) ** 2))


def test_turbines_are_still_answered_after_the_controller_fails():
    session = Session(Failing, wait=300)
    for time in range(4):
        assert session.ask(*(request(number, time) for number in (1, 2, 3))) == pytest.approx(3e6)
    with pytest.raises(windmpc.ControllerError, match="ZeroDivisionError"):
        session.end(3)


def test_a_turbine_that_ignores_its_set_point_is_named():
    session = Session()
    for time in range(6):
        session.ask(request(1, time), request(2, time, power=5e6), request(3, time))
    served = session.end(5)
    assert served.tracking_rmse_mw == pytest.approx(1)
    (note,) = (note for note in served.notes if "PRC_Mode 2" in note)
    assert "ZMQ_ID 2 " in note


@pytest.mark.parametrize(("law", "told"), [("nrel", True), ("thesis", False)])
def test_a_pitch_law_that_rosco_lacks_is_noted(law, told):
    served = Session(keys={"farm.pitch_law": law}).end(0)
    assert ("farm.pitch_law" in " ".join(served.notes)) == told


def test_an_address_in_use_is_refused():
    session = Session()
    with pytest.raises(windmpc.InputError, match="Cannot listen"):
        windmpc.serve("high-wind", "proportional", overrides=KEYS, address=session.address)
    session.end(0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"storage.power_mw": 1}}, "Leave storage out"),
        ({"wait": -1}, "0 or more"),
        ({"out": __file__}, "exists"),
    ],
)
def test_what_cannot_be_served_is_refused(options, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.serve("high-wind", "proportional", address="tcp://127.0.0.1:*", **options)
