# Ten turbines deliver 30 MW in winds of about 13 m/s, with a 1 MW battery.
format_version: 2
duration_s: 300                # scored time, after the warm-up
warmup_s: 30
seed: 1
farm:
  turbines: 10
  turbine: nrel5mw
  pitch_law: thesis            # the default, nrel, is softer
wind:
  # m/s: one mean for all, or one for each turbine. These are Table 6.5 of Zhao (2014).
  speed: [13.50, 13.02, 12.54, 12.64, 13.46, 13.00, 12.38, 13.14, 13.11, 12.45]
  turbulence_intensity: 0.19   # standard deviation at a point, over the mean
reference:
  power_mw: 30
  # regulation: {file: signal.csv, column: RegD, capacity_mw: 4}
storage:                       # the battery of Petersen et al. (2019), Table 3
  power_mw: 1
  energy_mwh: 1.221
  round_trip_efficiency: 0.89
  initial_charge: 0.5
mpc:
  sample_time_s: 1
  horizon: 10                  # steps
  weights:
    power: 1                   # per MW² away from the proportional share
    shaft: 20                  # per (MN·m)² of shaft torque
    thrust: 5                  # per MN² of change in thrust
    tower: 0                   # per (MN·m)² of tower moment; the thesis has no such cost
  weighting: fixed             # the same weights in any wind
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
  rule: {gain: 0.25, integral_time_s: 0.2}   # the closed-loop rules, tuned for this plant
controllers:
  - proportional               # the first is the baseline
  - constant-torque
  - cmpc
  - dmpc
  # - {name: dmpc-long, type: dmpc, horizon: 30}   # a variant overrides keys of mpc
