# Wind, PV, a battery and a gas turbine hold a firm 42 MW through clouds and a lull.
format_version: 2
duration_s: 600
farm:
  turbines: 10
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 11.5
  turbulence_intensity: 0.135
  gusts:                       # the lull
    - {at_s: 180, to_speed: 9.5, duration_s: 60}
    - {at_s: 390, to_speed: 11.5, duration_s: 60}
solar:
  power_mw: 10
  clouds: {cover: 0.3, depth: 0.6, duration_s: 60}
storage: {power_mw: 5, energy_mwh: 2.5}
gas: {power_mw: 15}
reference:
  power_mw: 42
mpc:
  local_solver: batch
  coordinator: newton
  horizon: 10
  weights: {tower: 0.06, storage: 1000, charge: 52.9, gas: 1000, solar: 0.115}   # tuned to spare the battery
  gas_lookahead_s: 500
  meter_time_s: null           # this plant's model is exact, so the meter has nothing to add
controllers:
  - type: capacity-factor      # the first is the baseline. It holds the initial charge, as the MPC does.
    capacity_factor:
      {charge_target: 0.5, gain: 0.346, integral_time_s: 0.422, wind_filter_s: 2.09, gas_filter_s: 1.45, recharge_time_s: 2970}
  - cmpc
  - dmpc
tune:                          # how the baseline was tuned: windmpc tune hybrid --seed 101 --seeds 10 --trials 96
  controller: capacity-factor
  space:
    mpc.capacity_factor.gain: {low: 0, high: 0.45}
    mpc.capacity_factor.integral_time_s: {low: 0.2, high: 10, log: true}
    mpc.capacity_factor.wind_filter_s: {low: 1, high: 200, log: true}
    mpc.capacity_factor.gas_filter_s: {low: 1, high: 200, log: true}
    mpc.capacity_factor.recharge_time_s: {low: 30, high: 3000, log: true}
  objectives: [tracking_rmse_mw, storage_throughput_mwh, shaft_del_mnm]
  limits: {}
