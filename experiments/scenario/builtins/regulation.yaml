# Ten turbines follow a fast regulation signal of ±4 MW about 40 MW, and get PJM's scores.
format_version: 2
duration_s: 1200               # the classic score needs 600 or more
seed: 1                        # of the wind and of the signal
farm:
  turbines: 10
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 17.0
  turbulence_intensity: 0.135
reference:
  power_mw: 40
  regulation:
    capacity_mw: 4
    # file: signal.csv         # with no file, the signal is generated
    # column: RegD
mpc:                           # the thesis's horizon and weights
  horizon: 10
  weights: {tower: 0}
  weighting: fixed             # the same weights in any wind
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
  rule: {gain: 0.25, integral_time_s: 0.2}   # the closed-loop rules, tuned for this plant
controllers:
  - proportional               # the first is the baseline
  - feedback
  - dmpc
