"""Stand-ins for OpenFAST and TurbSim, and a deck for them: `python stand_in.py openfast|turbsim FILE`.

The rotor is rigid, on a flexible shaft and tower. It calls the controller's library as ServoDyn does, and writes its
output as OpenFAST does. STAND_IN_FAULT makes it go wrong.
"""

import ctypes
import math
import os
import shlex
import struct
import sys
from pathlib import Path

import numpy as np

GEAR = 97
DECK = {
    "main.fst": "1 CompElast|0 CompInflow|2 CompAero|0 CompServo|'ed.dat' EDFile|'wind/in.dat' InflowFile"
    "|'ad.dat' AeroFile|'sd.dat' ServoFile|TMax DT AbortLevel DT_Out TStart OutFileFmt TabDelim OutFmt SttsTime "
    "ChkptTime Linearize WrVTK",
    "ed.dat": f"63 TipRad|87.6 TowerHt|1.96 Twr2Shft|-5.02 OverHang|-5 ShftTilt|{GEAR} GBRatio|98 GBoxEff"
    "|534.116 GenIner|'blade.dat' BldFile(1)|DT GenDOF BlPitch(1) BlPitch(2) BlPitch(3) RotSpeed Azimuth TTDspFA "
    "TTDspSS",
    "wind/in.dat": "WindType FileName_BTS",
    "ad.dat": "DTAero",
    "sd.dat": f"{94.4 / 0.98!r} GenEff|DT PCMode TPCOn TPitManS(1) TPitManS(2) TPitManS(3) VSContrl GenTiStr "
    "GenTiStp TimGenOn TimGenOf HSSBrMode YCMode TYawManS DLL_FileName DLL_InFile DLL_ProcName DLL_DT DLL_Ramp "
    "BPCutoff",
}
"""Each file's lines, and last the keys whose values do not matter."""


def write_deck(folder):
    for name, entries in DECK.items():
        *lines, others = entries.split("|")
        lines += [f"0 {key} - a comment" for key in [*others.split(), "Echo", "SumPrint"]]
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("\n".join(["title", "title", *lines, "OutList", '"Azimuth"', "END", ""]))
    (folder / "blade.dat").write_text("a blade")
    return folder / "main.fst"


def write_field(path, speeds, periodic=True):
    """A .bts file whose wind is the same all over the grid, at 10 Hz."""
    points, scale = 7, 500.0
    sizes = (points, points, 0, len(speeds), 25, 25, 0.1, np.mean(speeds), 90, 15)
    values = np.zeros((len(speeds), points**2, 3), "<i2")
    values[:, :, 0] = np.round(np.array(speeds) * scale)[:, None]
    path.write_bytes(struct.pack("<h4i12fi", 7 + periodic, *sizes, *(scale, 0) * 3, 0) + values.tobytes())
    return str(path)


def read_keys(path):
    words = [shlex.split(line) for line in Path(path).read_text().splitlines()]
    return {line[1]: line[0] for line in words if len(line) > 1}


def turbsim(path):
    keys = read_keys(path)
    noise = np.random.default_rng(int(keys["RandSeed1"])).standard_normal(10 * int(keys["AnalysisTime"]))
    slow = np.convolve(noise, np.full(100, 0.1), "same")
    write_field(
        Path(path).with_suffix(".bts"), float(keys["URef"]) * (1 + float(keys["IECturbc"]) / 100 * slow)
    )


def openfast(path):
    fault = os.environ.get("STAND_IN_FAULT")
    print("OpenFAST-v4.1.0, a stand-in", flush=True)
    if fault == "start":
        sys.exit("FAST_InitializeAll:Invalid numerical input for NRotors.")
    from experiments.readers.wind.turbsim import read_turbsim
    from plant.turbine import NREL_5MW as turbine

    main = read_keys(path)
    start, servo, inflow = (read_keys(main[key]) for key in ("EDFile", "ServoFile", "InflowFile"))
    assert Path(start["BldFile(1)"]).read_text() == "a blade"
    wind = read_turbsim(Path(inflow["FileName_BTS"]), turbine.radius, turbine.hub_height)
    controller = getattr(ctypes.CDLL(servo["DLL_FileName"]), servo["DLL_ProcName"])
    swap, failed, message = (ctypes.c_float * 200)(), ctypes.c_int(), ctypes.create_string_buffer(200)
    dt, gearbox = float(main["DT"]), float(start["GBoxEff"]) / 100
    rotor = generator = float(start["RotSpeed"]) * math.pi / 30
    pitch, position, velocity = math.radians(float(start["BlPitch(1)"])), float(start["TTDspFA"]), 0.0
    torque = -float(start["TTDspSS"]) * turbine.tower_stiffness * turbine.hub_height / 2
    twist, damping = (
        torque / turbine.shaft_stiffness,
        4 * math.pi * turbine.tower_damping * turbine.tower_frequency,
    )
    with open("turbine.out", "w", buffering=1) as out:
        for step in range(round(float(main["TMax"]) / dt)):
            time = step * dt
            swap[0], swap[1], swap[19], swap[20], swap[48] = step > 0, time, generator * GEAR, rotor, 200
            controller(swap, ctypes.byref(failed), servo["DLL_InFile"].encode(), b"", message)
            if failed.value:
                sys.exit(message.value.decode())
            if fault == "warn" and step == 20:
                print(" FAST_Solution:ComputeTau: limiting time-varying\n tau1. It may persist.")
                print(" Small angle assumption\n violated.", flush=True)
            if fault == "abort" and time > 1.25:
                sys.exit("FAST_Solution:Tower strike.")
            shaft = turbine.shaft_stiffness * twist + turbine.shaft_damping * (rotor - generator)
            now = pitch, torque
            pitch, torque = swap[44], swap[46] * GEAR / gearbox
            driving, thrust = turbine.aerodynamics(rotor, pitch, wind.at(time + dt / 2) - velocity)
            row = {
                "Time": time,
                "GenPwr": now[1] * generator * gearbox * float(servo["GenEff"]) / 1e5,
                "RotSpeed": rotor * 30 / math.pi,
                "GenSpeed": generator * GEAR * 30 / math.pi,
                "BldPitch1": math.degrees(now[0]),
                "LSShftTq": math.nan if fault == "nan" else shaft / 1e3,
                "RtFldFxh": thrust,
                "TwrBsMyt": turbine.tower_stiffness * position * turbine.hub_height / 1e3,
                "RootMyb1": 1e3 * math.sin(2 * math.pi * time),
                "TwrBsMxt": 1e3 * math.sin(2 * math.pi * 5 * time),  # zero at every sample of 0.1 s
                "YawBrTDxp": position,
                "YawBrTVxp": velocity,
            }
            if not step:
                print("A title\n\n" + "\t".join(row) + "\n" + "\t".join("(-)" for _ in row), file=out)
            print("\t".join(f"{value:.9E}" for value in row.values()), file=out)
            rotor += (driving - shaft) * dt / turbine.rotor_inertia
            generator += (shaft - torque) * dt / turbine.generator_inertia
            twist += (rotor - generator) * dt
            velocity += (
                (thrust - turbine.tower_stiffness * position) / turbine.tower_mass - damping * velocity
            ) * dt
            position += velocity * dt


if __name__ == "__main__":
    with open(os.environ["STAND_IN_LOG"], "a") as log:
        print(sys.argv[1], os.getpid(), file=log)
    {"openfast": openfast, "turbsim": turbsim}[sys.argv[1]](sys.argv[2])
