# Four torque laws track the peak of Cp below rated wind: the energy that each gains, and the fatigue that it costs.
format_version: 2
duration_s: 600
warmup_s: 60
farm:
  turbines: 10
wind:
  speed: 7
  turbulence_intensity: 0.15
reference:
  delta_mw: 0                  # the available power. The controller `free` does not follow it.
controllers:                   # the same controller on four farms
  - {name: baseline, type: free}
  - {name: optimal, type: free, farm: {torque_law: optimal}}
  - {name: pi, type: free, farm: {torque_law: pi}}
  - {name: l1, type: free, farm: {torque_law: l1}}
  # The thesis's gains as printed, with the sign mended:
  # - {name: printed, type: free, farm: {torque_law: l1, substeps: 70, tracking: {l1_pace: 1, l1_torque_gain: 9409}}}
