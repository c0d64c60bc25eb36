/* A Bladed-style controller: the turbine's own torque and pitch loops under a farm's power set-point.
 *
 * The equations and names are those of plant/turbine/dynamics.py and laws.py, in SI units at the rotor shaft.
 * The constants and the first state come from the controller's input file, as lines of "name value".
 *
 * At the start of each sample it writes REPORT to standard output, on a line that begins with MARK, and then
 * waits for ORDER on standard input. If that has closed, windmpc is gone, and the simulation is ended.
 * Only standard C is used, so any compiler will do.
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

#define MARK "windmpc:"
#define PI 3.14159265358979323846

#define CONSTANTS(X) \
    X(rated_power) X(rated_speed) X(efficiency) X(max_torque) X(max_torque_rate) X(generator_lag) \
    X(speed_filter_time) X(cut_in_speed) X(tracking_speed) X(optimal_gain) X(full_load_speed) X(slip) \
    X(pitch_proportional_gain) X(pitch_integral_gain) X(pitch_knee) X(schedules_integral) X(max_pitch_rate) \
    X(actuator_frequency) X(actuator_damping) X(cut_out_wind) X(gear_ratio) X(gearbox_efficiency) \
    X(feather) X(full_load_pitch) X(storm_averaging_time) X(restart_share) X(start_pitch_rate) X(overspeed) \
    X(sample_time) X(substeps)
#define REPORT(X) \
    X(rotor_speed) X(generator_speed) X(filtered_speed) X(generator_torque) X(torque_demand) X(pitch) \
    X(pitch_rate) X(pitch_integral) X(pitch_floor) X(storm_wind) X(storm) X(mode)
#define ORDER(X) X(ramp_start) X(setpoint) X(elapsed) X(ramp_time) X(tripped) X(wind) X(next_wind)

#define DECLARE(name) double name;
#define COUNT(name) +1
static struct { CONSTANTS(DECLARE) } turbine;
static struct { REPORT(DECLARE) } state;
static struct { ORDER(DECLARE) } order;
static int substep;

enum { RUNNING, STOPPED, STARTING };

/* Records of the swap array, counted from 0. */
enum {
    STATUS = 0, GENERATOR_SPEED = 19, ROTOR_SPEED = 20, CONTACTOR = 34, BLADE_PITCH = 41, COLLECTIVE_PITCH = 44,
    TORQUE = 46, MESSAGE_SIZE = 48
};

static double clip(double value, double low, double high) { return fmin(fmax(value, low), high); }

static int read_settings(const char *path) {
    char key[64];
    double value;
    int missing = 0 CONSTANTS(COUNT) REPORT(COUNT);
    FILE *file = fopen(path, "r");
    if (!file) return 0;
    while (fscanf(file, "%63s %lf", key, &value) == 2) {
#define CONSTANT(name) if (!strcmp(key, #name)) { turbine.name = value; missing--; }
#define STATE(name) if (!strcmp(key, #name)) { state.name = value; missing--; }
        CONSTANTS(CONSTANT) REPORT(STATE)
    }
    fclose(file);
    return !missing;
}

static int exchange(void) {
    printf("\n" MARK); /* OpenFAST may have left a line of its own open */
#define WRITE(name) printf(" %.17g", state.name);
    REPORT(WRITE)
    printf("\n");
    fflush(stdout);
#define READ(name) if (scanf("%lf", &order.name) != 1) return 0;
    ORDER(READ)
    return 1;
}

static void supervise(double wind, double dt) {
    state.storm_wind += (wind - state.storm_wind) * (dt / turbine.storm_averaging_time);
    state.storm = state.storm_wind > turbine.cut_out_wind * (state.storm > 0 ? turbine.restart_share : 1);
    if (order.tripped > 0 || state.storm > 0) {
        state.mode = STOPPED;
        state.pitch_floor = turbine.feather;
    } else if (state.mode == STOPPED) {
        state.mode = STARTING;
        state.pitch_floor = state.pitch;
    } else if (state.mode == STARTING) {
        state.pitch_floor -= fmin(turbine.start_pitch_rate, turbine.max_pitch_rate / 4) * dt;
        state.pitch_integral = state.pitch_floor;
        if (state.pitch_floor <= 0 || state.filtered_speed >= 0.95 * turbine.rated_speed) {
            state.mode = RUNNING;
            state.pitch_floor = 0;
        }
    }
}

static double pitch_demand(double dt) {
    double schedule = 1 + state.pitch / turbine.pitch_knee;
    double divisor = turbine.schedules_integral > 0 ? schedule : 1;
    double error = (state.filtered_speed - turbine.rated_speed) * divisor / schedule;
    double integral = state.pitch_integral + turbine.pitch_integral_gain * error * dt;
    state.pitch_integral = clip(integral, state.pitch_floor * divisor, turbine.feather * divisor);
    if (state.rotor_speed > turbine.overspeed * turbine.rated_speed) {
        state.pitch_integral = fmax(state.pitch_integral, state.pitch * divisor);
        return turbine.feather;
    }
    return fmax((state.pitch_integral + turbine.pitch_proportional_gain * error) / divisor, state.pitch_floor);
}

static void move_pitch(double demand, double dt) {
    double omega = 2 * PI * turbine.actuator_frequency;
    double drag = turbine.actuator_damping * omega * dt;
    double rate = (state.pitch_rate * (1 - drag) + omega * omega * (demand - state.pitch) * dt) / (1 + drag);
    state.pitch_rate = clip(rate, -turbine.max_pitch_rate, turbine.max_pitch_rate);
    state.pitch += state.pitch_rate * dt;
    if (state.pitch < 0 || state.pitch > turbine.feather) {
        state.pitch = clip(state.pitch, 0, turbine.feather);
        state.pitch_rate = 0;
    }
}

static double torque_law(double speed) {
    double mechanical_power = turbine.rated_power / turbine.efficiency, rise;
    if (speed <= turbine.cut_in_speed) return 0;
    if (state.pitch >= turbine.full_load_pitch || speed >= turbine.full_load_speed)
        return fmin(mechanical_power / speed, turbine.max_torque);
    if (speed < turbine.tracking_speed) {
        rise = (speed - turbine.cut_in_speed) / (turbine.tracking_speed - turbine.cut_in_speed);
        return turbine.optimal_gain * turbine.tracking_speed * turbine.tracking_speed * rise;
    }
    rise = (speed * (1 + turbine.slip) / turbine.full_load_speed - 1) / turbine.slip;
    return fmax(turbine.optimal_gain * speed * speed, mechanical_power / turbine.full_load_speed * rise);
}

static void drive_generator(double setpoint, double dt) {
    double asked = fmax(setpoint, 0) / (turbine.efficiency * fmax(state.filtered_speed, 1e-3));
    double wanted = fmin(torque_law(state.filtered_speed), asked), most = turbine.max_torque_rate * dt;
    if (state.mode != RUNNING) state.torque_demand = 0;
    else state.torque_demand += clip(wanted - state.torque_demand, -most, most);
    state.generator_torque += (state.torque_demand - state.generator_torque) * -expm1(-dt / turbine.generator_lag);
}

/* One time step. Returns what went wrong, or NULL. */
static const char *control(float *swap, const char *settings) {
    double dt, along, ramped;
    int first = swap[STATUS] == 0;
    if (first && !read_settings(settings)) return "windmpc's controller cannot read its settings.";
    dt = turbine.sample_time / turbine.substeps;
    state.rotor_speed = swap[ROTOR_SPEED];
    state.generator_speed = swap[GENERATOR_SPEED] / turbine.gear_ratio;
    if (!first)
        state.filtered_speed += (state.generator_speed - state.filtered_speed) * -expm1(-dt / turbine.speed_filter_time);
    if (substep == 0 && !exchange()) return "windmpc has stopped sending set-points.";

    along = (substep + 0.5) / turbine.substeps;
    ramped = fmin((order.elapsed + along * turbine.sample_time) / fmax(order.ramp_time, 1e-9), 1);
    supervise(order.wind + (order.next_wind - order.wind) * along, dt);
    move_pitch(pitch_demand(dt), dt);
    drive_generator(order.ramp_start + (order.setpoint - order.ramp_start) * ramped, dt);
    substep = (substep + 1) % (int)turbine.substeps;

    swap[CONTACTOR] = 1;
    swap[BLADE_PITCH] = swap[BLADE_PITCH + 1] = swap[BLADE_PITCH + 2] = swap[COLLECTIVE_PITCH] = (float)state.pitch;
    swap[TORQUE] = (float)(state.generator_torque * turbine.gearbox_efficiency / turbine.gear_ratio);
    return NULL;
}

EXPORT void DISCON(float *swap, int *failed, const char *settings, char *output_name, char *message) {
    const char *fault = swap[STATUS] < 0 ? NULL : control(swap, settings);
    (void)output_name;
    *failed = fault ? -1 : 0;
    snprintf(message, (size_t)swap[MESSAGE_SIZE], "%s", fault ? fault : "");
}
