# Scheduled ramps outrun the turbines' rate limit: only a controller that looks ahead can follow.
format_version: 2
duration_s: 180
farm:
  turbines: 10
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 17.0
reference:
  power_mw: 40
  schedule:                    # 1 MW/s
    - {at_s: 40, power_mw: 33, ramp_s: 7}
    - {at_s: 110, power_mw: 40, ramp_s: 7}
storage: {power_mw: 3, energy_mwh: 1.5}
mpc:
  rate_limit_mw_per_s: 0.03    # for each turbine, so 0.3 MW/s for the farm
  coupling: horizon
  horizon: 15
  weights: {tower: 0}          # the thesis's
  weighting: fixed             # the same weights in any wind
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
  rule: {gain: 0.25, integral_time_s: 0.2}   # the closed-loop rules, tuned for this plant
controllers:
  - {name: first-step, type: dmpc, coupling: first-step}   # the first is the baseline
  - {name: horizon-3, type: dmpc, horizon: 3}
  - dmpc
