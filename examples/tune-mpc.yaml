# `windmpc tune` for the MPC, near rated wind. tune-rule.yaml gives the strongest rule the same budget.
format_version: 2
duration_s: 200
farm: {model: flexible}
wind: {speed: 12}
reference: {loading: 0.8}
controllers: [speed-feedback, dmpc]
tune:
  controller: dmpc
  space:
    mpc.weights.tower: {low: 0.001, high: 0.1, log: true}
    mpc.horizon: {low: 2, high: 10}
    mpc.meter_time_s: {low: 0.2, high: 10, log: true}
  objectives: [shaft_del_mnm, tower_del_mnm]
