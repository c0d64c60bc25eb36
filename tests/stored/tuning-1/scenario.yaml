format_version: 1
duration_s: 4.0
warmup_s: 0.0
seed: 1
farm:
  turbines: 2
  turbine: nrel5mw
  model: full
  reduced:
    mode: setpoint
    max_delta: 0.2
    response_time_s: 1.0
    ramp_mw_per_s: null
  layout: null
  wakes: none
  wake_intensity: null
  mismatch:
    inertia: 0.0
    power_coefficient: 0.0
    air_density: 0.0
  blade_passing: false
  substeps: 5
wind:
  file: null
  column: null
  unit: null
  step_s: null
  start_s: 0.0
  max_gap_s: null
  speed: 16.0
  effective: false
  turbulence_intensity: 0.135
  coherent: false
  direction: 270.0
  gusts: []
reference:
  file: null
  column: null
  unit: null
  step_s: null
  start_s: 0.0
  max_gap_s: null
  power_mw: 8.0
  schedule: []
  regulation: null
  limit_mw: null
  balance: []
  delta_mw: null
  delta_share: null
  delta_until_s: null
  ramp_limit_mw_per_s: null
  available_filter_s: 5.0
storage: null
solar: null
gas: null
reactive: null
weather: null
grid: null
events: []
sensors:
  noise:
    speed: 0.0
    torque: 0.0
    pitch_deg: 0.0
    wind_m_per_s: 0.0
    tower_m: 0.0
    tower_m_per_s: 0.0
  bias:
    speed: 0.0
    torque: 0.0
    pitch_deg: 0.0
    wind_m_per_s: 0.0
    tower_m: 0.0
    tower_m_per_s: 0.0
  delay_s: 0.0
output:
  channels: [wind_speed, power, power_setpoint, rotor_speed, pitch, shaft_torque, thrust, tower_moment]
  rate_hz: 10.0
mpc:
  sample_time_s: 1.0
  horizon: 10
  weights:
    power: 1.0
    shaft: 20.0
    thrust: 5.0
    tower: 0.0
    move: 0.0
    charge: 100.0
    storage: 0.1
    smoothing: 0.0
    solar: 0.1
    gas: 1.0
  turbine_weights: {}
  model: pwa
  coupling: first-step
  coordinator: fast-gradient
  local_solver: osqp
  wind: measured
  estimator:
    speed_noise: 0.001
    torque_noise: 0.01
    gustiness_per_s: 0.015
  tolerance_kw: 0.1
  max_rounds: 1000
  prediction: interval
  ramp_s: null
  offset_free: true
  balance: delivered
  wind_trend_s: 2.0
  share_time_s: 600.0
  min_power: 0.0
  rate_limit_mw_per_s: null
  min_speed: 0.5
  max_speed: 1.1
  renewable_reserve: 0.1
  gas_lookahead_s: 240.0
  use_storage: true
  smoothing:
    time_constant_s: 30.0
    charge_feedback_s: 600.0
  feedback:
    gain: 0.25
    integral_time_s: 0.2
  capacity_factor:
    tracking: true
    gain: 0.0
    integral_time_s: 0.2
    filter_s: 0.0
    wind_filter_s: 5.0
    charge_target: 1.0
    recharge_time_s: 60.0
    gas_filter_s: 30.0
    gas_charge: 0.3
    support: own
    deloading: 0.0
    release_from_hz: 0.05
    released_at_hz: 0.25
    dead_band_hz: 0.02
    droop: 0.04
    inertia_time_s: 10.0
    inertia_limit: 0.1
    discharge_limit: 0.8
    charge_limit: 0.1
  agents: null
  network: null
controllers: [proportional, constant-torque, cmpc, dmpc]
tune:
  controller: dmpc
  space:
    mpc.weights.shaft:
      low: 1.0
      high: 1000.0
      log: true
    mpc.weights.thrust:
      low: 0.1
      high: 1000.0
      log: true
    mpc.weights.tower:
      low: 0.0001
      high: 1.0
      log: true
    mpc.horizon:
      low: 2.0
      high: 20.0
  objectives: [shaft_del_mnm, tower_del_mnm, tracking_rmse_mw]
  limits:
    tracking_rmse_mw:
      max_ratio: 1.0
