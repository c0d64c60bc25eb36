# The IEA Wind 15 MW reference turbine (IEA Wind Task 37), on its monopile. docs/turbines.md explains the keys.
# Unmarked figures are from NREL's ROSCO: IEA15MW.yaml and IEA-15-240-RWT-Monopile_DISCON.IN.
format_version: 1
name: iea15mw
# Not included. Copy it here from github.com/NREL/ROSCO, Examples/Test_Cases/IEA-15-240-RWT/IEA-15-240-RWT.
rotor_table: Cp_Ct_Cq.IEA15MW.txt
floris_rotor: iea_15MW               # stands in until then, with a note
rated_power_mw: 15
rotor_diameter_m: 241.94
rated_speed_rpm: 7.56
min_speed_rpm: 5
hub_height_m: 150                    # windIO's IEA37_15MW_turbine.yaml
air_density_kg_m3: 1.225
cut_in_wind_m_s: 3
cut_out_wind_m_s: 25
efficiency: 0.95756
gear_ratio: 1
rotor_inertia_kg_m2: 310619488
generator_inertia_kg_m2: 1836784     # the total less the rotor's
shaft_stiffness_nm_per_rad: 69737644900  # this and the next: ROSCO's IEA-15-240-RWT-UMaineSemi_ElastoDyn.dat
shaft_damping_nm_s_per_rad: 49418406
max_torque_rate_nm_per_s: 4.5e6
pitch_loop_rad_per_s: 0.2
pitch_loop_damping: 1
max_pitch_rate_deg_per_s: 2
pitch_actuator_hz: 0.25
pitch_actuator_damping: 0.707
tower_frequency_hz: 0.17             # the turbine's report, as quoted in the IEA-15-240-RWT repository
