/* A host that runs its own transient through libohmcap.
 *
 *     ffi/install ~/.local
 *     export PKG_CONFIG_PATH=~/.local/lib/pkgconfig LD_LIBRARY_PATH=~/.local/lib
 *     cc examples/transient.c $(pkg-config --cflags --libs ohmcap) -o transient
 *     ./transient netlists/coupled-lines.sp
 *
 * Pins 0 and 2 are driven through 1 kOhm, the first by a 1 V edge and the other by 0 V. The rest are left open.
 * It prints the time and every pin's voltage as CSV. */
#include <ohmcap.h>
#include <stdio.h>
#include <stdlib.h>

static const double DRIVER_SIEMENS = 1e-3, EDGE_START = 0.1e-9, EDGE_LENGTH = 0.1e-9, STEP = 2e-12;
enum { STEPS = 750 };

static void require(ohmcap_status status, const ohmcap_context *context) {
    if (status == OHMCAP_OK) return;
    fprintf(stderr, "%s\n", context ? ohmcap_message(context) : ohmcap_status_text(status));
    exit(EXIT_FAILURE);
}

static ohmcap_model *extract(const char *path) {
    ohmcap_context *context;
    ohmcap_model *model;
    require(ohmcap_context_new(&context), NULL);
    require(ohmcap_set_bandwidth(context, 1 / EDGE_LENGTH), context);
    require(ohmcap_load_file(context, path), context);
    require(ohmcap_extract(context, &model), context);
    ohmcap_context_free(context);
    return model;
}

static double source(double time) {
    double part = (time - EDGE_START) / EDGE_LENGTH;
    return part < 0 ? 0 : part > 1 ? 1 : part;
}

/* Overwrites x with the solution of a x = x. The matrix of a passive circuit is definite, so it needs no pivoting. */
static void solve(double *a, double *x, size_t n) {
    for (size_t k = 0; k < n; k++) {
        for (size_t i = 0; i < n; i++) {
            double factor = i == k ? 0 : a[i * n + k] / a[k * n + k];
            for (size_t j = k; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
            x[i] -= factor * x[k];
        }
    }
    for (size_t k = 0; k < n; k++) x[k] /= a[k * n + k];
}

int main(int argc, char **argv) {
    if (argc != 2 || ohmcap_abi_version() != OHMCAP_ABI_VERSION) {
        fprintf(stderr, "usage: transient DECK, with libohmcap.so.%d\n", OHMCAP_ABI_VERSION);
        return EXIT_FAILURE;
    }
    ohmcap_model *model = extract(argv[1]);
    size_t n, size;
    require(ohmcap_pin_count(model, &n), NULL);
    require(ohmcap_state_size(model, &size), NULL);
    double *matrix = calloc(n * n + n + size, sizeof(double));
    if (!matrix) return EXIT_FAILURE;
    double *volts = matrix + n * n, *state = volts + n;

    printf("time");
    for (size_t i = 0; i < n; i++) {
        const char *name;
        require(ohmcap_pin_name(model, i, &name), NULL);
        printf(",v(%s)", name);
    }
    require(ohmcap_initial_state(model, volts, n, state, size), NULL);
    for (int k = 1; k <= STEPS; k++) {
        /* At each pin, matrix v + currents + (the driver's current) = 0. */
        require(ohmcap_stamps(model, OHMCAP_TRAPEZOIDAL, STEP, state, size, matrix, volts, n), NULL);
        for (size_t i = 0; i < n; i++) volts[i] = -volts[i];
        for (size_t i = 0; i < n && i <= 2; i += 2) matrix[i * n + i] += DRIVER_SIEMENS;
        volts[0] += DRIVER_SIEMENS * source(k * STEP);
        solve(matrix, volts, n);
        require(ohmcap_advance(model, OHMCAP_TRAPEZOIDAL, STEP, state, state, size, volts, n), NULL);

        printf("\n%g", k * STEP);
        for (size_t i = 0; i < n; i++) printf(",%.6f", volts[i]);
    }
    printf("\n");
    free(matrix);
    ohmcap_model_free(model);
    return EXIT_SUCCESS;
}
