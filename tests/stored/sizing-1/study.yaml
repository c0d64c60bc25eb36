format_version: 1
seed: 1
periods: 4
period_s: 300
step_s: 60
probability: 0.95
network:
  file: ieee14
  load_scale: 1.0
  limits:
  - between: [13, 14]
    limit_mw: 10.0
farms:
- bus: 6
  rated_mw: 30.0
  site: null
  mean_speed: 8.0
  speed_spread: 3.5
  steady_mw: 0.0
  replaces_generators: true
- bus: 8
  rated_mw: 20.0
  site: null
  mean_speed: 8.0
  speed_spread: 3.5
  steady_mw: 0.0
  replaces_generators: true
wind:
  files: []
  column: null
  unit: null
  step_s: null
  max_gap_s: null
  correlation: 0.2153
generators:
  band: 0.05
  ramp_per_min: 0.05
storage:
  buses: null
  count: 3
  power_mw: 3.0
  ramp_mw_per_min: null
  total_energy_mwh: null
costs:
  storage: 10.0
  losses: 40.0
  regulation: 20.0
  tie_break: 0.02
