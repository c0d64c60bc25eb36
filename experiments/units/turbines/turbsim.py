"""Each turbine's full-field wind: the user's .bts files, or seeded ones that TurbSim makes once."""

import hashlib
import math
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from experiments.readers.wind.turbsim import read_turbsim
from experiments.units.timeline import Timeline
from experiments.units.turbines.programs import find_program, quote_output
from experiments.units.wind.keys import Wind
from plant.arrays import Floats
from plant.cache import cache_folder
from plant.clock import SAMPLE_TIME
from plant.errors import InputError, PlantError
from plant.files import whole_file
from plant.turbine import Turbine
from plant.wind.field import Ambient

POINTS = 13
"""Across the grid, and up it."""
_WIDTH = 150 / 63
"""In rotor radii."""
_SHORTEST, _LENGTH_STEP = 360, 120
"""A field lasts a multiple of the step, in s, so that runs of about the same length share it."""

# TurbSim reads by position. Blank lines and headings count.
_INPUT = """\
TurbSim input
Written by windmpc.
-- Runtime options
False Echo
{seed} RandSeed1
RANLUX RandSeed2
False WrBHHTP
False WrFHHTP
False WrADHH
True WrADFF
False WrBLFF
True WrADTWR
False WrHAWCFF
False WrFMTFF
False WrACT
0 ScaleIEC

-- Grid
{points} NumGrid_Z
{points} NumGrid_Y
0.1 TimeStep
{length} AnalysisTime
"ALL" UsableTime
{hub:.6g} HubHt
{height:.6g} GridHeight
{width:.6g} GridWidth
0 VFlowAng
0 HFlowAng

-- Meteorology
"{model}" TurbModel
"unused" UserFile
"1-Ed3" IECstandard
{percent:.6g} IECturbc
"NTM" IEC_WindType
default ETMc
"PL" WindProfileType
"unused" ProfileFile
{hub:.6g} RefHt
{speed:.6g} URef
default ZJetMax
{shear:.6g} PLExp
default Z0

-- Not used by the IEC models
default Latitude
0.05 RICH_NO
default UStar
default ZI
default PC_UW
default PC_UV
default PC_VW

-- Coherence
default SCMod1
default SCMod2
default SCMod3
default InCDec1
default InCDec2
default InCDec3
default CohExp
"""


def find_fields(wind: Wind, count: int, turbine: Turbine, timeline: Timeline, seed: int) -> tuple[Path, ...]:
    """One .bts file for each turbine."""
    if isinstance(wind.fields, tuple):
        if len(wind.fields) != count:
            raise InputError(
                f"wind.fields lists {len(wind.fields)} files for {count} turbines. Give one for each."
            )
        return tuple(map(Path, wind.fields))
    common = wind.turbulence_intensity or 0.0, wind.shear, timeline.total * SAMPLE_TIME, seed
    speeds = np.broadcast_to(np.array(wind.speed, float), count)
    return tuple(make_field(turbine, speed, *common, index) for index, speed in enumerate(speeds))


def average_fields(
    fields: tuple[Path, ...], turbine: Turbine, timeline: Timeline, intensity: float
) -> tuple[Ambient, list[str]]:
    """The fields' wind over each rotor's disc. A field's time begins with the warm-up."""
    times = np.arange(timeline.total + 1) * SAMPLE_TIME
    means, series, notes = zip(*(_rotor_wind(path, turbine, times) for path in fields), strict=True)
    mean, wind = np.array(means), np.column_stack(series)
    return Ambient(mean, np.broadcast_to(mean, wind.shape), wind - mean, intensity), [
        note for each in notes for note in each
    ]


def _rotor_wind(path: Path, turbine: Turbine, times: Floats) -> tuple[float, Floats, list[str]]:
    record = read_turbsim(path, turbine.radius, turbine.hub_height)
    notes = [f"wind.fields: in {path.name}, {note}" for note in record.notes]
    if record.period is None:
        served = record.time[-1] + record.time[0]  # InflowWind needs the same margin at both ends
        if served < times[-1]:
            raise InputError(
                f"wind.fields: {path} serves {max(served, 0):.4g} s, but the run takes "
                f'{times[-1]:g} s with its warm-up. Shorten the run, or make the field with UsableTime "ALL".'
            )
    elif record.period < times[-1] - SAMPLE_TIME:
        notes.append(f"wind.fields: {path.name} repeats after {record.period:g} s.")
    return float(record.speed.mean()), record.at(times), notes


def make_field(
    turbine: Turbine,
    speed: float,
    intensity: float,
    shear: float,
    duration: float,
    seed: int,
    index: int = 0,
) -> Path:
    """A periodic IEC Kaimal field for one turbine, as a .bts file in the cache folder.

    Parameters
    ----------
    turbine : Turbine
        Its radius and hub height size the grid.
    speed : float
        The mean at hub height, m/s.
    intensity : float
        The standard deviation at a point, over ``speed``.
    shear : float
        The exponent of the mean wind's power law.
    duration : float
        The field lasts at least this long, s.
    seed, index : int
        The scenario's seed and the turbine's number. They alone set TurbSim's seed.
    """
    width = _WIDTH * turbine.radius
    text = _INPUT.format(
        seed=int(np.random.SeedSequence([seed, index]).generate_state(1)[0] >> 1),
        points=POINTS,
        length=max(_SHORTEST, math.ceil(duration / _LENGTH_STEP) * _LENGTH_STEP),
        hub=turbine.hub_height,
        height=min(width, 2 * turbine.hub_height - 2),  # TurbSim keeps the grid above the ground
        width=width,
        model="IECKAI" if intensity else "NONE",
        percent=100 * intensity,
        speed=speed,
        shear=shear,
    )
    field = cache_folder() / "turbsim" / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.bts"
    if field.exists():
        return field
    command = [find_program("turbsim"), "field.inp"]
    with tempfile.TemporaryDirectory(prefix="windmpc-") as folder:
        Path(folder, "field.inp").write_text(text)
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        if done.returncode or not Path(folder, "field.bts").exists():
            said = quote_output((done.stdout + done.stderr).splitlines())
            raise PlantError(f"TurbSim could not make turbine {index}'s wind. It said:\n{said}")
        with whole_file(field) as partial:
            shutil.move(Path(folder, "field.bts"), partial)
    return field
