"""The air at another height, and its density (CROSSBOW D5.1, 2.1.1). SI units; heights are above ground."""

import math

import numpy as np
from scipy.constants import g, zero_Celsius

from plant.arrays import Floats

DRY_AIR, VAPOUR = 287.05, 461.495
"""Gas constants, J/(kg·K)."""
LAPSE_RATE = 0.0065
SEA_LEVEL_TEMPERATURE, SEA_LEVEL_PRESSURE = 288.15, 101_325.0


def humid_density(temperature: Floats, pressure: Floats, humidity: Floats) -> Floats:
    """ρ = (p − e)/(Rd·T) + e/(Rv·T), with e the relative humidity times Tetens's saturation pressure."""
    celsius = temperature - zero_Celsius
    vapour = humidity * 610.78 * 10 ** (7.5 * celsius / (237.3 + celsius))
    return ((pressure - vapour) / DRY_AIR + vapour / VAPOUR) / temperature


def temperature_above(temperature: Floats, rise: float) -> Floats:
    """By the lapse rate of the standard atmosphere."""
    return temperature - LAPSE_RATE * rise


def pressure_above(pressure: Floats, temperature: Floats, rise: float) -> Floats:
    """``rise`` above where the air has this pressure and temperature."""
    return pressure * np.power(temperature_above(temperature, rise) / temperature, g / (DRY_AIR * LAPSE_RATE))


def wind_ratio(height: float, measured_at: float, roughness: float, displacement: float) -> float:
    """The logarithmic profile: ln((z − d)/z₀) at one height over that at another."""
    return math.log((height - displacement) / roughness) / math.log((measured_at - displacement) / roughness)
