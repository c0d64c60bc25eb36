"""What describes a turbine."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats, Records, record_of
from plant.errors import InputError
from plant.turbine.rotor import Rotor


@dataclass(frozen=True)
class Turbine:
    """A variable-speed, pitch-regulated turbine with its own torque and pitch control.

    Everything is in SI units and referred to the rotor shaft: a generator-side speed is divided by the gear
    ratio, a torque multiplied by it, and an inertia multiplied by its square.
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
    """Electrical."""
    rated_speed: float
    efficiency: float
    max_torque: float
    max_torque_rate: float
    generator_lag: float
    speed_filter_time: float
    cut_in_speed: float
    """The torque law rises linearly from zero here to the optimal curve at ``tracking_speed``."""
    tracking_speed: float
    optimal_gain: float
    """k of the torque law k·ω²."""
    full_load_speed: float
    """The torque law reaches rated power here, along a line of the given ``slip``."""
    slip: float
    pitch_proportional_gain: float
    pitch_integral_gain: float
    pitch_knee: float
    """Both pitch gains are divided by Kc = 1 + θ/pitch_knee."""
    max_pitch_rate: float
    actuator_frequency: float
    """Hz."""
    actuator_damping: float
    tower_frequency: float
    """Hz."""
    tower_damping: float
    tower_mass: float
    torque_ripple: float = 0.0
    """Amplitude of the blade-passing (3P) ripple, as a share of rated torque."""
    thrust_ripple: float = 0.0
    """Amplitude of the blade-passing ripple, as a share of the thrust."""
    pitch_law: Literal["nrel", "thesis"] = "thesis"
    """With the speed error e, NREL's law is θ = (KP·e + KI·∫e)/Kc, and the thesis's is θ = KP·e/Kc + KI·∫(e/Kc).

    For small changes about θ, NREL's gains are divided by 1 + 2θ/pitch_knee, so its loop is the softer one.
    """

    def __post_init__(self) -> None:
        if self.pitch_law not in ("nrel", "thesis"):
            raise InputError(f"pitch_law is {self.pitch_law!r}. It must be nrel or thesis.")

    @property
    def schedules_integral(self) -> bool:
        """Whether Kc divides the pitch loop's integral, and not the error that goes into it."""
        return self.pitch_law == "nrel"

    @property
    def inertia(self) -> float:
        """Of rotor and generator together."""
        return self.rotor_inertia + self.generator_inertia

    @property
    def rated_torque(self) -> float:
        return self.rated_power / (self.efficiency * self.rated_speed)

    @property
    def disc_factor(self) -> float:
        """½ρπR²."""
        return 0.5 * self.air_density * np.pi * self.radius**2

    @property
    def tower_stiffness(self) -> float:
        return self.tower_mass * (2 * np.pi * self.tower_frequency) ** 2

    @property
    def shaft_frequency(self) -> float:
        """Of the free-free torsional mode, Hz."""
        mobility = 1 / self.rotor_inertia + 1 / self.generator_inertia
        return float(np.sqrt(self.shaft_stiffness * mobility) / (2 * np.pi))

    @property
    def rated_wind(self) -> float:
        """The wind at which the peak of Cp gives rated power."""
        return float(
            (self.rated_power / (self.efficiency * self.disc_factor * self.rotor.optimum[1])) ** (1 / 3)
        )

    def aerodynamics(self, speed: ArrayLike, pitch: ArrayLike, wind: ArrayLike) -> tuple[Floats, Floats]:
        """Torque Ta = ½ρπR³v²Cq (N·m) and thrust Ft = ½ρπR²v²Ct (N)."""
        wind = np.maximum(np.asarray(wind, float), 1e-3)
        torque, thrust = self.rotor.coefficients(np.asarray(speed, float) * self.radius / wind, pitch)
        force = self.disc_factor * wind**2
        return force * self.radius * torque, force * thrust

    @cached_property
    def constants(self) -> Records:
        """The numbers above as one record, for compiled kernels."""
        names = [f.name for f in fields(self) if f.name not in ("name", "rotor", "pitch_law")]
        names += ["inertia", "rated_torque", "disc_factor", "tower_stiffness", "schedules_integral"]
        return record_of(**{name: getattr(self, name) for name in names}, optimal_tsr=self.rotor.optimum[0])
