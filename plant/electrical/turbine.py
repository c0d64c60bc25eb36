"""A Type 1 turbine in a run: its start, its disturbances, and how long a fault it survives."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from plant.arrays import Floats, build_record
from plant.electrical import dynamics
from plant.electrical.circuit import CURRENT, HEALTHY, ROTOR_CURRENT, VOLTAGE, Circuit, steady_state
from plant.electrical.parameters import Governor, Machine, Protection
from plant.errors import InputError
from plant.grid.voltage.network import Phasors

SETTLING_TIME = 10.0
"""For how long after a disturbance the turbine must stay connected to have ridden through it, s."""
LONGEST_CLEARING = 3.0
_LONGEST_WAIT = 60.0
_RESOLUTION = 1e-3


@dataclass(frozen=True)
class Disturbance:
    """A three-phase fault, or with ``voltage`` a time in which the source has that value. Times are in s."""

    start: float
    duration: float
    voltage: float | None = None


class InductionTurbine:
    """Started at rest on a torque or on a power at its terminals. Per unit.

    Parameters
    ----------
    machine, circuit
        The circuit is built from the machine.
    source
        The phasor of the undisturbed source at any times, s.
    governor
        Type 1B has one, and follows a power reference. Type 1A has none, and is driven by a torque.
    protection
        With none, only a runaway disconnects it.
    torque, power
        Give one.

    Attributes
    ----------
    order : float
        Type 1A's aerodynamic torque or Type 1B's power reference. At first it holds the turbine where it starts.
    """

    def __init__(
        self,
        machine: Machine,
        circuit: Circuit,
        source: Callable[[Floats], Phasors],
        governor: Governor | None = None,
        protection: Protection | None = None,
        *,
        torque: float | None = None,
        power: float = 0.0,
    ) -> None:
        self.circuit, self._source = circuit, source
        self._constants = build_record(
            **asdict(machine),
            **asdict(governor or Governor()),
            **asdict(protection or Protection(delay=math.inf)),
            governed=governor is not None,
            step=circuit.step,
            synchronous=circuit.synchronous,
            frame=circuit.frame,
        )
        first = complex(source(np.zeros(1))[0])
        speed, self._pull_out = _start(circuit, first, torque, power)
        self._electrical = steady_state(circuit, speed, first)
        torque, power, voltage = _operating_point(circuit, self._electrical)
        if governor and not governor.min_power <= torque * speed <= governor.max_power:
            raise InputError(
                f"To give {power:.4g} pu, the rotor must take {torque * speed:.4g} pu from the wind. The governor's "
                f"range is {governor.min_power:g} to {governor.max_power:g}. Change the power or that range."
            )
        self.order = power if governor else torque
        self._state = state = np.zeros(1, dynamics.STATE)
        state["rotor_speed"] = state["generator_speed"] = speed
        state["twist"], state["frequency"] = torque / machine.shaft_stiffness, 1.0
        state["aerodynamic_power"], state["integral"] = torque * speed, torque * speed - power
        state["filtered_power"], state["filtered_voltage"] = power, abs(voltage)
        state["angle"] = np.angle(voltage)

    @property
    def time(self) -> float:
        """s."""
        return self._state["steps"].item() * self.circuit.step

    @property
    def trip(self) -> tuple[str, float] | None:
        """Why and when it was disconnected, if it was."""
        cause = dynamics.TRIPS[int(self._state["trip"].item())]
        return (cause, self._state["trip_step"].item() * self.circuit.step) if cause else None

    def advance(self, duration: float, disturbances: Sequence[Disturbance] = ()) -> dict[str, Floats]:
        """Move on, and give `dynamics.SIGNALS` at the start of each step. Disturbances snap to the steps."""
        circuit, step = self.circuit, self.circuit.step
        steps = self._state["steps"].item() + np.arange(round(duration / step))
        source = self._source(np.add.outer(steps, [0.0, 0.5]) * step)
        faulted = np.zeros(steps.size, bool)
        for event in disturbances:
            during = (steps >= round(event.start / step)) & (
                steps < round((event.start + event.duration) / step)
            )
            if event.voltage is None:
                faulted |= during
            else:
                source[during] = event.voltage * np.exp(1j * np.angle(source[during]))
        if faulted.any() and len(circuit.transitions) == 1:
            raise InputError("A fault needs a feeder. This turbine's terminals have a recorded voltage.")
        matrices = circuit.transitions, circuit.outputs, circuit.open_gains
        orders = np.full(steps.size, float(self.order))
        signals = dynamics.advance(
            self._constants, *matrices, self._state, self._electrical, source, faulted, orders
        )
        return dict(zip(dynamics.SIGNALS, signals, strict=True))

    def branch(self, protected: bool = True) -> "InductionTurbine":
        """A copy that moves on by itself."""
        twin = copy.copy(self)
        twin._state, twin._electrical = self._state.copy(), self._electrical.copy()
        if not protected:
            twin._constants = self._constants.copy()
            twin._constants["delay"] = math.inf
        return twin

    def fate(self, disturbances: Sequence[Disturbance]) -> tuple[str, float] | None:
        """The `trip` that awaits it under its present order, or None if it rides through. It does not move.

        It has ridden through once, `SETTLING_TIME` after the last disturbance, the generator stays under the speed
        of pull-out. Near the limit the shaft can swing for long, so that is awaited for up to a minute.
        """
        twin, swinging = self.branch(), True
        cleared = max([0.0, *(event.start + event.duration for event in disturbances)])
        while not twin.trip and (swinging or twin.time < cleared + SETTLING_TIME):
            if twin.time > max(cleared, self.time) + _LONGEST_WAIT:
                return "a swing that does not die down", twin.time
            swinging = twin.advance(2.0, disturbances)["generator_speed"].max() > self._pull_out
        return twin.trip

    def critical_clearing_time(self, disturbance: Disturbance) -> float | None:
        """The longest that the disturbance may last, to 1 ms. None if it is over `LONGEST_CLEARING`.

        The shaft's swing can let a longer fault pass where a shorter one fails. So the durations are first tried
        upwards, in steps of 20 ms or a tenth, and only then bisected.
        """

        def passes(ticks: int) -> bool:
            return self.fate([replace(disturbance, duration=ticks * _RESOLUTION)]) is None

        low, high, last = 0, 20, round(LONGEST_CLEARING / _RESOLUTION)
        while passes(high):
            if high == last:
                return None
            low, high = high, min(high + max(20, high // 10), last)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if passes(middle) else (low, middle)
        return round(low * _RESOLUTION, 3)


def _operating_point(circuit: Circuit, states: Floats) -> tuple[float, float, complex]:
    """Air-gap torque, and the power and voltage at the terminals."""
    outputs = (circuit.outputs[HEALTHY] @ states).view(complex)
    torque = (states.view(complex)[0].conjugate() * outputs[ROTOR_CURRENT]).imag
    return torque, (outputs[VOLTAGE] * outputs[CURRENT].conjugate()).real, outputs[VOLTAGE]


def _start(circuit: Circuit, source: complex, torque: float | None, power: float) -> tuple[float, float]:
    """The speed on the stable side of the torque curve, and that of pull-out."""
    name, column, wanted = ("power", 1, power) if torque is None else ("torque", 0, torque)

    def steady(speed: float, column: int = column) -> float:
        return _operating_point(circuit, steady_state(circuit, speed, source))[column].real

    bounds = (1.0, dynamics.RUNAWAY_SPEED)
    pull_out = minimize_scalar(lambda speed: -steady(speed, 0), bounds=bounds, method="bounded").x
    if wanted >= steady(pull_out):
        raise InputError(
            f"The generator cannot carry a {name} of {wanted:.4g} pu: on this network it pulls out at "
            f"{steady(pull_out):.3g} pu. Lower the {name}, or strengthen the network."
        )
    if wanted < steady(2 - pull_out):
        raise InputError(f"The {name} at the start is {wanted:.4g} pu, and the machine stalls as a motor.")
    return brentq(lambda speed: steady(speed) - wanted, 2 - pull_out, pull_out, xtol=1e-15), pull_out
