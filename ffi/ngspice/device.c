/* One instance in one analysis: the currents into its pins, and their derivatives. */
#include <stdio.h>
#include <string.h>

#include "cards.h"

static const double TWO_PI = 6.283185307179586;

/* ngspice ignores charges below 10 fC when it picks a time step, and on a chip all are. So each pin's charge is shown
 * to it as if the pin had this capacitance, in farads. */
static const double WATCHED_CAPACITANCE = 1e-12;

/* What ngspice keeps for an instance at each time. */
typedef struct {
    double started; /* Zero until the transient has begun. */
    double values[]; /* The watched charges, and then the library's state. */
} State;

static State *state_of(const Extraction *shared, int age) {
    return (State *)host_state(1 + shared->pins + shared->states, age);
}

static double *library_state(const Extraction *shared, State *state) { return state->values + shared->pins; }

static void show_charges(const Extraction *shared, State *state) {
    const double *charges = library_state(shared, state);
    for (size_t i = 0; i < shared->pins; i++) {
        /* A layout's port may have no capacitance. */
        double farads = shared->self_capacitance[i];
        state->values[i] = farads > 0 ? charges[i] * WATCHED_CAPACITANCE / farads : 0;
    }
}

/* i = matrix·v + currents */
static void stamp(Extraction *shared, Port **ports) {
    size_t n = shared->pins;
    for (size_t i = 0; i < n; i++) {
        const double *row = shared->matrix + i * n;
        memcpy(port_conductances(ports[i]), row, n * sizeof *row);
        ports[i]->current.real = shared->currents[i];
        for (size_t j = 0; j < n; j++) ports[i]->current.real += row[j] * ports[j]->voltage.real;
    }
}

static ohmcap_status load_dc(Extraction *shared, Port **ports) {
    size_t n = shared->pins;
    memset(state_of(shared, 0), 0, (1 + n + shared->states) * sizeof(double));
    memset(shared->currents, 0, n * sizeof(double));
    ohmcap_status status = ohmcap_conductance(shared->model, shared->matrix, n * n);
    stamp(shared, ports);
    return status;
}

static ohmcap_status load_ac(Extraction *shared, Port **ports, double frequency) {
    size_t n = shared->pins;
    /* A sweep's last point may overshoot its end by rounding. */
    if (frequency > shared->bandwidth * (1 + 1e-6) && !shared->warned_of_bandwidth) {
        fprintf(stderr, "Warning: ohmcap model %s holds to %g Hz; raise its bandwidth\n", shared->owner->name,
                shared->bandwidth);
        shared->warned_of_bandwidth = true;
    }
    ohmcap_status status = ohmcap_admittance(shared->model, frequency, shared->matrix, shared->imaginary, n * n);
    for (size_t i = 0; i < n; i++) {
        double *row = port_admittances(ports[i]);
        for (size_t j = 0; j < n; j++) {
            row[2 * j] = shared->matrix[i * n + j];
            row[2 * j + 1] = shared->imaginary[i * n + j];
        }
    }
    return status;
}

/* The conductors start at rest, at the voltages of the operating point or of the .ic cards. */
static ohmcap_status start(Extraction *shared, Port **ports, State *past, State *present) {
    for (size_t i = 0; i < shared->pins; i++) {
        shared->voltages[i] = port_last_voltage(ports[i]);
        host_watch(&present->values[i]);
    }
    ohmcap_status status =
        ohmcap_initial_state(shared->model, shared->voltages, shared->pins, library_state(shared, past), shared->states);
    show_charges(shared, past);
    past->started = 1;
    return status;
}

/* Always by Gear's second-order rule, which needs no word from the host of where the corners of a waveform are. */
static ohmcap_status load_transient(Extraction *shared, Port **ports) {
    size_t n = shared->pins, size = shared->states;
    State *past = state_of(shared, 1), *present = state_of(shared, 0);
    ohmcap_status status = past->started ? OHMCAP_OK : start(shared, ports, past, present);
    const double *before = library_state(shared, past);
    double *after = library_state(shared, present), step = host_step();
    for (size_t i = 0; i < n; i++) shared->voltages[i] = ports[i]->voltage.real;
    if (!status)
        status = ohmcap_stamps(shared->model, OHMCAP_GEAR2, step, before, size, shared->matrix, shared->currents, n);
    if (!status) status = ohmcap_advance(shared->model, OHMCAP_GEAR2, step, before, after, size, shared->voltages, n);
    show_charges(shared, present);
    present->started = 1;
    stamp(shared, ports);
    return status;
}

int device_evaluate(Call *call, bool small_signal) {
    Extraction *shared = call_tail(call)->variables[0]->values[0].pointer;
    Port **ports = call_tail(call)->connections[0]->ports;
    if (!shared) return HOST_BAD_VALUE;
    if (small_signal && call->analysis != ANALYSIS_AC) {
        fputs("Error: ohmcap: this ngspice does not tell code models the frequency in this analysis\n", stderr);
        return HOST_UNSUPPORTED;
    }
    ohmcap_status status = call->analysis == ANALYSIS_AC          ? load_ac(shared, ports, call->omega / TWO_PI)
                           : call->analysis == ANALYSIS_TRANSIENT ? load_transient(shared, ports)
                                                                  : load_dc(shared, ports);
    if (status) fprintf(stderr, "Error: ohmcap model %s: %s\n", shared->owner->name, ohmcap_status_text(status));
    return status ? HOST_BAD_VALUE : HOST_OK;
}
