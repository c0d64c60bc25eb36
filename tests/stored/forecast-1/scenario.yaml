format_version: 1
duration_s: 600.0
warmup_s: 30.0
seed: 1
farm:
  turbines: 10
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
  speed: 11.5
  effective: false
  turbulence_intensity: 0.135
  coherent: false
  direction: 270.0
  gusts:
  - at_s: 180.0
    amplitude: null
    to_speed: 9.5
    duration_s: 60.0
  - at_s: 390.0
    amplitude: null
    to_speed: 11.5
    duration_s: 60.0
reference:
  file: null
  column: null
  unit: null
  step_s: null
  start_s: 0.0
  max_gap_s: null
  power_mw: 42.0
  schedule: []
  regulation: null
  limit_mw: null
  balance: []
  delta_mw: null
  delta_share: null
  delta_until_s: null
  ramp_limit_mw_per_s: null
  available_filter_s: 5.0
storage:
  kind: lithium
  power_mw: 5.0
  energy_mwh: 2.5
  round_trip_efficiency: 0.89
  initial_charge: 0.5
  min_charge: 0.1
  max_charge: 0.9
  ramp_mw_per_s: null
  response_time_s: 0.1
  health: 1.0
  cycle_life: null
solar:
  power_mw: 10.0
  dc_ac_ratio: 1.0
  inverter_efficiency: 0.975
  temperature_coefficient: -0.0049
  losses: 0.0
  response_time_s: 0.1
  ramp_mw_per_s: null
  irradiance: 900.0
  air_temperature_c: 15.0
  clouds:
    cover: 0.3
    depth: 0.6
    duration_s: 60.0
  module: null
  file: null
  start_s: 0.0
  latitude: null
  longitude: null
  mount: fixed
  tilt_deg: 30.0
  azimuth_deg: null
  max_rotation_deg: 60.0
  ground_cover: 0.35
  albedo: 0.2
gas:
  power_mw: 15.0
  min_load: 0.2
  max_load: 1.0
  ramp_up_mw_per_s: null
  ramp_down_mw_per_s: null
  response_time_s: 0.4
  efficiency: 0.33
  no_load_fuel: 0.25
  temperature_c: 15.0
  pressure_hpa: 1013.25
  temperature_coefficient: -0.007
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
    charge: 52.9
    storage: 82.9
    smoothing: 0.0
    solar: 0.115
    gas: 112.0
  turbine_weights: {}
  model: pwa
  coupling: first-step
  coordinator: newton
  local_solver: batch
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
  gas_lookahead_s: 542.0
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
controllers:
- name: capacity-factor
  type: capacity-factor
  capacity_factor:
    charge_target: 0.5
    gain: 0.346
    integral_time_s: 0.422
    wind_filter_s: 2.09
    gas_filter_s: 1.45
    recharge_time_s: 2970
- cmpc
- dmpc
tune:
  controller: capacity-factor
  space:
    mpc.capacity_factor.gain:
      low: 0.0
      high: 0.45
    mpc.capacity_factor.integral_time_s:
      low: 0.2
      high: 10.0
      log: true
    mpc.capacity_factor.wind_filter_s:
      low: 1.0
      high: 200.0
      log: true
    mpc.capacity_factor.gas_filter_s:
      low: 1.0
      high: 200.0
      log: true
    mpc.capacity_factor.recharge_time_s:
      low: 30.0
      high: 3000.0
      log: true
  objectives: [tracking_rmse_mw, storage_throughput_mwh, shaft_del_mnm]
  limits: {}
