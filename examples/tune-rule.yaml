# `windmpc tune` for the strongest rule, near rated wind. tune-mpc.yaml gives the MPC the same budget.
format_version: 2
duration_s: 200
farm: {model: flexible}
wind: {speed: 12}
reference: {loading: 0.8}
controllers: [speed-feedback]
tune:
  controller: speed-feedback
  space:
    mpc.rule.speed_exponent: {low: 0.5, high: 3}
    mpc.rule.gain: {low: 0, high: 0.45}
    mpc.rule.integral_time_s: {low: 0.2, high: 10, log: true}
  objectives: [shaft_del_mnm, tower_del_mnm]
