"""Small networks for the tests of the readers and of sizing."""

RING = """function mpc = ring
%RING  Buses 10 to 40, with a phase shifter, a parallel pair, and a branch out of service; it's 100% made up.
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
  10 3  0 0 0 0 1 1 0 110 1 1.1 0.9;
  20 2 30 0 2 0 1 1 0 110 1 1.1 0.9;  % a shunt of 2 MW
  30 1 50 0 0 0 1 1 0 110 1 1.1 0.9;
  40 1 20 0 0 0 1 1 0 110 1 1.1 0.9;
];
mpc.gen = [
  10 60 0 99 -99 1 100 1 150 0;
  20 40 0 99 -99 1 100 1  90 5;
  30  0 0 99 -99 1 100 0  90 0;
];
mpc.branch = [
  10 20 0.02 0.10 0 80 0 0 0    0 1 -360 360;
  10 30 0.01 0.20 0 15 0 0 0    0 1 -360 360;
  10 30 0.03 0.30 0 80 0 0 0    0 1 -360 360;
  20 40 0.00 0.15 0 80 0 0 0.95 -3 1 -360 360;
  30 40 0.02 0.10 0  0 0 0 0    0 1 -360 360;
  20 30 0.02 0.10 0 80 0 0 0    0 0 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.02 10 0;
  2 0 0 3 0.05 20 0;
  2 0 0 3 0.01  1 0;
];
mpc.bus_name = {'north; [1]'; 'east %'; 'south'; 'west'};
"""


def chain(limit_mw=0, load_mw=50):
    """A generator and all load at bus 1, then lines with resistance to bus 2 and on to bus 3."""
    return f"""mpc.baseMVA = 100;
mpc.bus = [1 3 {load_mw} 0 0; 2 1 0 0 0; 3 1 0 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0.1 0.2 0 0 0 0 0 0 1; 2 3 0.1 0.2 0 {limit_mw} 0 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0];
"""
