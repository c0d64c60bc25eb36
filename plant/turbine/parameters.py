"""What describes a turbine."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats, Records, build_record
from plant.errors import InputError
from plant.turbine.rotor import Rotor
from plant.turbine.tracking import Tracker, tracker_constants


@dataclass(frozen=True)
class Structure:
    """What only the flexible plant needs of a turbine. None is the NREL 5 MW's value, scaled.

    Parameters
    ----------
    flap_frequency, edge_frequency
        Of a blade's first flapwise and edgewise modes, clamped and at rest, Hz.
    overhang
        From the tower's axis to the hub, m.
    blade_damping
        The structural damping ratio of the blades' modes.
    shaft_tilt, precone
        Both take the blades away from the tower, rad.
    """

    flap_frequency: float | None = None
    edge_frequency: float | None = None
    overhang: float | None = None
    blade_damping: float | None = None
    shaft_tilt: float | None = None
    precone: float | None = None


@dataclass(frozen=True)
class Turbine:
    """A variable-speed, pitch-regulated turbine with its own torque and pitch control.

    Everything is in SI units and referred to the rotor shaft: a generator-side speed is divided by the gear
    ratio, a torque multiplied by it, and an inertia multiplied by its square. To vary a turbine, use
    ``dataclasses.replace(NREL_5MW, ...)``.

    Parameters
    ----------
    name
        Shown in reports and messages.
    rotor
        The torque and thrust coefficients.
    radius, hub_height
        m.
    air_density
        kg/m³.
    cut_in_wind, cut_out_wind
        The range of wind in which it runs, m/s.
    rotor_inertia, generator_inertia
        kg·m².
    shaft_stiffness, shaft_damping
        In torsion, N·m/rad and N·m·s/rad.
    rated_power
        Electrical, W.
    rated_speed
        rad/s.
    efficiency
        Electrical power over the generator's mechanical power.
    max_torque, max_torque_rate
        The generator's limits, N·m and N·m/s.
    generator_lag, speed_filter_time
        Time constants of the generator's torque and of the filter on the measured speed, s.
    cut_in_speed, tracking_speed
        The torque law rises linearly from zero at the first to the optimal curve at the second, rad/s.
    optimal_gain
        k of the torque law k·ω², N·m·s²/rad².
    full_load_speed, slip
        The torque law reaches rated power at this speed (rad/s), along a line of this slip (a fraction).
    pitch_proportional_gain, pitch_integral_gain
        From the speed error to the pitch angle, at zero pitch: s, and no unit.
    pitch_knee
        Both pitch gains are divided by Kc = 1 + θ/pitch_knee, rad.
    max_pitch_rate
        rad/s.
    actuator_frequency, actuator_damping
        The pitch actuator's natural frequency, Hz, and damping ratio.
    tower_frequency, tower_damping, tower_mass
        The first fore-aft mode: Hz, damping ratio, and modal mass in kg.
    torque_ripple, thrust_ripple
        Amplitudes of the blade-passing (3P) ripple, as shares of rated torque and of the thrust.
    pitch_law
        With the speed error e, "nrel" is θ = (KP·e + KI·∫e)/Kc, and "thesis" is θ = KP·e/Kc + KI·∫(e/Kc).
        For small changes about θ, NREL's gains are divided by 1 + 2θ/pitch_knee, so its loop is the softer one.
    structure
        The blades' modes and the rotor's geometry, for the flexible plant.
    tracker
        A law that sets the torque below full load, in place of k·ω². It has that law's steady states.
    derates_by_pitch
        Whether a derated turbine pitches at its best tip-speed ratio. Otherwise it first speeds up to rated.
    """

    name: str
    rotor: Rotor = field(repr=False)
    radius: float
    hub_height: float
    air_density: float
    cut_in_wind: float
    cut_out_wind: float
    rotor_inertia: float
    generator_inertia: float
    shaft_stiffness: float
    shaft_damping: float
    rated_power: float
    rated_speed: float
    efficiency: float
    max_torque: float
    max_torque_rate: float
    generator_lag: float
    speed_filter_time: float
    cut_in_speed: float
    tracking_speed: float
    optimal_gain: float
    full_load_speed: float
    slip: float
    pitch_proportional_gain: float
    pitch_integral_gain: float
    pitch_knee: float
    max_pitch_rate: float
    actuator_frequency: float
    actuator_damping: float
    tower_frequency: float
    tower_damping: float
    tower_mass: float
    torque_ripple: float = 0.0
    thrust_ripple: float = 0.0
    pitch_law: Literal["nrel", "thesis"] = "nrel"
    structure: Structure = field(default=Structure(), repr=False)
    tracker: Tracker | None = field(default=None, repr=False)
    derates_by_pitch: bool = False

    def __post_init__(self) -> None:
        if self.pitch_law not in ("nrel", "thesis"):
            raise InputError(f"pitch_law is {self.pitch_law!r}. It must be nrel or thesis.")

    @property
    def schedules_integral(self) -> bool:
        """Whether Kc divides the pitch loop's integral, and not the error that goes into it."""
        return self.pitch_law == "nrel"

    @property
    def effective_knee(self) -> float:
        """For small changes about the pitch θ, both pitch gains are divided by 1 + θ/effective_knee, rad."""
        return self.pitch_knee / 2 if self.schedules_integral else self.pitch_knee

    @property
    def inertia(self) -> float:
        """Of rotor and generator together, kg·m²."""
        return self.rotor_inertia + self.generator_inertia

    @property
    def rated_torque(self) -> float:
        """Of the generator at rated power and speed, N·m."""
        return self.rated_power / (self.efficiency * self.rated_speed)

    @property
    def disc_factor(self) -> float:
        """½ρπR², kg/m."""
        return 0.5 * self.air_density * np.pi * self.radius**2

    @property
    def tower_stiffness(self) -> float:
        """Of the fore-aft mode, N/m."""
        return self.tower_mass * (2 * np.pi * self.tower_frequency) ** 2

    @property
    def shaft_frequency(self) -> float:
        """Of the free-free torsional mode, Hz."""
        mobility = 1 / self.rotor_inertia + 1 / self.generator_inertia
        return float(np.sqrt(self.shaft_stiffness * mobility) / (2 * np.pi))

    @property
    def rated_wind(self) -> float:
        """The wind at which the peak of Cp gives rated power, m/s."""
        return float(
            (self.rated_power / (self.efficiency * self.disc_factor * self.rotor.optimum[1])) ** (1 / 3)
        )

    def aerodynamics(self, speed: ArrayLike, pitch: ArrayLike, wind: ArrayLike) -> tuple[Floats, Floats]:
        """The rotor's torque Ta = ½ρπR³v²Cq and thrust Ft = ½ρπR²v²Ct.

        Parameters
        ----------
        speed, pitch, wind
            Rotor speed in rad/s, pitch in rad and rotor-effective wind in m/s. They are broadcast together.

        Returns
        -------
        torque, thrust
            N·m and N, in the broadcast shape.
        """
        wind = np.maximum(np.asarray(wind, float), 1e-3)
        torque, thrust = self.rotor.coefficients(np.asarray(speed, float) * self.radius / wind, pitch)
        force = self.disc_factor * wind**2
        return force * self.radius * torque, force * thrust

    @cached_property
    def constants(self) -> Records:
        """The numbers above as one record, for compiled kernels."""
        others = ("name", "rotor", "structure", "pitch_law", "tracker")
        names = [f.name for f in fields(self) if f.name not in others]
        names += ["inertia", "rated_torque", "disc_factor", "tower_stiffness"]
        names += ["schedules_integral", "effective_knee"]
        values = {name: getattr(self, name) for name in names} | tracker_constants(self.tracker)
        return build_record(**values, optimal_tsr=self.rotor.optimum[0])
