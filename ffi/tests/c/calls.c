/* Makes every call of the library, rightly and wrongly. It prints only what fails. */
#include <math.h>
#include <ohmcap.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))
#define OK(call) CHECK((call) == OHMCAP_OK)
#define BAD(call) CHECK((call) == OHMCAP_BAD_ARGUMENT)
#define SHORT(call) CHECK((call) == OHMCAP_SHORT_BUFFER)
#define NEAR(a, b, relative) CHECK(fabs((a) - (b)) <= (relative)*fabs(b))

/* 1 kOhm for each micrometre. */
static const char BAR[] = "bar\n.units um\n.param length=1\n.conductor c box 0 0 0 {length} 1 1 sigma=1k\n"
                          ".terminal left c face xmin\n.terminal right c face xmax\n";
static const char CUBE[] = "cube\n.conductor c box 0 0 0 1 1 1\n";

static ohmcap_context *coarse_context(const char *deck) {
    ohmcap_context *context;
    OK(ohmcap_context_new(&context));
    OK(ohmcap_set_tolerance(context, 0.1));
    OK(ohmcap_set_threads(context, 1));
    OK(ohmcap_load_text(context, deck, NULL));
    return context;
}

static void check_context_arguments(void) {
    ohmcap_context *context = coarse_context(CUBE);
    ohmcap_model *model = NULL;
    BAD(ohmcap_context_new(NULL));
    BAD(ohmcap_set_tolerance(NULL, 0.1));
    BAD(ohmcap_set_tolerance(context, NAN));
    CHECK(strstr(ohmcap_message(context), "tolerance"));
    BAD(ohmcap_set_bandwidth(context, -1));
    BAD(ohmcap_set_threads(context, (size_t)-1));
    BAD(ohmcap_set_max_memory(context, 0));
    BAD(ohmcap_set_refine(NULL, true));
    BAD(ohmcap_set_units(context, NULL));
    BAD(ohmcap_set_parameter(context, NULL, "1"));
    BAD(ohmcap_set_parameter(context, "a", "\xff"));
    BAD(ohmcap_set_progress(NULL, NULL, NULL));
    BAD(ohmcap_cancel(NULL));
    BAD(ohmcap_extract(NULL, &model));
    BAD(ohmcap_extract(context, NULL));
    BAD(ohmcap_load_file(context, NULL));
    BAD(ohmcap_load_text(context, NULL, NULL));
    BAD(ohmcap_load_text(context, "title\n\xc3\x28", NULL));
    CHECK(strstr(ohmcap_message(context), "UTF-8"));
    CHECK(ohmcap_load_file(context, "absent-\xff.sp") == OHMCAP_BAD_INPUT);
    CHECK(ohmcap_load_text(context, "title\n.conductor c box 0 0 0 1 1 oops\n", NULL) == OHMCAP_BAD_INPUT);
    CHECK(strstr(ohmcap_message(context), "deck:2"));
    BAD(ohmcap_extract(context, &model)); /* The cube is gone. */
    OK(ohmcap_load_text(context, CUBE, "."));
    OK(ohmcap_set_max_memory(context, 1));
    CHECK(ohmcap_extract(context, &model) == OHMCAP_LIMIT && model == NULL);
    CHECK(ohmcap_message(NULL) && strlen(ohmcap_status_text(-7)) > 0 && strlen(ohmcap_version()) > 0);
    ohmcap_context_free(context);
    ohmcap_context_free(NULL);
    ohmcap_model_free(NULL);
}

struct watch {
    ohmcap_context *context;
    pthread_t thread;
    int calls;
};

static bool stop_at_once(const ohmcap_progress *progress, void *user) {
    struct watch *watch = user;
    CHECK(pthread_equal(watch->thread, pthread_self()) && strlen(progress->stage) > 0);
    BAD(ohmcap_set_tolerance(watch->context, 0.5));
    watch->calls++;
    return false;
}

static void *cancel_then_extract(void *unused) {
    struct watch watch = {coarse_context(CUBE), pthread_self(), 0};
    ohmcap_model *model = NULL;
    OK(ohmcap_set_progress(watch.context, stop_at_once, &watch));
    CHECK(ohmcap_extract(watch.context, &model) == OHMCAP_CANCELLED && watch.calls == 1);
    OK(ohmcap_set_progress(watch.context, NULL, NULL));
    OK(ohmcap_cancel(watch.context));
    CHECK(ohmcap_extract(watch.context, &model) == OHMCAP_CANCELLED && model == NULL);
    OK(ohmcap_extract(watch.context, &model));
    double farads;
    OK(ohmcap_capacitance(model, &farads, 1));
    NEAR(farads, 73.51e-12, 0.1);
    ohmcap_model_free(model);
    ohmcap_context_free(watch.context);
    return unused;
}

static void check_matrices(const ohmcap_model *model) {
    size_t n;
    const char *name;
    double g[4], c[4], re[4], im[4] = {7}, estimate;
    bool converged;
    OK(ohmcap_pin_count(model, &n));
    OK(ohmcap_pin_name(model, 1, &name));
    CHECK(n == 2 && strcmp(name, "right") == 0);
    OK(ohmcap_error_estimate(model, &estimate, &converged));
    CHECK(converged && estimate <= 0.1);
    BAD(ohmcap_pin_count(NULL, &n));
    BAD(ohmcap_pin_count(model, NULL));
    BAD(ohmcap_pin_name(model, 2, &name));
    BAD(ohmcap_error_estimate(model, &estimate, NULL));
    BAD(ohmcap_conductance(model, NULL, 4));
    SHORT(ohmcap_capacitance(model, im, 3));
    SHORT(ohmcap_admittance(model, 1, re, im, 3));
    BAD(ohmcap_admittance(model, INFINITY, re, im, 4));
    BAD(ohmcap_admittance(model, 1, NULL, im, 4));
    CHECK(im[0] == 7);
    OK(ohmcap_conductance(model, g, 4));
    OK(ohmcap_capacitance(model, c, 4));
    OK(ohmcap_admittance(model, 1e3, re, im, 4));
    NEAR(g[1], -1 / 3e3, 0.01);
    NEAR(re[1], g[1], 1e-9);
    NEAR(im[0], 2e3 * acos(-1) * c[0], 1e-6);
}

static void check_exports(const ohmcap_model *model) {
    size_t count, needed = 0;
    ohmcap_element element;
    double c[4], to_ground = 0;
    OK(ohmcap_capacitance(model, c, 4));
    OK(ohmcap_element_count(model, false, &count));
    for (size_t k = 0; k < count; k++) {
        OK(ohmcap_element_at(model, false, k, &element));
        if (element.kind == 'R') NEAR(element.value, 3e3, 0.01);
        if (element.kind == 'C' && element.to == OHMCAP_GROUND) to_ground += element.value;
    }
    NEAR(to_ground, c[0] + c[1] + c[2] + c[3], 1e-9);
    BAD(ohmcap_element_at(model, false, count, &element));
    BAD(ohmcap_element_at(model, true, 0, NULL));

    OK(ohmcap_subcircuit(model, "wire", false, NULL, 0, &needed));
    char *text = malloc(needed);
    SHORT(ohmcap_subcircuit(model, "wire", false, text, needed - 1, &needed));
    BAD(ohmcap_subcircuit(model, "\x80", false, text, needed, &needed));
    BAD(ohmcap_subcircuit(model, "wire", false, NULL, needed, &needed));
    BAD(ohmcap_subcircuit(model, "wire", false, text, needed, NULL));
    OK(ohmcap_subcircuit(model, "wire", false, text, needed, &needed));
    CHECK(strlen(text) + 1 == needed && strstr(text, ".subckt wire left right\n"));
    free(text);
}

/* Drives the left end with a sine in steps whose length wanders. Once settled, its current must be what Y says. */
static void check_steps(const ohmcap_model *model, ohmcap_method method, double hertz, double tolerance) {
    size_t size;
    double omega = 2 * acos(-1) * hertz, time = 0, volts[2] = {0, 0}, matrix[4], currents[2], re[4], im[4];
    OK(ohmcap_admittance(model, hertz, re, im, 4));
    OK(ohmcap_state_size(model, &size));
    double *state = malloc(size * sizeof *state);
    SHORT(ohmcap_initial_state(model, volts, 2, state, size - 1));
    SHORT(ohmcap_initial_state(model, volts, 1, state, size));
    OK(ohmcap_initial_state(model, volts, 2, state, size));
    BAD(ohmcap_stamps(model, 9, 1, state, size, matrix, currents, 2));
    BAD(ohmcap_stamps(model, method, 0, state, size, matrix, currents, 2));
    BAD(ohmcap_stamps(model, method, 1, NULL, size, matrix, currents, 2));
    SHORT(ohmcap_stamps(model, method, 1, state, size, matrix, currents, 1));
    BAD(ohmcap_advance(model, method, 1, state, state, size, (double[]){NAN, 0}, 2));
    BAD(ohmcap_advance(model, method, 1, state, NULL, size, volts, 2));
    for (int k = 0; k < 600; k++) {
        double step = (0.025 + 0.005 * sin(0.5 * k)) / omega;
        time += step;
        volts[0] = 1 - cos(omega * time);
        OK(ohmcap_stamps(model, method, step, state, size, matrix, currents, 2));
        OK(ohmcap_advance(model, method, step, state, state, size, volts, 2));
        double want = 1 / 3e3 - re[0] * cos(omega * time) + im[0] * sin(omega * time);
        if (k > 400) CHECK(fabs(matrix[0] * volts[0] + currents[0] - want) < tolerance * hypot(re[0], im[0]));
    }
    free(state);
}

static void check_results(void) {
    ohmcap_context *context = coarse_context("divider\nV1 a 0 1\nR1 a b 1k\nR2 b 0 3k\n.dc v1 0 2 1\n"
                                             ".meas dc half when v(b)=0.75\n.meas dc never when v(b)=9\n");
    ohmcap_results *results = NULL;
    const char *text;
    double value;
    bool converged;
    BAD(ohmcap_run(context, NULL));
    BAD(ohmcap_extract_layout(context, NULL, &results));
    CHECK(ohmcap_extract_layout(context, "absent", &results) == OHMCAP_BAD_INPUT && results == NULL);
    OK(ohmcap_run(context, &results));
    CHECK(strstr(ohmcap_message(context), "`never` has no value"));
    ohmcap_context_free(context);
    OK(ohmcap_results_measure(results, "HALF", &value));
    NEAR(value, 1.0, 1e-12);
    BAD(ohmcap_results_measure(results, "never", &value));
    OK(ohmcap_results_text(results, &text));
    OK(ohmcap_results_error_estimate(results, &value, &converged));
    CHECK(strstr(text, "\"v(b)\"") && converged);
    BAD(ohmcap_results_text(NULL, &text));
    ohmcap_results_free(results);
    ohmcap_results_free(NULL);
}

int main(void) {
    CHECK(ohmcap_abi_version() == OHMCAP_ABI_VERSION);
    check_context_arguments();
    check_results();
    pthread_t other;
    CHECK(pthread_create(&other, NULL, cancel_then_extract, NULL) == 0);

    ohmcap_context *context = coarse_context(BAR);
    ohmcap_model *model;
    OK(ohmcap_set_parameter(context, "absent", "1"));
    CHECK(ohmcap_extract(context, &model) == OHMCAP_BAD_INPUT);
    OK(ohmcap_set_parameter(context, "absent", NULL));
    OK(ohmcap_set_parameter(context, "LENGTH", "1+2"));
    OK(ohmcap_set_bandwidth(context, 3e12));
    OK(ohmcap_extract(context, &model));
    ohmcap_context_free(context);
    check_matrices(model);
    check_exports(model);
    check_steps(model, OHMCAP_BACKWARD_EULER, 3e12, 0.03);
    check_steps(model, OHMCAP_TRAPEZOIDAL, 3e12, 0.001);
    check_steps(model, OHMCAP_GEAR2, 3e12, 0.001);
    ohmcap_model_free(model);
    CHECK(pthread_join(other, NULL) == 0);
    return 0;
}
