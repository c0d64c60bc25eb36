"""The Type 1 turbine of Zhao (2014), chapter 4, against closed forms, ANDES and an integrator of SciPy's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from plant.electrical.circuit import build_circuit
from plant.electrical.parameters import Feeder, Governor, Machine, Protection
from plant.electrical.playback import RecordedVoltage, find_dip, windowed_errors
from plant.electrical.turbine import Disturbance, InductionTurbine
from plant.errors import InputError
from plant.grid.voltage.network import Line, Transformer

HIGH, MEDIUM, LOW, OMEGA, TORQUE = 50e3**2, 10.5e3**2, 960**2, 100 * math.pi, 1.0836
FEEDER = Feeder(
    (2.1156 + 8.2998j) / HIGH,
    Transformer(2 * (0.4052 + 7.655j) / HIGH, HIGH / 19530),
    Line((0.7568 + 0.4473j) / MEDIUM, OMEGA * 3.16e-6 * MEDIUM),
    Transformer(2 * (0.2756 + 1.654j) / MEDIUM, MEDIUM / 6890),
    0.00011 / MEDIUM,
)
MACHINE, FAULT = Machine(), Disturbance(0.2, 0.1)


def stiff(time):
    return np.ones(time.shape, complex)


def turbine(emt=False, machine=MACHINE, feeder=FEEDER, source=stiff, step=None, torque=TORQUE, **others):
    circuit = build_circuit(machine, feeder, 50.0, step or (1e-4 if emt else 1e-3), emt)
    return InductionTurbine(machine, circuit, source, torque=torque, **others)


def equivalent_circuit(slip):
    """In ohms at 960 V: torque and voltage in per unit, and the power of the machine and of the whole turbine."""
    high, medium = LOW / HIGH, LOW / MEDIUM
    rotor = 0.004 / slip + 0.05j
    gap = 1 / (1 / rotor + 1 / 1.6j)
    stator = 1 / (0.004 + 0.05j + gap)
    outgoing = current = stator + 1 / (0.001 + 1 / (3j * OMEGA * 1333e-6))
    voltage, cable = 1.0, 1j * OMEGA * 1.58e-6 / medium
    for series, shunt in (
        ((0.2756 + 1.654j) * medium, 1 / (6890j * medium)),
        ((0.2756 + 1.654j) * medium, cable),
        ((0.7568 + 0.4473j) * medium, cable),
        ((0.4052 + 7.655j) * high, 1 / (19530j * high)),
        ((0.4052 + 7.655j + 2.1156 + 8.2998j) * high, 0),
    ):
        voltage += series * current
        current += shunt * voltage
    square = LOW / abs(voltage) ** 2 / 2.3e6
    torque = -square * abs(stator * gap / rotor) ** 2 * 0.004 / slip
    return torque, 1 / abs(voltage), -square * np.conj(stator), -square * np.conj(outgoing)


@pytest.mark.parametrize("emt", [False, True])
def test_it_starts_on_the_equivalent_circuit_and_stays(emt):
    slip = brentq(lambda slip: equivalent_circuit(slip)[0] - TORQUE, -0.02, -1e-4, xtol=1e-14)
    _, voltage, machine, whole = equivalent_circuit(slip)
    figures = 100 * slip, voltage, machine.real / abs(machine), whole.real / abs(whole)
    assert figures == pytest.approx((-1.171, 1.021, 0.882, 0.999), abs=6e-4)
    run = turbine(emt).advance(2.0)
    assert 1 - run["generator_speed"] == pytest.approx(slip, rel=2e-4)
    assert run["voltage"][0] == pytest.approx(voltage, abs=3e-5)
    assert run["voltage"][0] * (run["active_current"][0] + 1j * run["reactive_current"][0]) == pytest.approx(
        whole, abs=3e-5
    )
    assert max(np.ptp(values) for values in run.values()) < 1e-8


def frequency(values, step=1e-3):
    wave = values - (values.max() + values.min()) / 2
    rising = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    return (rising.size - 1) / (step * (rising[-1] - rising[0]))


def test_the_shaft_rings_at_its_two_modes():
    held = turbine(machine=replace(MACHINE, generator_inertia=1e9))
    held.order = 0.9
    assert frequency(held.advance(30.0)["shaft_torque"]) == pytest.approx(0.7368, rel=1e-3)
    free = turbine(protection=Protection(delay=0.0))
    assert frequency(free.advance(30.0, [FAULT])["shaft_torque"][4000:]) == pytest.approx(2.0839, rel=1e-3)


def test_a_rigid_shaft_follows_andes_through_a_fault():
    # From andes_fault.py, every 50 ms from the start of the fault.
    andes = """-0.0117052 -0.0139552 -0.0179916 -0.0215196 -0.023188 -0.0230289 -0.0215888 -0.0195315 -0.0173846
    -0.0154727 -0.0139503 -0.0128552 -0.0121529 -0.0117686 -0.0116119 -0.0115954 -0.0116469 -0.0117153 -0.0117709
    -0.0118017 -0.0118077"""
    rigid = replace(
        MACHINE, rotor_inertia=1e-3, generator_inertia=3.999, shaft_stiffness=2e3, shaft_damping=1.0
    )
    run = turbine(machine=rigid, feeder=replace(FEEDER, fault_resistance=0.5 / MEDIUM), step=1e-4)
    slip = 1 - run.advance(1.25, [FAULT])["generator_speed"][2000::500]
    print("largest gap to ANDES:", np.abs(slip - np.array(andes.split(), float)).max())
    assert slip == pytest.approx(np.array(andes.split(), float), abs=1e-5)


def test_the_thesis_s_fault_and_the_critical_clearing_time():
    rms = turbine()
    assert rms.fate([replace(FAULT, duration=0.20)]) is None
    assert rms.fate([replace(FAULT, duration=0.22)])[0] == "runaway"
    critical = rms.critical_clearing_time(FAULT)
    assert rms.fate([replace(FAULT, duration=critical)]) is None
    assert rms.fate([replace(FAULT, duration=critical + 0.001)]) is not None
    assert rms.critical_clearing_time(Disturbance(0.2, 0.1, voltage=0.95)) is None
    assert rms.advance(5.0, [FAULT])["generator_speed"].max() == pytest.approx(1.090, abs=5e-4)


def test_emt_follows_another_integrator_through_a_dip():
    """The fifth-order machine in its currents and the synchronous frame, on a stiff source."""
    m, model = MACHINE, turbine(True, feeder=None)
    run = model.advance(0.2, [Disturbance(0.0, 1.0, voltage=0.3)])
    mutual = m.magnetising_reactance
    inductance = np.array([[m.stator_reactance + mutual, mutual], [mutual, m.rotor_reactance + mutual]])
    resistance = np.diag([m.stator_resistance, m.rotor_resistance])

    def impedance(speed):
        return resistance + 1j * np.diag([1, 1 - speed]) @ inductance

    def torque(currents):
        return mutual * (currents[1] * np.conj(currents[0])).imag

    def rates(_, x):
        currents, (generator, rotor, shaft) = x[:2], x[2:].real
        change = OMEGA * np.linalg.solve(inductance, [0.3, 0] - impedance(generator) @ currents)
        return [*change, shaft - torque(currents), (TORQUE - shaft) / 7, 150 * (rotor - generator)]

    speed = brentq(lambda speed: torque(np.linalg.solve(impedance(speed), [1, 0])) - TORQUE, 1, 1.02)
    first = [*np.linalg.solve(impedance(speed), [1, 0]), speed, speed, TORQUE]
    truth = solve_ivp(rates, (0, 0.2), first, t_eval=np.arange(2000) * 1e-4, rtol=1e-8, atol=1e-10).y
    assert np.ptp(run["generator_torque"]) > 4
    assert run["generator_torque"] == pytest.approx(torque(truth), abs=2e-3)
    assert run["generator_speed"] == pytest.approx(truth[2].real, abs=2e-5)


def test_emt_brakes_first_and_then_agrees_with_rms():
    rms, emt = turbine().advance(4.0, [FAULT]), turbine(True).advance(4.0, [FAULT])
    assert rms["generator_speed"][200:300].min() == pytest.approx(rms["generator_speed"][0])
    assert emt["generator_speed"][2000:2200].min() < emt["generator_speed"][0] - 0.005
    assert emt["shaft_torque"][::10] == pytest.approx(rms["shaft_torque"], abs=0.16)
    assert emt["voltage"].max() < 1.5  # a current that was chopped would give many times that
    finer = turbine(True, step=2.5e-5).advance(1.0, [FAULT])
    assert emt["generator_torque"][:10_000] == pytest.approx(finer["generator_torque"][::4], abs=0.01)


@pytest.mark.parametrize("emt", [False, True])
def test_it_runs_without_capacitors(emt):
    run = turbine(emt, replace(MACHINE, capacitors=0.0)).advance(6.0, [FAULT])
    assert run["reactive_current"][0] < -0.5
    assert run["voltage"][-100:] == pytest.approx(run["voltage"][0], abs=2e-3)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda t: np.where(t < 1, 1, 0.8) + 0j, "under-voltage"),
        (lambda t: np.where(t < 1, 1, 1.2) + 0j, "over-voltage"),
        (lambda t: np.exp(-1j * OMEGA * 0.01 * np.maximum(t - 1, 0)), "under-frequency"),
        (lambda t: np.exp(1j * OMEGA * 0.01 * np.maximum(t - 1, 0)), "over-frequency"),
    ],
)
def test_the_protection_trips_after_its_delay(source, cause):
    model = turbine(feeder=None, source=source, protection=Protection(0.85, 1.15, 0.995, 1.005))
    run = model.advance(3.0)
    lag = 0.1 * math.log(2) if "frequency" in cause else 0.02 * math.log(4)
    assert model.trip == (cause, pytest.approx(1.5 + lag, abs=3e-3))
    assert not run["active_current"][1600:].any()


def test_an_open_breaker_sees_the_feeder_s_own_voltage():
    idle = turbine(machine=replace(MACHINE, capacitors=0.0, magnetising_reactance=1e5), torque=1e-9)
    tripped = turbine(protection=Protection(delay=0.0)).advance(1.0, [FAULT])["voltage"]
    assert tripped[-1] == pytest.approx(idle.advance(0.001)["voltage"][0], abs=1e-5)
    assert tripped[290] < 1e-3


def test_type_1b_follows_its_reference_and_sheds_power_in_a_fault():
    model = turbine(torque=None, power=0.8894, governor=Governor())
    for reference in (0.8894, 0.8, 1.0):
        model.order = reference
        run = model.advance(15.0)
        assert run["voltage"][-1] * run["active_current"][-1] == pytest.approx(reference, abs=1e-3)
    shed = model.advance(0.1, [Disturbance(45.0, 0.1)])["aerodynamic_power"]
    assert np.diff(shed[20:]) == pytest.approx(-0.5e-3)


def test_a_start_past_pull_out_is_refused():
    with pytest.raises(InputError, match="pulls out at"):
        turbine(torque=3.0)
    with pytest.raises(InputError, match="governor's range"):
        turbine(torque=1.2, governor=Governor())


@pytest.mark.parametrize("event", [Disturbance(1.0, 0.18), Disturbance(1.0, 0.3, voltage=0.5)])
def test_its_own_voltage_played_back_gives_its_own_currents(event):
    own, time = turbine().advance(7.0, [event]), np.arange(7000) / 1000
    voltage = RecordedVoltage(time, own["voltage"], own["angle"])
    power = own["voltage"][0] * own["active_current"][0]
    played = turbine(feeder=None, source=voltage, torque=None, power=power).advance(7.0)
    dip = find_dip(time, own["voltage"])
    assert dip == pytest.approx((1.0, 1.0 + event.duration))
    for name in ("active_current", "reactive_current"):
        errors = windowed_errors(time, played[name] - own[name], *dip).values()
        largest = max(abs(value) for window in errors for value in vars(window).values())
        print(name, largest)
        assert largest < 1e-3


def test_the_windows_and_the_filter():
    time = np.arange(9000) / 1000
    error = np.select([time < 0.5, time < 2, time < 2.5, time < 7.5], [9, 0.01, -0.2, 0.05], 9)
    errors = windowed_errors(time, error, 2.0, 2.5)
    lag = 2 / (2 * math.pi * 15) - 1e-3
    assert vars(errors["pre"]) == pytest.approx({"mean": 0.01, "mean_absolute": 0.01, "largest": 0.01})
    assert errors["fault"].mean == pytest.approx(-0.2 + 0.21 * lag / 0.5, abs=2e-5)
    assert (errors["fault"].mean_absolute, errors["fault"].largest) == pytest.approx((0.2, 0.2), abs=1e-5)
    assert errors["post"].mean == pytest.approx(0.05 - 0.25 * lag / 5, abs=1e-5)
    assert errors["post"].largest == pytest.approx(0.05)
    assert windowed_errors(time, error, 2.0, 2.1)["fault"].largest is None
