"""A scenario's fixed-speed turbine on its feeder, and what such a scenario may not hold."""

import math
from collections.abc import Callable

import numpy as np

from experiments.scenario import Scenario
from experiments.units.turbines.induction import RECORD_STEP, InductionKeys
from experiments.units.turbines.keys import Farm
from experiments.units.voltage.branches import build_transformer, equivalent_line, grid_impedance
from experiments.units.voltage.keys import Control, Voltage
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.electrical.circuit import build_circuit
from plant.electrical.parameters import Feeder, Governor, Machine, Protection
from plant.electrical.turbine import InductionTurbine
from plant.errors import InputError
from plant.grid.voltage.network import Phasors

LONGEST_RUN = 600.0
"""With the warm-up, s. The record has a thousand rows a second."""


def check_scenario(scenario: Scenario) -> None:
    """Refuse whatever the run would otherwise ignore."""
    farm, network, usual = scenario.farm, scenario.voltage or Voltage(), Farm()
    unused = {
        key: getattr(scenario, key, None) for key in (*scenario.unit_sections, "units", "reactive", "grid")
    }
    for key in ("turbine", "torque_law", "mismatch", "blade_passing"):
        unused[f"farm.{key}"] = getattr(farm, key) != getattr(usual, key)
    unused["voltage.control"] = network.control != Control()
    unused["a load in voltage.buses"] = any(
        bus.load_mw or bus.load_mvar or bus.hosts for bus in network.buses
    )
    for index, event in enumerate(scenario.events):
        on_grid = event.action in ("fault", "dip")
        if event.turbine is not None:
            unused[f"the {event.action} of one turbine in events.{index}"] = True
        elif (event.for_s or 0.0) > LONGEST_RUN:
            raise InputError(f"events.{index}.for_s is {event.for_s:g}. The most is {LONGEST_RUN:g}.")
        elif on_grid and farm.induction.playback:
            raise InputError(
                f"events.{index} is a {event.action}, but farm.induction.playback gives the voltage. "
                "Leave one out: --set events=[]"
            )
    for key in (key for key, given in unused.items() if given):
        raise InputError(
            f"farm.model is induction, which simulates like turbines alone on their feeder. Leave out {key}."
        )
    if (length := scenario.duration_s + scenario.warmup_s) > LONGEST_RUN:
        raise InputError(
            f"duration_s and warmup_s add up to {length:g} s. With farm.model induction the most is {LONGEST_RUN:g}."
        )


def build_machine(keys: InductionKeys) -> Machine:
    return Machine(
        rating=keys.rating_mva * MEGA,
        rotor_speed=keys.rotor_speed_rpm * math.pi / 30,
        stator_resistance=keys.stator_resistance_pu,
        stator_reactance=keys.stator_reactance_pu,
        magnetising_reactance=keys.magnetising_reactance_pu,
        rotor_resistance=keys.rotor_resistance_pu,
        rotor_reactance=keys.rotor_reactance_pu,
        capacitors=keys.capacitors_pu,
        rotor_inertia=keys.rotor_inertia_s,
        generator_inertia=keys.generator_inertia_s,
        shaft_stiffness=keys.shaft_stiffness_pu,
        shaft_damping=keys.shaft_damping_pu,
    )


def build_turbine(
    keys: InductionKeys,
    network: Voltage,
    turbines: int,
    power: float,
    recorded: Callable[[Floats], Phasors] | None,
) -> InductionTurbine:
    """At rest on ``power``, per unit. A ``recorded`` voltage takes the place of the feeder."""
    machine, frequency = build_machine(keys), network.nominal_hz or 50.0
    feeder = None if recorded else _feeder(keys, network, turbines, frequency)
    circuit = build_circuit(machine, feeder, frequency, RECORD_STEP / keys.substeps, keys.simulation == "emt")
    pitch, relay = keys.governor, keys.protection
    governor = Governor(
        proportional_gain=pitch.proportional_gain,
        integral_gain=pitch.integral_gain_per_s,
        min_power=pitch.min_power_pu,
        max_power=pitch.max_power_pu,
        ramp=pitch.ramp_pu_per_s,
        dip_voltage=pitch.dip_voltage_pu,
        dip_power=pitch.dip_power_pu,
    )
    protection = Protection(
        under_voltage=relay.under_voltage_pu,
        over_voltage=relay.over_voltage_pu,
        under_frequency=relay.under_frequency_pu,
        over_frequency=relay.over_frequency_pu,
        delay=relay.delay_s,
    )
    return InductionTurbine(
        machine,
        circuit,
        recorded or (lambda time: np.full(time.shape, complex(network.grid.voltage_pu))),
        governor if keys.type == "1b" else None,
        protection if relay.enabled else None,
        power=power,
    )


def _feeder(keys: InductionKeys, network: Voltage, turbines: int, frequency: float) -> Feeder:
    rating = keys.rating_mva * MEGA
    if network.transformer is None or network.unit_transformer is None:
        raise InputError("farm.model induction needs both voltage.transformer and voltage.unit_transformer.")
    return Feeder(
        grid_impedance(network, rating * turbines),
        build_transformer(network.transformer, rating * turbines),
        equivalent_line(network, turbines, frequency),
        build_transformer(network.unit_transformer, rating),
        keys.fault_resistance_ohm / (network.collector_kv * 1e3) ** 2,
        turbines,
    )
