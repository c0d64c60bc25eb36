# Nine flexible turbines, 5 diameters apart, deliver 20 MW in each other's wakes.
format_version: 2
duration_s: 600                # scored time, after the warm-up
warmup_s: 180                  # for new shares to reach the last row
seed: 1
farm:
  model: flexible
  wakes: floris
  layout:                      # east and north, m: three rows across the wind, the first in front
    [[0, 0], [0, 630], [0, 1260], [630, 0], [630, 630], [630, 1260], [1260, 0], [1260, 630], [1260, 1260]]
wind:
  speed: 12.0                  # m/s, ahead of the farm
  turbulence_intensity: 0.06   # assumed, for the open sea; wakes add to it
  direction: 270               # from the west, along the columns: the deepest wakes
reference:
  power_mw: 20
mpc:
  local_solver: batch
  coordinator: newton
controllers:
  - speed-feedback             # the first is the baseline
  - thrust-balance
  - dmpc
  - {name: wear, type: dmpc, shares: wear}
