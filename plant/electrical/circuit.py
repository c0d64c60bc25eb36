"""The generator and its feeder as one linear circuit, from which both the EMT and the RMS model are made.

Quantities are space vectors in per unit. The states are the meshes' fluxes and the capacitors' voltages. At
synchronous speed the circuit is linear, so a step is a matrix exponential, however stiff a fault makes it. The
slip only turns the rotor's flux, which the kernel does between steps.

EMT keeps every state, in the stator's frame: the fifth-order machine. RMS keeps only the rotor's flux, in the
synchronous frame, and takes the rest as settled: the third-order machine.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, expm

from plant.arrays import Floats
from plant.electrical.parameters import Feeder, Machine
from plant.grid.voltage.network import Phasors

ROTOR_FLUX, SOURCE = 0, 1
"""The first two states of every circuit."""
VOLTAGE, CURRENT, ROTOR_CURRENT, FAULT_VOLTAGE = range(4)
"""The outputs. The current leaves the terminals, on the grid's side of the capacitors."""
HEALTHY, FAULTED, ONE_POLE_OPEN = 0, 1, 2
"""The topologies. The last is followed by those of the other two phases."""
PHASES = np.exp(2j * np.pi * np.arange(3) / 3)

_STRAY = 1e-6
"""The susceptance of a node that has no capacitor."""
_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


@dataclass(frozen=True)
class Circuit:
    """One time step of each topology. A space vector takes two real entries.

    Attributes
    ----------
    transitions : ndarray, shape (topologies, states, states)
    outputs : ndarray, shape (topologies, 8, states)
    open_gains : ndarray of complex, shape (topologies,)
        The voltage beyond the turbine's open breaker, over that of the source.
    step : float
        s.
    synchronous, frame : float
        The grid's angular frequency, and the one at which a steady state turns: the same in EMT, else 0. rad/s.
    """

    transitions: Floats
    outputs: Floats
    open_gains: Phasors
    step: float
    synchronous: float
    frame: float


def build_circuit(
    machine: Machine, feeder: Feeder | None, frequency: float, step: float, emt: bool
) -> Circuit:
    """With no feeder, the source is the voltage at the turbine's terminals. ``frequency`` is in Hz."""
    synchronous = 2 * math.pi * frequency
    if feeder is None:
        rates, outputs = (_real(matrix) for matrix in _at_terminals(machine))
        topologies, gains = [rates], [1 + 0j]
    else:
        rates, outputs = (_real(matrix) for matrix in _on_feeder(machine, feeder))
        base = machine.rating * feeder.turbines
        drain = 1 / (feeder.fault_resistance * base * max(feeder.cable.charging / (2 * base), _STRAY))
        across = [np.array([-phase.imag, phase.real]) for phase in PHASES]
        paths = [np.zeros((2, 2)), np.eye(2), *(np.outer(axis, axis) for axis in across if emt)]
        node = outputs[2 * FAULT_VOLTAGE : 2 * FAULT_VOLTAGE + 2]
        topologies = [rates - drain * node.T @ path @ node for path in paths]
        gains = [_open_gain(feeder, topology != HEALTHY) for topology in range(len(paths))]
    models = [(rates, outputs) if emt else _settled(rates, outputs) for rates in topologies]
    return Circuit(
        np.array([expm(rates * synchronous * step) for rates, _ in models]),
        np.array([outputs for _, outputs in models]),
        np.array(gains),
        step,
        synchronous,
        synchronous * emt,
    )


def steady_state(circuit: Circuit, speed: float, source: complex) -> Floats:
    """The healthy circuit's states at time 0 that its own steps leave unchanged, at this generator speed."""
    size = circuit.transitions.shape[1]
    turn = np.ones(size // 2, complex)
    turn[ROTOR_FLUX] = np.exp(0.5j * (speed - 1) * circuit.synchronous * circuit.step)
    slip = _real(np.diag(turn))
    frame = _real(np.exp(1j * circuit.frame * circuit.step) * np.eye(size // 2))
    equations, given = slip @ circuit.transitions[HEALTHY] @ slip - frame, np.zeros(size)
    rows = slice(2 * SOURCE, 2 * SOURCE + 2)
    equations[rows], given[rows] = np.eye(size)[rows], (source.real, source.imag)
    return np.linalg.solve(equations, given)


def _real(matrix: Phasors) -> Floats:
    return np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, _QUARTER_TURN)


def _settled(rates: Floats, outputs: Floats) -> tuple[Floats, Floats]:
    """In the synchronous frame, with all but the rotor's flux and the source at rest."""
    rates = rates - _real(1j * np.eye(len(rates) // 2))
    kept, rest = slice(0, 4), slice(4, None)
    states = np.vstack([np.eye(4), -np.linalg.solve(rates[rest, rest], rates[rest, kept])])
    return rates[kept] @ states, outputs @ states


def _windings(first: float, second: float, mutual: float) -> Floats:
    return np.array([[first + mutual, mutual], [mutual, second + mutual]])


def _machine_currents(machine: Machine, stator_flux: Floats, rotor_flux: Floats) -> Floats:
    """Into the stator and the rotor."""
    windings = _windings(machine.stator_reactance, machine.rotor_reactance, machine.magnetising_reactance)
    return np.linalg.solve(windings, [stator_flux, rotor_flux])


def _at_terminals(machine: Machine) -> tuple[Phasors, Phasors]:
    """A record is of the fundamental, so the capacitors' current is too."""
    rotor_flux, source, stator_flux = np.eye(3)
    stator, rotor = _machine_currents(machine, stator_flux, rotor_flux)
    bank = 1j * machine.capacitors / (1 + 1j * machine.capacitors * machine.capacitor_resistance)
    rates = [
        1j * rotor_flux - machine.rotor_resistance * rotor,
        1j * source,
        source - machine.stator_resistance * stator,
    ]
    return np.array(rates), np.array([source, -stator - bank * source, rotor, source])


def _on_feeder(machine: Machine, feeder: Feeder) -> tuple[Phasors, Phasors]:
    """Each quantity is a row over the states. A winding's current flows into it."""
    rotor_flux, source, stator_flux, *fluxes, cable_flux, bus, fault, capacitor = np.eye(11)
    base = machine.rating * feeder.turbines
    grid, cable_impedance = feeder.grid * base, feeder.cable.impedance * base
    main, unit = (
        feeder.transformer.impedance * base / 2,
        feeder.unit_transformer.impedance * machine.rating / 2,
    )
    inductances = block_diag(
        _windings((grid + main).imag, main.imag, base / feeder.transformer.magnetising),
        _windings(unit.imag, unit.imag, machine.rating / feeder.unit_transformer.magnetising),
    )
    main_high, main_low, unit_high, unit_low = np.linalg.solve(inductances, fluxes)
    stator, rotor = _machine_currents(machine, stator_flux, rotor_flux)
    cable, charging = cable_flux / cable_impedance.imag, max(feeder.cable.charging / (2 * base), _STRAY)
    bank, resistance = machine.capacitors, machine.capacitor_resistance
    if bank < _STRAY:  # damped, or it would ring for ever
        bank, resistance = _STRAY, math.sqrt(machine.stator_reactance / _STRAY)
    terminals = capacitor - resistance * (unit_low + stator)
    rates = [
        1j * rotor_flux - machine.rotor_resistance * rotor,
        1j * source,
        terminals - machine.stator_resistance * stator,
        source - (grid + main).real * main_high,
        bus - main.real * main_low,
        fault - unit.real * unit_high,
        terminals - unit.real * unit_low,
        bus - fault - cable_impedance.real * cable,
        -(main_low + cable) / charging,
        (cable - unit_high) / charging,
        -(unit_low + stator) / bank,
    ]
    return np.array(rates), np.array([terminals, unit_low, rotor, fault], complex)


def _open_gain(feeder: Feeder, faulted: bool) -> complex:
    """The voltage divider of the feeder alone, from its open end back to the source."""
    count, cable = feeder.turbines, feeder.cable
    unit, main = feeder.unit_transformer, feeder.transformer
    ladder = [
        (-1j * unit.magnetising * count, unit.impedance / (2 * count)),
        (0.5j * cable.charging + faulted / feeder.fault_resistance, cable.impedance),
        (0.5j * cable.charging, main.impedance / 2),
        (-1j * main.magnetising, main.impedance / 2 + feeder.grid),
    ]
    voltage, current = 1 + 0j, 0j
    for shunt, series in ladder:
        current += shunt * voltage
        voltage += series * current
    return 1 / voltage
