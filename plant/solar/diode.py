"""The single-diode model of a module, from its data sheet, through pvlib."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import zero_Celsius

from plant.arrays import Floats
from plant.errors import InputError, import_extra
from plant.solar.performance import STANDARD_IRRADIANCE, STANDARD_TEMPERATURE

_DARK = 0.1
"""W/m². The shunt resistance grows without bound as the light goes."""
_TOLERANCE = 0.03


@dataclass(frozen=True)
class Module:
    """Volts and amperes at standard conditions. The coefficients are shares for each kelvin."""

    max_power_voltage: float
    max_power_current: float
    open_circuit_voltage: float
    short_circuit_current: float
    voltage_coefficient: float
    current_coefficient: float

    def output(self, irradiance: Floats, cell_temperature: Floats) -> Floats:
        """The maximum power, as a share of that at standard conditions.

        De Soto's five parameters come from Batzelis's explicit formulas. Where those ask for a negative
        shunt there is none, as in the four-parameter model of Mihet-Popa et al. (2012).
        """
        pvlib = import_extra("pvlib", "hybrid")
        irradiance, cell_temperature = np.broadcast_arrays(irradiance, cell_temperature)
        lit = irradiance > _DARK
        with np.errstate(all="ignore"):
            fitted = pvlib.ivtools.sdm.fit_desoto_batzelis(
                self.max_power_voltage,
                self.max_power_current,
                self.open_circuit_voltage,
                self.short_circuit_current,
                self.current_coefficient * self.short_circuit_current,
                self.voltage_coefficient * self.open_circuit_voltage,
            )
            if not fitted["R_s"] >= 0:
                raise _misfit("the series resistance comes out negative")
            if fitted["R_sh_ref"] < 0:
                fitted |= {"R_sh_ref": np.inf, "I_L_ref": self.short_circuit_current}
            circuit = pvlib.pvsystem.calcparams_desoto(
                np.r_[STANDARD_IRRADIANCE, irradiance[lit]],
                np.r_[STANDARD_TEMPERATURE, cell_temperature[lit]] - zero_Celsius,
                **fitted,
            )
            power = pvlib.pvsystem.max_power_point(*circuit, method="chandrupatla")["p_mp"]
        stated = self.max_power_voltage * self.max_power_current
        if not (np.isfinite(power).all() and abs(power[0] / stated - 1) < _TOLERANCE):
            raise _misfit(f"it gives {power[0]:.4g} W for their {stated:.4g} W")
        output = np.zeros(irradiance.shape)
        output[lit] = power[1:] / power[0]
        return output


def _misfit(reason: str) -> InputError:
    return InputError(
        f"solar.module: no single-diode model fits these values: {reason}. Check them against the data "
        "sheet, or leave solar.module out and set solar.temperature_coefficient."
    )
