# 80 MW of wind, 8 MW of PV and a 13 MW battery meet an 88 MW load step on a 1,440 MVA grid.
# The plant, grid and event are those of Attya and Vickers (2021).
format_version: 2
duration_s: 60
seed: 1
farm:
  turbines: 16
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 8.0                   # the deloaded wind and the sun then give about the reference
  turbulence_intensity: 0.1    # 0 gives the paper's cases 4 and 5
solar:
  power_mw: 8
  irradiance: 1000             # W/m², and 700 under a cloud
  clouds: {cover: 0.5, depth: 0.3}
storage:
  power_mw: 13
  energy_mwh: 13               # an assumption
reference:
  power_mw: 30.8               # a capacity factor of 35 %
grid:
  # file: frequency.csv        # plays a record back, in place of the system
  system:
    nominal_hz: 60
    rating_mva: 1440
    inertia_s: 6.2
    droop: 0.05
    load_events:
      - {at_s: 8, change_mw: 88}
  support:                     # for every controller that does not bring its own
    droop: 0.065               # on 88 MW: the slope of the paper's battery and wind rules together
    dead_band_hz: 0.02
    inertia_s: 0.74            # on 88 MW: the paper's 5 s on 13 MW
mpc:                           # the thesis's horizon and weights
  horizon: 10
  weights: {tower: 0}
  weighting: fixed             # the same weights in any wind
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
  rule: {gain: 0.25, integral_time_s: 0.2}   # the closed-loop rules, tuned for this plant
controllers:
  - {name: capacity-factor, capacity_factor: {deloading: 0.15}}                                   # case 2
  - {name: battery-only, type: capacity-factor}                                                   # case 3
  - {name: no-support, type: capacity-factor, capacity_factor: {tracking: false, support: none}}  # case 1
  - dmpc
