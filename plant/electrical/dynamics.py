"""The Type 1 turbine's equations, compiled. ``turbine`` is a record of constants and ``state`` one of `STATE`.

The drive train moves by velocity Verlet, and the circuit by its exact step between two half turns of the rotor's
flux. Both are of second order.
"""

import cmath
import math
from typing import Any

import numpy as np

from plant.arrays import Flags, Floats, Records, record_type
from plant.compiled import compiled
from plant.electrical.circuit import (
    CURRENT,
    FAULT_VOLTAGE,
    FAULTED,
    HEALTHY,
    ONE_POLE_OPEN,
    PHASES,
    ROTOR_CURRENT,
    ROTOR_FLUX,
    SOURCE,
    VOLTAGE,
)
from plant.grid.voltage.network import Phasors

STATE = record_type(
    "steps topology rotor_speed generator_speed twist aerodynamic_power integral "
    "filtered_power filtered_voltage frequency angle fault_real fault_imag "
    "under_voltage over_voltage under_frequency over_frequency trip trip_step"
)
"""The four fields named as limits hold the time for which each has been passed. ``trip`` counts in `TRIPS`."""
TRIPS = ("", "under-voltage", "over-voltage", "under-frequency", "over-frequency", "runaway")
SIGNALS = (
    "voltage",
    "angle",
    "active_current",
    "reactive_current",
    "generator_torque",
    "shaft_torque",
    "generator_speed",
    "rotor_speed",
    "aerodynamic_power",
)
"""Per unit, and the angle in rad from the grid's source. Currents are positive when the turbine supplies."""

RUNAWAY_SPEED = 1.5
_FILTER_TIME = 0.02
_FREQUENCY_FILTER_TIME = 0.1
_BRAKING_RAMP = 0.5
"""After a trip the aerodynamic power falls by this much a second."""


@compiled
def _vector(states: Floats, index: int) -> complex:
    return complex(states[2 * index], states[2 * index + 1])


@compiled
def _put(states: Floats, index: int, value: complex) -> None:
    states[2 * index], states[2 * index + 1] = value.real, value.imag


@compiled
def _product(matrices: Floats, topology: int, index: int, states: Floats) -> complex:
    """One space vector of a matrix times the states."""
    real = imag = 0.0
    for column in range(states.size):
        real += matrices[topology, 2 * index, column] * states[column]
        imag += matrices[topology, 2 * index + 1, column] * states[column]
    return complex(real, imag)


@compiled
def _air_gap_torque(outputs: Floats, topology: int, states: Floats) -> float:
    return (_vector(states, ROTOR_FLUX).conjugate() * _product(outputs, topology, ROTOR_CURRENT, states)).imag


@compiled
def _switch(state: Any, faulted: bool, now: complex, by_poles: bool) -> None:
    """In EMT a fault clears as a breaker does: one pole at its current's zero, then the other two at theirs."""
    last = complex(state.fault_real, state.fault_imag)
    state.fault_real, state.fault_imag = now.real, now.imag
    if faulted or not by_poles:
        state.topology = FAULTED if faulted else HEALTHY
    elif state.topology == FAULTED:
        for pole in range(3):
            if (last / PHASES[pole]).real * (now / PHASES[pole]).real <= 0.0:
                state.topology = ONE_POLE_OPEN + pole
    elif state.topology != HEALTHY:
        phase = PHASES[int(state.topology) - ONE_POLE_OPEN]
        if (last / phase).imag * (now / phase).imag <= 0.0:
            state.topology = HEALTHY


@compiled(error_model="numpy")
def _measure(turbine: Any, state: Any, voltage: float, angle: float, power: float) -> None:
    share = turbine.step / (_FILTER_TIME + turbine.step / 2)
    state.filtered_power += (power - state.filtered_power) * share
    state.filtered_voltage += (voltage - state.filtered_voltage) * share
    turned = (angle - state.angle + math.pi) % (2 * math.pi) - math.pi
    frequency = 1 + turned / (turbine.synchronous * turbine.step)
    state.frequency += (frequency - state.frequency) * turbine.step / _FREQUENCY_FILTER_TIME
    state.angle = angle


@compiled
def _protect(turbine: Any, state: Any) -> None:
    voltage, frequency, step = state.filtered_voltage, state.frequency, turbine.step
    state.under_voltage = (state.under_voltage + step) * (voltage < turbine.under_voltage)
    state.over_voltage = (state.over_voltage + step) * (voltage > turbine.over_voltage)
    state.under_frequency = (state.under_frequency + step) * (frequency < turbine.under_frequency)
    state.over_frequency = (state.over_frequency + step) * (frequency > turbine.over_frequency)
    causes = (
        state.under_voltage > turbine.delay,
        state.over_voltage > turbine.delay,
        state.under_frequency > turbine.delay,
        state.over_frequency > turbine.delay,
        state.rotor_speed > RUNAWAY_SPEED,
    )
    for cause, passed in enumerate(causes):
        if passed and state.trip == 0.0:
            state.trip, state.trip_step = cause + 1, state.steps


@compiled
def _drive(turbine: Any, state: Any, order: float) -> None:
    """``order`` is Type 1A's torque or Type 1B's power reference. The integral rests while a limit holds it."""
    if state.trip > 0.0:
        state.aerodynamic_power = max(state.aerodynamic_power - _BRAKING_RAMP * turbine.step, 0.0)
    elif turbine.governed == 0.0:
        state.aerodynamic_power = order * state.rotor_speed
    else:
        reference = turbine.dip_power if state.filtered_voltage < turbine.dip_voltage else order
        error, most = reference - state.filtered_power, turbine.ramp * turbine.step
        wanted = reference + turbine.proportional_gain * error + state.integral
        in_range = min(max(wanted, turbine.min_power), turbine.max_power)
        state.aerodynamic_power += min(max(in_range - state.aerodynamic_power, -most), most)
        if (wanted - state.aerodynamic_power) * error <= 1e-12:
            state.integral += turbine.integral_gain * error * turbine.step


@compiled
def _shaft_torque(turbine: Any, state: Any) -> float:
    slip = state.rotor_speed - state.generator_speed
    return turbine.shaft_stiffness * state.twist + turbine.shaft_damping * slip


@compiled(error_model="numpy")
def _accelerate(turbine: Any, state: Any, driving: float, braking: float) -> None:
    """Half a step of 2·H·ω̇ = ΣT for each mass."""
    shaft = _shaft_torque(turbine, state)
    state.rotor_speed += (driving - shaft) * turbine.step / (4 * turbine.rotor_inertia)
    state.generator_speed += (shaft - braking) * turbine.step / (4 * turbine.generator_inertia)


@compiled(error_model="numpy")
def advance(
    constants: Records,
    transitions: Floats,
    outputs: Floats,
    open_gains: Phasors,
    states: Records,
    circuit: Floats,
    source: Phasors,
    faulted: Flags,
    orders: Floats,
) -> Floats:
    """Take one step for each of ``orders``, and return `SIGNALS` at the start of each, shape (signals, steps).

    ``source`` is the source's phasor at the start and the middle of each step, shape (steps, 2). ``states`` and
    the ``circuit``'s states are changed in place.
    """
    turbine, state = constants[0], states[0]
    signals, before = np.empty((len(SIGNALS), orders.size)), np.empty(circuit.size)
    for k in range(orders.size):
        connected, frame = state.trip == 0.0, cmath.rect(1.0, turbine.frame * turbine.step * state.steps)
        _put(circuit, SOURCE, source[k, 0] * frame)
        if faulted[k] or state.topology != HEALTHY:
            at_fault = _product(outputs, int(state.topology), FAULT_VOLTAGE, circuit)
            _switch(state, faulted[k], at_fault, turbine.frame > 0.0 and connected)
        topology = int(state.topology)
        voltage, current, braking = open_gains[topology] * source[k, 0], 0j, 0.0
        if connected:
            voltage = _product(outputs, topology, VOLTAGE, circuit) * frame.conjugate()
            current = _product(outputs, topology, CURRENT, circuit) * frame.conjugate()
            braking = _air_gap_torque(outputs, topology, circuit)
        size = abs(voltage)
        angle = cmath.phase(voltage) if size > 0.0 else state.angle
        current *= cmath.rect(1.0, -angle)
        _measure(turbine, state, size, angle, size * current.real)
        _drive(turbine, state, orders[k])
        mechanics = (_shaft_torque(turbine, state), state.generator_speed, state.rotor_speed)
        row = (size, angle, current.real, -current.imag, braking, *mechanics, state.aerodynamic_power)
        for index, value in enumerate(row):
            signals[index, k] = value

        driving = state.aerodynamic_power / state.rotor_speed
        _accelerate(turbine, state, driving, braking)
        state.twist += (state.rotor_speed - state.generator_speed) * turbine.step
        if connected:
            turn = cmath.rect(1.0, (state.generator_speed - 1) * turbine.synchronous * turbine.step / 2)
            _put(circuit, SOURCE, source[k, 1] * frame)
            _put(circuit, ROTOR_FLUX, _vector(circuit, ROTOR_FLUX) * turn)
            for index in range(circuit.size):
                before[index] = circuit[index]
            for index in range(circuit.size // 2):
                _put(circuit, index, _product(transitions, topology, index, before))
            _put(circuit, ROTOR_FLUX, _vector(circuit, ROTOR_FLUX) * turn)
            if turbine.frame == 0.0:  # the RMS torque answers the source at once
                _put(circuit, SOURCE, 2 * source[k, 1] - source[k, 0])
            braking = _air_gap_torque(outputs, topology, circuit)
        _accelerate(turbine, state, driving, braking)
        state.steps += 1
        _protect(turbine, state)
    return signals
