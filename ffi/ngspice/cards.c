/* Turns each .model line into an extracted model, once. Lines with equal settings share one, because ngspice copies
 * a .model for each instance of the subcircuit that holds it. */
#define _GNU_SOURCE
#include "cards.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double DEFAULT_TOLERANCE = 0.01;
/* Covers edges down to about 50 ps. The model is made before the analysis is known. */
static const double DEFAULT_BANDWIDTH = 1e10;

static Extraction *extractions;

__attribute__((format(printf, 2, 3))) static void complain(const Card *card, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "Error: ohmcap model %s: ", card->name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static const char *text(const Card *card, enum parameter which) {
    const Setting *setting = card->settings[which];
    return setting->omitted ? "" : setting->values[0].text;
}

static double number(const Card *card, enum parameter which, double fallback) {
    const Setting *setting = card->settings[which];
    return setting->omitted ? fallback : setting->values[0].real;
}

/* Reads "name:value name:value". An equals sign would have ngspice evaluate what follows it. */
static bool set_parameters(const Card *card, ohmcap_context *context) {
    char *list = strdup(text(card, PARAMETER_PARAMS)), *rest = list;
    bool good = list != NULL;
    for (char *name; good && (name = strtok_r(rest, " \t,", &rest));) {
        char *value = strpbrk(name, ":=");
        if (value) *value++ = '\0';
        good = value && ohmcap_set_parameter(context, name, value) == OHMCAP_OK;
        if (!good) complain(card, "`%s` in params is not of the form name:value", name);
    }
    free(list);
    return good;
}

static ohmcap_model *extract(const Card *card, const char *path) {
    ohmcap_context *context = NULL;
    ohmcap_model *model = NULL;
    if (ohmcap_context_new(&context) != OHMCAP_OK || !set_parameters(card, context)) {
        ohmcap_context_free(context);
        return NULL;
    }
    const char *units = text(card, PARAMETER_UNITS);
    ohmcap_status status = ohmcap_set_tolerance(context, number(card, PARAMETER_TOL, DEFAULT_TOLERANCE));
    if (!status) status = ohmcap_set_bandwidth(context, number(card, PARAMETER_BANDWIDTH, DEFAULT_BANDWIDTH));
    if (!status && units[0] != '\0') status = ohmcap_set_units(context, units);
    if (!status) status = ohmcap_load_file(context, path);
    if (!status) status = ohmcap_extract(context, &model);
    if (status)
        complain(card, "%s", ohmcap_message(context));
    else if (ohmcap_message(context)[0] != '\0')
        fprintf(stderr, "%s\n", ohmcap_message(context));
    ohmcap_context_free(context);
    return model;
}

static void destroy(Extraction *extraction) {
    ohmcap_model_free(extraction->model);
    free(extraction->key);
    free(extraction->matrix);
    free(extraction);
}

static bool allocate(Extraction *made) {
    ohmcap_pin_count(made->model, &made->pins);
    ohmcap_state_size(made->model, &made->states);
    size_t n = made->pins;
    made->matrix = calloc(2 * n * n + 3 * n, sizeof(double));
    if (!made->matrix) return false;
    made->imaginary = made->matrix + n * n;
    made->voltages = made->imaginary + n * n;
    made->currents = made->voltages + n;
    made->self_capacitance = made->currents + n;
    ohmcap_capacitance(made->model, made->matrix, n * n);
    for (size_t i = 0; i < n; i++) made->self_capacitance[i] = made->matrix[i * n + i];
    return true;
}

static void report(const Extraction *made, const char *path) {
    double estimate;
    bool converged;
    ohmcap_error_estimate(made->model, &estimate, &converged);
    printf("ohmcap model %s: extracted %s, %zu pins, to %g Hz, estimated error %.2g %%\n", made->owner->name, path,
           made->pins, made->bandwidth, 100 * estimate);
    if (!converged) fprintf(stderr, "Warning: ohmcap model %s: the tolerance was not reached\n", made->owner->name);
}

/* Takes over `key`. */
static Extraction *create(Card *card, Circuit *circuit, char *key) {
    const char *name = text(card, PARAMETER_FILE), *reason = "name the geometry with file=\"...\"";
    char *path = name[0] != '\0' ? find_file(host_folder(), name, &reason) : NULL;
    Extraction *made = path ? calloc(1, sizeof *made) : NULL;
    if (!made) {
        complain(card, "cannot read \"%s\": %s", name, reason);
        free(path);
        free(key);
        return NULL;
    }
    *made = (Extraction){.next = extractions, .circuit = circuit, .owner = card, .key = key};
    made->bandwidth = number(card, PARAMETER_BANDWIDTH, DEFAULT_BANDWIDTH);
    made->model = extract(card, path);
    if (made->model && allocate(made)) {
        report(made, path);
        extractions = made;
    } else {
        destroy(made);
        made = NULL;
    }
    free(path);
    return made;
}

static Extraction *find_or_create(Card *card, Circuit *circuit) {
    char *key;
    if (asprintf(&key, "%s\n%a\n%a\n%s\n%s", text(card, PARAMETER_FILE), number(card, PARAMETER_TOL, DEFAULT_TOLERANCE),
                 number(card, PARAMETER_BANDWIDTH, DEFAULT_BANDWIDTH), text(card, PARAMETER_UNITS),
                 text(card, PARAMETER_PARAMS)) < 0)
        return NULL;
    for (Extraction *known = extractions; known; known = known->next) {
        if (known->circuit == circuit && strcmp(known->key, key) == 0) {
            free(key);
            return known;
        }
    }
    return create(card, circuit, key);
}

static void complain_of_pins(const Card *card, const Instance *instance, const Extraction *extraction) {
    complain(card, "instance %s has %d nodes, but the geometry has these %zu pins:", instance->name,
             instance->connections[0]->count, extraction->pins);
    const char *name;
    for (size_t i = 0; ohmcap_pin_name(extraction->model, i, &name) == OHMCAP_OK; i++) fprintf(stderr, " %s", name);
    fputc('\n', stderr);
}

static bool has_every_pin(const Instance *instance, size_t pins) {
    const Connection *connection = instance->connections[0];
    for (int i = 0; i < connection->count; i++)
        if (connection->ports[i]->omitted) return false;
    return (size_t)connection->count == pins;
}

int card_prepare(Card *card, Circuit *circuit) {
    if (!card->instances) return HOST_OK;
    Extraction *extraction = find_or_create(card, circuit);
    if (!extraction) return HOST_BAD_VALUE;
    for (Instance *instance = card->instances; instance; instance = instance->next) {
        if (!has_every_pin(instance, extraction->pins)) {
            complain_of_pins(card, instance, extraction);
            return HOST_BAD_VALUE;
        }
        instance->variables[0]->values[0].pointer = extraction;
    }
    return HOST_OK;
}

/* A circuit's cards are deleted together, so none of those that share an extraction outlives its owner. */
void card_release(Card *card) {
    for (Extraction **link = &extractions; *link;) {
        Extraction *extraction = *link;
        if (extraction->owner == card) {
            *link = extraction->next;
            destroy(extraction);
        } else {
            link = &extraction->next;
        }
    }
}
