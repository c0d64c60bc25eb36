"""The simulation against closed forms. None of these checks needs a file."""

import numpy as np
from scipy import integrate, signal, spatial

from experiments.studies.validate.check import Check
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.fatigue import equivalent_load
from plant.signals import Command
from plant.storage import Battery
from plant.storage.unit import StorageUnit
from plant.turbine import Turbine
from plant.turbine.fleet import Fleet
from plant.wind.field import FreeWind
from plant.wind.turbulence import rotor_turbulence


def closed_forms(turbine: Turbine) -> list[Check]:
    return [*_modes(turbine), _turbine_energy(turbine), *_battery_energy(), *_spectrum(turbine), *_fatigue()]


def _ringing(turbine: Turbine, state: str, size: float, load: str, samples: int) -> tuple[float, float]:
    """Frequency and damping ratio of the free decay in still air, from a two-term linear recurrence."""
    fleet = Fleet(turbine, FreeWind(np.zeros(1), np.zeros((samples + 1, 1))), np.zeros(1))
    fleet.states[state] += size
    rates = np.diff(fleet.advance(Command(np.zeros(1)), samples)[load][:, 0])
    terms = np.linalg.lstsq(np.c_[rates[1:-1], rates[:-2]], rates[2:], rcond=None)[0]
    pole = np.log(complex(np.roots([1, *-terms])[0])) / SAMPLE_TIME
    return abs(pole) / (2 * np.pi), -pole.real / abs(pole)


def _modes(turbine: Turbine) -> list[Check]:
    """ω² = K·(1/Jr + 1/Jg) for the drive train, and k/m for the tower."""
    mobility = 1 / turbine.rotor_inertia + 1 / turbine.generator_inertia
    omega = np.sqrt(turbine.shaft_stiffness * mobility)
    shaft = _ringing(turbine, "twist", 1e-3, "shaft_torque", 40)
    tower = _ringing(turbine, "tower_position", 0.01, "tower_moment", 300)
    return [
        Check("drive-train frequency, Hz", shaft[0], omega / (2 * np.pi), 2),
        Check("drive-train damping ratio", shaft[1], turbine.shaft_damping * mobility / (2 * omega), 2),
        Check("tower frequency, Hz", tower[0], turbine.tower_frequency, 1),
        Check("tower damping ratio", tower[1], turbine.tower_damping, 2),
    ]


def _turbine_energy(turbine: Turbine) -> Check:
    """In a rising, gusty wind the rotor's work is the output, the generator's loss and the gain in spin."""
    time = np.arange(60 * SAMPLE_RATE + 1) * SAMPLE_TIME
    wind = 7 + time / 8 + np.sin(0.5 * time)
    setpoint = np.array([0.8 * turbine.rated_power])
    fleet = Fleet(turbine, FreeWind(wind[:1], wind[:, None]), setpoint)
    readings = [fleet.sense()]
    for _ in time[1:]:
        fleet.advance(Command(setpoint), 1)
        readings.append(fleet.sense())
    rotor, generator, pitch, sway, power = (
        np.array([reading[name][0] for reading in readings])
        for name in ("rotor_speed", "generator_speed", "pitch", "tower_velocity", "power")
    )
    work = integrate.trapezoid(turbine.aerodynamics(rotor, pitch, wind - sway)[0] * rotor, time)
    spin = (turbine.rotor_inertia * rotor**2 + turbine.generator_inertia * generator**2) / 2
    used = integrate.trapezoid(power, time) / turbine.efficiency + spin[-1] - spin[0]
    return Check("turbine: output, loss and spin against work, MJ", used / 1e6, work / 1e6, 0.1)


def _battery_energy() -> list[Check]:
    """From empty to full and back, metered at the grid."""
    battery = Battery(rated_power=1e6, rated_energy=36e6)
    unit = StorageUnit(battery, battery.min_charge)
    taken, given = (abs(unit.advance(power, 600, 0.0)["power"].sum()) * SAMPLE_TIME for power in (-1e6, 1e6))
    room = (battery.max_charge - battery.min_charge) * battery.rated_energy
    return [
        Check(
            "battery: energy to fill, MJ", taken / 1e6, room / battery.round_trip_efficiency**0.5 / 1e6, 0.1
        ),
        Check("battery: round trip", given / taken, battery.round_trip_efficiency, 0.1),
        Check(
            "battery: output and loss against input, MJ", (given + unit.state.losses) / 1e6, taken / 1e6, 0.1
        ),
    ]


def _spectrum(turbine: Turbine) -> list[Check]:
    """IEC 61400-1's spectrum and coherence, written out again and summed over pairs of points on the disc."""
    mean, sigma, length = 17.0, 2.0, 340.2
    index = np.arange(600) + 0.5
    spiral = np.sqrt(index / index.size) * np.exp(1j * index * np.pi * (3 - np.sqrt(5)))
    distances = spatial.distance.pdist(np.c_[spiral.real, spiral.imag])

    def expected(frequency: Floats, radius: float) -> Floats:
        decay = 12 * radius * np.hypot(frequency / mean, 0.12 / length)
        shared = [(2 * np.exp(-rate * distances).sum() + index.size) / index.size**2 for rate in decay]
        return (
            4 * sigma**2 * length / mean / (1 + 6 * frequency * length / mean) ** (5 / 3) * np.array(shared)
        )

    checks = []
    for place, radius, low, high in (
        ("at a point", 1e-6, 0.01, 0.1),
        ("at a point", 1e-6, 0.1, 1.0),
        ("over the rotor", turbine.radius, 0.01, 0.1),
    ):
        wind = rotor_turbulence(np.full(8, mean), np.full(8, sigma), radius, 36_000, SAMPLE_TIME, 1)
        frequency, density = signal.periodogram(wind, SAMPLE_RATE, axis=0)
        band = (low - 1e-9 <= frequency) & (frequency <= high + 1e-9)
        variance = integrate.trapezoid(density[band].mean(axis=1), frequency[band])
        nodes = np.geomspace(low, high, 21)
        exact = integrate.simpson(expected(nodes, radius), x=nodes)
        checks.append(Check(f"wind variance {place}, {low:g}-{high:g} Hz, m²/s²", variance, exact, 2))
    return checks


def _fatigue() -> list[Check]:
    history = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])
    cycles = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}  # by range, as ASTM E1049 counts that history
    standard = sum(count * size**4 for size, count in cycles.items()) ** 0.25
    sine = 3 * np.cos(np.arange(2001) * np.pi / 10)
    return [
        Check("DEL of the ASTM E1049 example", equivalent_load(history, 1, 4), standard, 0.01),
        Check("DEL of a sine wave of range 6", equivalent_load(sine, 100, 4), 6.0, 0.01),
    ]
