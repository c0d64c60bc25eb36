# Ten turbines follow a fast regulation signal of ±4 MW about 40 MW, and get PJM's scores.
format_version: 2
duration_s: 1200               # the classic score needs 600 or more
seed: 1                        # of the wind and of the signal
farm:
  turbines: 10
  pitch_law: thesis            # the default, nrel, is softer
wind:
  speed: 17.0
  turbulence_intensity: 0.135
reference:
  power_mw: 40
  regulation:
    capacity_mw: 4
    # file: signal.csv         # with no file, the signal is generated
    # column: RegD
controllers:
  - proportional               # the first is the baseline
  - feedback
  - dmpc
