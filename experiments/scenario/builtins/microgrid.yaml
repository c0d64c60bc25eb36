# Two diesel sets, 42 kW of wind and a battery lose the grid. Case 1 of Zhao (2014), chapter 8, in a shorter run.
format_version: 2
duration_s: 400
warmup_s: 10
seed: 1
farm:
  turbine: thesis6kw
  turbines: 7
  model: reduced
wind:
  speed: 8.5
  turbulence_intensity: 0.15
  gusts:                       # the wind then gives from about 8 to 38 kW
    - {at_s: 120, to_speed: 10, duration_s: 40}
    - {at_s: 230, to_speed: 6.5, duration_s: 60}
units:
  - {type: diesel, name: small_diesel, options: {power_mw: 0.03}}
  - {type: diesel, name: large_diesel, options: {power_mw: 0.09}}
storage:
  power_mw: 0.04               # an assumption
  energy_mwh: 0.065
  initial_charge: 0.5          # the thesis's second case has 0.7
  min_charge: 0.2
  max_charge: 0.8
reference:
  power_mw: 0.095              # until the breaker opens. So the grid gives 10 kW, an assumption.
grid:
  island:
    master: diesel
    nominal_hz: 50
    opens_at_s: 20
    load_mw: 0.105
    load_events:
      - {at_s: 100, change_mw: 0.005}
      - {at_s: 200, change_mw: -0.01}
      - {at_s: 320, change_mw: 0.005}
  secondary:                   # this and support are for every controller but fuzzy, which has its own loop
    integral_time_s: 5
  support:
    base_mw: 0.04
    droop: 0.04
    dead_band_hz: 0
mpc:
  sample_time_s: 0.5
  tolerance_kw: 0.001
  weights: {storage: 100, charge: 0.1}
controllers: [fuzzy, dmpc]
