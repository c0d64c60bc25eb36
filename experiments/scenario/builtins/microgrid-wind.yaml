# A 1.5 MW turbine forms an island, whose load then outgrows the wind. Case 2 of Zhao (2014), chapter 8.
format_version: 2
duration_s: 300
warmup_s: 10
seed: 1
farm:
  turbine: thesis1500kw
  turbines: 1
  model: forming
wind:
  speed: 10
  turbulence_intensity: 0.15
solar:                         # a steady 0.2 MW
  power_mw: 0.2
  dc_ac_ratio: 1.3
  irradiance: 1000
  clouds: {cover: 0}
storage:
  power_mw: 0.5
  energy_mwh: 0.1              # an assumption
reference:
  power_mw: 1.7                # all there is, until the breaker opens
grid:
  island:
    master: turbine
    nominal_hz: 50
    opens_at_s: 100
    load_mw: 0.7
    load_events:
      - {at_s: 200, change_mw: 0.5}
      - {at_s: 250, change_mw: -0.4}
mpc:
  sample_time_s: 0.2
controllers:
  - {name: no-battery, type: hysteresis, use_storage: false}
  - hysteresis
