# Ten turbines on a weak grid hold their voltage by droop, while their power rises and the grid's voltage sags.
format_version: 2
duration_s: 300
farm:
  turbines: 10
wind:
  speed: 14
  turbulence_intensity: 0.12
reference:
  power_mw: 20
  schedule: [{at_s: 60, power_mw: 42, ramp_s: 30}]
voltage:                       # two strings of five at 33 kV
  grid: {short_circuit_mva: 200, x_over_r: 5}
  control: {mode: droop, droop_percent_per_mvar: 0.24}   # 4 % for the turbines' 16.5 Mvar
events:
  - {at_s: 180, action: dip, voltage_pu: 0.95, for_s: 60}
controllers: [proportional, dmpc]
