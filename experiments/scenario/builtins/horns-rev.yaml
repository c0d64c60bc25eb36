# The 80 turbines of Horns Rev deliver 240 MW in each other's wakes.
format_version: 2
duration_s: 300                # scored time, after the warm-up
warmup_s: 30
seed: 1
farm:
  layout: horns-rev            # 8 by 10, skewed, 7 diameters apart; or a file
  turbine: nrel5mw
  wakes: floris
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 12.0                  # m/s, ahead of the farm
  turbulence_intensity: 0.08   # assumed, for the open sea; wakes add to it
  direction: 270               # from the west, along the rows: the deepest wakes
reference:
  power_mw: 240
mpc:
  local_solver: batch          # the fast path for large farms
  coordinator: newton
  sample_time_s: 1
  horizon: 10                  # steps
  weights: {tower: 0}          # the thesis's
  weighting: fixed             # the same weights in any wind
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
  rule: {gain: 0.25, integral_time_s: 0.2}   # the closed-loop rules, tuned for this plant
controllers:
  - proportional               # the first is the baseline
  - constant-torque
  - dmpc
