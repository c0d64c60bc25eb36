# Wind, PV, a battery and a gas turbine hold a firm 42 MW through clouds and a lull.
format_version: 1
duration_s: 600
farm:
  turbines: 10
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
controllers:
  - {type: capacity-factor, capacity_factor: {charge_target: 0.5}}
  - cmpc
  - dmpc
