# A 400 V feeder with the PV plant and the flow battery of Mihet-Popa et al. (2012), section VI.
# The units' ratings are the paper's. Its diagram gives no cables, so they, the grid and the layout are assumed,
# and a 6 kW turbine stands for its 11 kW one. Try voltage.control.mode: power-factor, or a droop of 0.
format_version: 2
duration_s: 300
farm: {turbines: 1, turbine: thesis6kw, model: reduced}
wind: {speed: 8, turbulence_intensity: 0.15}
solar:
  power_mw: 0.0078
  clouds: {cover: 0.4, depth: 0.6, duration_s: 40}
storage: {kind: vanadium, power_mw: 0.015, energy_mwh: 0.19}
reference:
  power_mw: 0.008
  schedule: [{at_s: 150, power_mw: 0.016, ramp_s: 10}]
voltage:
  collector_kv: 0.4
  grid: {short_circuit_mva: 10, x_over_r: 2}
  transformer: {rating_mva: 0.1, resistance_pu: 0.015, reactance_pu: 0.04}
  unit_transformer: null
  cable: {resistance_ohm_per_km: 0.32, reactance_ohm_per_km: 0.08, capacitance_uf_per_km: 0.5}
  buses:
    - {name: battery, length_km: 0.3, hosts: [storage]}
    - {name: office, parent: battery, length_km: 0.4, hosts: [solar], load_mw: 0.02, load_mvar: 0.005}
    - {name: mast, length_km: 0.5, turbines: [0]}
  control: {mode: droop, droop_percent_per_mvar: 100}
controllers: [proportional, capacity-factor]
