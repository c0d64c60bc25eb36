# Ten flexible turbines deliver 40 MW in winds of about 17 m/s, with real sensors and no wind sensor.
format_version: 2
duration_s: 300                # scored time, after the warm-up
warmup_s: 30
seed: 1
farm:
  turbines: 10
  model: flexible              # blades and tower that bend, in a full wind field
wind:
  # m/s: one mean for all, or one for each turbine. These are Table 6.3 of Zhao (2014).
  speed: [17.50, 17.02, 16.54, 16.64, 17.46, 17.00, 16.38, 17.14, 17.11, 16.45]
  turbulence_intensity: 0.135  # standard deviation at a point, over the mean
reference:
  power_mw: 40
sensors:
  delay_s: 0.2
  noise:                       # standard deviations, all assumed
    speed: 0.001               # of rated
    torque: 0.01               # of rated
    pitch_deg: 0.1
    wind_m_per_s: 0.5          # felt only with mpc.wind: measured
    tower_m: 0.005
    tower_m_per_s: 0.005
mpc:
  wind: estimated              # from rotor speed, pitch and torque
controllers:
  - proportional               # the first is the baseline
  - constant-torque
  - speed-feedback             # the strongest rule
  - dmpc
  # - {name: dmpc-tower, type: dmpc, weights: {tower: 0.05}}   # a variant overrides keys of mpc
