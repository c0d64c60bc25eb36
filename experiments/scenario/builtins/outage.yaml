# Two of ten turbines trip, and one restarts, while the others hold 36 MW.
format_version: 2
duration_s: 300
farm:
  turbines: 10
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 17.0
  turbulence_intensity: 0.135
reference:
  power_mw: 36
events:                        # turbines count from 0
  - {at_s: 60, turbine: 3, action: trip}
  - {at_s: 120, turbine: 7, action: trip}
  - {at_s: 180, turbine: 3, action: restart}
mpc:                           # the thesis's horizon and weights
  horizon: 10
  weights: {tower: 0}
  weighting: fixed             # the same weights in any wind
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
  rule: {gain: 0.25, integral_time_s: 0.2}   # the closed-loop rules, tuned for this plant
controllers:
  - proportional               # the first is the baseline
  - constant-torque
  - cmpc
  - dmpc
