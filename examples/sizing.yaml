# windmpc size-storage examples/sizing.yaml
# The thesis's case with a tighter line, and storage at the buses that the thesis chose.
# Every key has a default: docs/sizing.md lists them.
format_version: 1
seed: 1
periods: 1000               # of 30 minutes, drawn from a generated year; 17520 is the whole year
probability: 0.95           # the share of periods in which each rating suffices

network:
  file: ieee14              # or a MATPOWER or pandapower file, relative to this one
  limits:                   # in place of the file's own
    - {between: [13, 14], limit_mw: 8}

farms:
  - {bus: 6, rated_mw: 30, mean_speed: 8, speed_spread: 3.5, replaces_generators: true}
  - {bus: 8, rated_mw: 20, mean_speed: 8, speed_spread: 3.5, replaces_generators: true}

wind:
  correlation: 0.2153       # between the sites' speeds
  # files: [west.csv, east.csv]   # fit the wind to records instead, one for each farm

storage:
  buses: [6, 9, 13]         # leave out to take the `count` most active buses
  power_mw: 3               # at each bus; null for no limit

costs:                      # for each MWh; only their ratios matter
  storage: 10
  regulation: 20
  losses: 40
