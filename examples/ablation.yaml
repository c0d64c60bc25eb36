# The MPC with one part off at a time, and variants of the rule. For `windmpc envelope`.
format_version: 2
duration_s: 200
farm: {model: flexible}
controllers:
  - speed-feedback
  - {name: rule-no-lead, type: speed-feedback, rule: {lead: false}}
  - {name: rule-fast-shares, type: speed-feedback, rule: {slow_shares: false}}
  - dmpc
  - {name: one-step, type: dmpc, horizon: 1}
  - {name: no-power-prediction, type: dmpc, balance: setpoints}
  - {name: no-tower-cost, type: dmpc, weights: {tower: 0}}
  - {name: fixed-weights, type: dmpc, weighting: fixed}
  - {name: no-meter, type: dmpc, meter_time_s: null}
