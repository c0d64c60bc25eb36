"""The built-in turbine with bending blades and tower, in a full wind field."""

from experiments.backends.simulated import Full
from experiments.readers.turbine.keys import STRUCTURE_KEYS
from experiments.readers.wind.turbsim import read_full_field
from experiments.scenario import Scenario
from plant.channels import CHANNELS
from plant.clock import SAMPLE_TIME, samples_in
from plant.errors import InputError
from plant.plant import Site
from plant.turbine import NREL_5MW, Turbine
from plant.turbine.flexible.fleet import FlexibleFleet, least_substeps
from plant.turbine.flexible.structure import complete_structure
from plant.wind.eddies import Eddies
from plant.wind.grid import Pattern, StoredPattern
from plant.wind.turbulence import period_samples


class Flexible(Full):
    """Each blade meets its own turbulence, and its modes are coupled to the drive train and the tower."""

    channels = dict(CHANNELS)  # noqa: RUF012

    def __init__(self, site: Site, scenario: Scenario) -> None:
        turbine, wind = site.turbine, scenario.wind
        pattern = _stored_pattern(site) if site.fields else _seeded_pattern(site, scenario)
        substeps = _substeps(turbine, scenario.farm.flexible.substeps)
        self._fleet = FlexibleFleet(turbine, site.wind, pattern, site.setpoints, site.switches, substeps)
        self.notes = _assumptions(turbine)
        if wind.file is not None and not wind.turbulence_intensity:
            self.notes.append(
                "wind.file gives one speed for a whole rotor, so the blades meet no eddies and fatigue is far too "
                "low. Set wind.turbulence_intensity, or list .bts files in wind.fields."
            )


def _seeded_pattern(site: Site, scenario: Scenario) -> Pattern:
    turbine, wind = site.turbine, scenario.wind
    period = period_samples(samples_in(site.duration) + 1, SAMPLE_TIME) * SAMPLE_TIME
    intensity = wind.turbulence_intensity or 0.0
    return Eddies(turbine.radius, turbine.hub_height, intensity, wind.shear, period, site.seed)


def _stored_pattern(site: Site) -> Pattern:
    turbine, fields = site.turbine, [read_full_field(path) for path in site.fields]
    for path, field in zip(site.fields, fields, strict=True):
        if field.grid != fields[0].grid:
            raise InputError(
                f"wind.fields: {path} has another grid than {site.fields[0]}. The model flexible needs the same "
                "points, spacing and height in all files."
            )
    overhang = complete_structure(turbine)[0]["overhang"]
    return StoredPattern(fields, turbine.radius, turbine.hub_height, overhang)


def _substeps(turbine: Turbine, asked: int | None) -> int:
    needed = least_substeps(turbine)
    if asked is not None and asked < needed:
        raise InputError(
            f"farm.flexible.substeps is {asked}, but the modes of {turbine.name} need {needed}. Leave it out."
        )
    return asked or needed


def _assumptions(turbine: Turbine) -> list[str]:
    if turbine.structure == NREL_5MW.structure:
        return []
    values, missing = complete_structure(turbine)
    listed = [
        f"{key} {values[name] / unit:.3g}" for name, (key, unit) in STRUCTURE_KEYS.items() if name in missing
    ]
    shapes = f"{turbine.name}: the flexible plant scales the NREL 5 MW's aerofoils, masses and mode shapes"
    return [f"{shapes}, and assumes {', '.join(listed)}." if listed else f"{shapes}."]
