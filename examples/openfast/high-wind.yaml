# Ten NREL 5 MW turbines in OpenFAST deliver 40 MW in winds of about 17 m/s (Zhao 2014, Table 6.3).
format_version: 2
duration_s: 120
warmup_s: 30
farm:
  turbines: 10
  model: openfast
  openfast:
    deck: NREL-5MW/NREL-5MW.fst  # your copy of ROSCO's test case
wind:
  speed: [17.50, 17.02, 16.54, 16.64, 17.46, 17.00, 16.38, 17.14, 17.11, 16.45]
  turbulence_intensity: 0.135
  fields: turbsim                # so that any other farm.model meets the same wind
reference:
  power_mw: 40
controllers:
  - proportional
  - constant-torque
  - {name: dmpc, type: dmpc, wind: estimated}
  - {name: speed-feedback, type: speed-feedback, wind: estimated}
