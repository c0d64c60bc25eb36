# Ten NREL 5 MW turbines in OpenFAST deliver 20 MW at 9 m/s, below their rated wind.
format_version: 2
duration_s: 120
warmup_s: 30
farm:
  turbines: 10
  model: openfast
  openfast:
    deck: NREL-5MW/NREL-5MW.fst  # your copy of ROSCO's test case
wind:
  speed: 9
  turbulence_intensity: 0.12
  fields: turbsim                # so that any other farm.model meets the same wind
reference:
  power_mw: 20
controllers:
  - proportional
  - constant-torque
  - {name: dmpc, type: dmpc, wind: estimated}
  - {name: speed-feedback, type: speed-feedback, wind: estimated}
