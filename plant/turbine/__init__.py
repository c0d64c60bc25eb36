"""The turbine: its parameters, rotor, steady states and dynamics."""

from plant.turbine.nrel5mw import NREL_5MW
from plant.turbine.parameters import Turbine
from plant.turbine.rotor import Rotor, fit_rotor
from plant.turbine.steady import available_power, trim

__all__ = ["NREL_5MW", "Rotor", "Turbine", "available_power", "fit_rotor", "trim"]
