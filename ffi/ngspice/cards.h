/* A .model line's extracted model, which all its instances share. */
#ifndef OHMCAP_NGSPICE_CARDS_H
#define OHMCAP_NGSPICE_CARDS_H

#include <ohmcap.h>

#include "host.h"

typedef struct Extraction {
    struct Extraction *next;
    Circuit *circuit;
    Card *owner;
    char *key; /* The settings, as text. */
    ohmcap_model *model;
    size_t pins, states;
    double bandwidth;
    bool warned_of_bandwidth;
    double *self_capacitance;
    /* Room for one evaluation. */
    double *matrix, *imaginary, *voltages, *currents;
} Extraction;

/* path.c: the file that a lower-cased name stands for, in `folder` or else the working one. The caller frees it.
 * On failure gives NULL and the reason. */
char *find_file(const char *folder, const char *name, const char **reason);

#endif
