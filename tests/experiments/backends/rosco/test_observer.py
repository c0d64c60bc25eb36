import numpy as np
import pytest
from rosco_client import request

import windmpc
from experiments.backends.rosco.observer import Observer
from experiments.backends.rosco.protocol import parse_request
from plant.turbine import NREL_5MW


@pytest.mark.parametrize(("speed", "setpoint"), [(17, 3.5e6), (9, 5e6)])
def test_it_finds_the_plants_hidden_state_despite_a_wrong_thrust_and_hub_wind(speed, setpoint):
    keys = {"farm.turbines": 1, "wind.speed": speed, "reference.power_mw": setpoint / 1e6, "duration_s": 70}
    keys |= {"mpc.sample_time_s": 0.5, "mpc.wind": "measured", "farm.pitch_law": "thesis"}
    observer, errors = None, []
    with windmpc.Simulation("high-wind", overrides=keys) as simulation:
        while not simulation.done:
            true = simulation.measure()
            series = simulation.apply(windmpc.Command(np.array([setpoint])))
            thrust, time = series["thrust"][0, 0], true.time + 30
            sent = {
                "power": true.power[0],
                "speed": true.rotor_speed[0],
                "wind": true.wind_speed[0] + 0.1 * speed * np.sin(time / 2),
                "thrust": thrust - 30e3,
                "acceleration": (thrust - NREL_5MW.tower_stiffness * true.tower_position[0])
                / NREL_5MW.tower_mass,
            }
            reading = parse_request(request(1, time, **sent), 1, NREL_5MW)
            if observer is None:
                observer = Observer(NREL_5MW, reading, setpoint)
                continue
            observer.update(reading, setpoint)
            found = observer.sense(time, reading.power)
            errors.append(
                [found[name] - getattr(true, name)[0] for name in ("pitch", "wind_speed", "tower_position")]
            )
    pitch, wind, tower = np.sqrt(np.mean(np.square(errors[60:]), axis=0))
    assert np.degrees(pitch) < (0.5 if speed == 17 else 1.2)  # at 9 m/s, 30 kN are a degree
    assert wind < 0.035 * speed  # the hub's is off by twice that
    assert tower < 0.02
