# A fixed-speed turbine meets a short circuit of 0.1 s: IEC Types 1A and 1B, as RMS and EMT models.
format_version: 2
duration_s: 20
warmup_s: 0
farm:
  turbines: 1
  model: induction             # 2.3 MVA: Zhao (2014), Tables A.5 and A.6
wind: {speed: 15, turbulence_intensity: 0}   # it does not drive this model
reference:
  power_mw: 2.4584             # the thesis's torque of 1.0836 pu
voltage:                       # Tables A.1 to A.4, in per unit
  collector_kv: 10.5
  grid: {short_circuit_mva: 291.88, x_over_r: 3.9231}
  transformer: {rating_mva: 16, resistance_pu: 0.0051866, reactance_pu: 0.097984, magnetising_pu: 0.008}
  unit_transformer: {rating_mva: 2, resistance_pu: 0.01, reactance_pu: 0.060009, magnetising_pu: 0.008}
  cable: {resistance_ohm_per_km: 0.7568, reactance_ohm_per_km: 0.4473, capacitance_uf_per_km: 3.16}
  spacing_km: 1                # the table gives the whole cable
events:
  - {at_s: 5, action: fault, for_s: 0.1}
  # - {at_s: 12, action: dip, voltage_pu: 0.5, for_s: 0.3}
controllers:                   # the same controller on four models
  - {name: 1a-rms, type: proportional}
  - {name: 1a-emt, type: proportional, farm: {induction: {simulation: emt}}}
  - {name: 1b-rms, type: proportional, farm: {induction: {type: 1b}}}
  - {name: 1b-emt, type: proportional, farm: {induction: {type: 1b, simulation: emt}}}
