"""Prints the slips that test_turbine.py holds. It needs ANDES 2.0, which is GPL and no dependency of windmpc.

The thesis's network is entered node by node, in per unit on 2.3 MVA, and the generator as a one-mass `Motor3`.
"""

import math

import andes
import numpy as np

HIGH, MEDIUM, LOW = (2.3e6 / volts**2 for volts in (50e3, 10.5e3, 960))
SERIES = [
    (2.1156 + 8.2998j + 0.4052 + 7.655j) * HIGH,
    (0.4052 + 7.655j) * HIGH,
    (0.7568 + 0.4473j) * MEDIUM,
    (0.2756 + 1.654j) * MEDIUM,
    (0.2756 + 1.654j) * MEDIUM,
]
CABLE = 100j * math.pi * 1.58e-6 / MEDIUM
BANK = 1 / (LOW * (0.001 + 1 / (100j * math.pi * 3 * 1333e-6)))
SHUNTS = [1 / (19530j * HIGH), CABLE, CABLE, 1 / (6890j * MEDIUM), BANK]

system = andes.System(default_config=True, no_output=True, config_option=["Runtime.sparselib=spsolve"])
system.config.mva, system.config.freq = 2.3, 50
base = {"Sn": 2.3, "fn": 50}
for node in range(6):
    system.add("Bus", idx=node)
for node, (series, shunt) in enumerate(zip(SERIES, SHUNTS, strict=True)):
    system.add("Line", bus1=node, bus2=node + 1, r=series.real, x=series.imag, **base)
    system.add("Shunt", bus=node + 1, g=shunt.real, b=shunt.imag, **base)
system.add("Slack", bus=0, v0=1.0, a0=0.0, Sn=2.3)
windings = {"rs": 0.004 * LOW, "xs": 0.05 * LOW, "rr1": 0.004 * LOW, "xr1": 0.05 * LOW, "xm": 1.6 * LOW}
system.add("Motor3", bus=5, Hm=4.0, c1=-1.0836, c2=0.0, c3=0.0, **windings, **base)
system.add("Fault", bus=3, tf=0.2, tc=0.3, rf=0.5 * MEDIUM, xf=1e-9)
system.setup()
system.Motor3.slip.v_str = "-0.01"  # from its default, the power flow finds the unstable branch
system.Motor3.prepare(quick=True)
system.PFlow.run()
system.TDS.config.tf, system.TDS.config.tstep, system.TDS.config.no_tqdm = 2.0, 5e-4, 1
system.TDS.run()
slip = system.dae.ts.x[:, system.Motor3.slip.a[0]]
print(np.interp(np.arange(0.2, 1.25, 0.05), system.dae.ts.t, slip).round(7).tolist())
