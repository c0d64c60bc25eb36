"""What describes a Type 1 turbine and its connection. Per unit on the turbine's rating, unless a unit is given."""

import math
from dataclasses import dataclass

from plant.grid.voltage.network import Line, Transformer

_OHM = 2.3e6 / 960**2


@dataclass(frozen=True)
class Machine:
    """A squirrel-cage generator with its capacitors and a two-mass drive train.

    The defaults are those of Zhao (2014), Tables A.5 and A.6, which give no shaft damping.

    Attributes
    ----------
    rating : float
        VA.
    rotor_speed : float
        Of the turbine's rotor when the generator is synchronous, rad/s.
    capacitors, capacitor_resistance : float
        Their reactive power at nominal voltage, and the resistance in series with them.
    rotor_inertia, generator_inertia : float
        The inertia constants H, s.
    shaft_stiffness, shaft_damping : float
        The shaft's torque is stiffness·∫Δω dt + damping·Δω, with Δω the difference of the two speeds.
    """

    rating: float = 2.3e6
    rotor_speed: float = 50 * math.pi / 80
    stator_resistance: float = 0.004 * _OHM
    stator_reactance: float = 0.05 * _OHM
    magnetising_reactance: float = 1.6 * _OHM
    rotor_resistance: float = 0.004 * _OHM
    rotor_reactance: float = 0.05 * _OHM
    capacitors: float = 100 * math.pi * 3 * 1333e-6 / _OHM
    capacitor_resistance: float = 0.001 * _OHM
    rotor_inertia: float = 3.5
    generator_inertia: float = 0.5
    shaft_stiffness: float = 150.0
    shaft_damping: float = 0.0


@dataclass(frozen=True)
class Governor:
    """Type 1B's blade-angle control: p_aero = p_ref + PI(p_ref − p), within a range and a ramp per second.

    Below ``dip_voltage``, p_ref is ``dip_power``. That voltage is Zhao's, and the other defaults are assumed.
    With gains of 1 and 2/s, the shaft's swing would go on for ever at half load.
    """

    proportional_gain: float = 0.5
    integral_gain: float = 0.5
    min_power: float = 0.2
    max_power: float = 1.1
    ramp: float = 0.5
    dip_voltage: float = 0.85
    dip_power: float = 0.2


@dataclass(frozen=True)
class Protection:
    """The breaker opens once one limit has been passed for ``delay`` seconds on end. The defaults are assumed."""

    under_voltage: float = 0.85
    over_voltage: float = 1.15
    under_frequency: float = 0.94
    over_frequency: float = 1.04
    delay: float = 0.5


@dataclass(frozen=True)
class Feeder:
    """From the grid's source to the terminals of ``turbines`` like turbines, which act as one.

    Impedances are in 1/VA, as in `plant.grid.voltage.network`. Each turbine has a ``unit_transformer``, and a fault
    is a resistance in star at their collector side.
    """

    grid: complex
    transformer: Transformer
    cable: Line
    unit_transformer: Transformer
    fault_resistance: float
    turbines: int = 1
