"""From the light on the ground to the light on the modules, through pvlib. Angles are in degrees, as there."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from plant.arrays import Floats
from plant.errors import import_extra

if TYPE_CHECKING:
    import pandas

_LOWEST_SUN = 87.0
"""Past this zenith all light counts as diffuse: the beam is a ratio of two small numbers."""


@dataclass(frozen=True)
class Mount:
    """Fixed, or turning about a level north-south axis and backing off so that no row shades the next."""

    tilt: float = 30.0
    azimuth: float = 180.0
    tracking: bool = False
    max_rotation: float = 60.0
    ground_cover: float = 0.35
    albedo: float = 0.2


@dataclass(frozen=True, eq=False)
class Light:
    """W/m²."""

    global_horizontal: Floats
    direct_normal: Floats
    diffuse_horizontal: Floats


class Sky:
    """The sun's path over a site, at times that know their zone."""

    def __init__(self, times: "pandas.DatetimeIndex", latitude: float, longitude: float) -> None:
        self._pvlib = pvlib = import_extra("pvlib", "hybrid")
        sun = pvlib.solarposition.ephemeris(times, latitude, longitude)
        self.zenith: Floats = sun["apparent_zenith"].to_numpy()
        self.azimuth: Floats = sun["azimuth"].to_numpy()
        self._day = times.dayofyear.to_numpy()
        self._outside = pvlib.irradiance.get_extra_radiation(self._day)

    def clear(self) -> Floats:
        """The global horizontal irradiance under no cloud, by Haurwitz's model."""
        import pandas

        return self._pvlib.clearsky.haurwitz(pandas.Series(self.zenith))["ghi"].to_numpy()

    def light(self, total: Floats | None, direct: Floats | None, diffuse: Floats | None) -> Light:
        """Any two give the third, by GHI = DNI·cos(zenith) + DHI. GHI alone is split by Erbs's model."""
        height = np.cos(np.radians(self.zenith)).clip(0.0)
        if total is None:
            if direct is None or diffuse is None:
                raise ValueError("Without the global irradiance, both the direct and the diffuse are needed.")
            return Light(direct * height + diffuse, direct, diffuse)
        if direct is None:
            if diffuse is None:
                diffuse = self._pvlib.irradiance.erbs(total, self.zenith, self._day)["dhi"]
            beam = (total - diffuse) / np.maximum(height, 1e-3)
            direct = np.clip(beam, 0.0, self._outside) * (self.zenith < _LOWEST_SUN)
            diffuse = None
        return Light(total, direct, np.maximum(total - direct * height, 0.0) if diffuse is None else diffuse)

    def on_modules(self, light: Light, mount: Mount) -> tuple[Floats, Floats]:
        """The irradiance on the plane by Perez's model, and the same less the beam that the glass reflects."""
        pvlib, (tilt, azimuth) = self._pvlib, self._plane(mount)
        up = self.zenith < 90
        angles = (tilt, azimuth, self.zenith, self.azimuth)
        air_mass = pvlib.atmosphere.get_relative_airmass(self.zenith)
        diffuse, direct = light.diffuse_horizontal, light.direct_normal
        with np.errstate(divide="ignore", invalid="ignore"):
            perez = pvlib.irradiance.perez(
                tilt, azimuth, diffuse, direct, self._outside, self.zenith, self.azimuth, air_mass
            )
        # Perez's model needs a sun and some diffuse light.
        sky = np.where(up & (diffuse > 0), perez, pvlib.irradiance.isotropic(tilt, diffuse))
        scattered = sky + pvlib.irradiance.get_ground_diffuse(tilt, light.global_horizontal, mount.albedo)
        beam = pvlib.irradiance.beam_component(*angles, direct) * up
        return beam + scattered, beam * pvlib.iam.physical(pvlib.irradiance.aoi(*angles)) + scattered

    def _plane(self, mount: Mount) -> tuple[Floats | float, Floats | float]:
        if not mount.tracking:
            return mount.tilt, mount.azimuth
        plane = self._pvlib.tracking.singleaxis(
            self.zenith, self.azimuth, max_angle=mount.max_rotation, gcr=mount.ground_cover
        )
        return np.nan_to_num(plane["surface_tilt"]), np.nan_to_num(plane["surface_azimuth"])  # flat by night
