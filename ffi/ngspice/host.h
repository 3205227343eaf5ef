/* The parts of ngspice's memory that the code model reads and writes.
 *
 * ngspice publishes no interface for these. Each structure here states only the leading members that we use, and
 * those lie at the same place in releases 39 to 47. What moves between releases is dealt with in host.c. */
#ifndef OHMCAP_NGSPICE_HOST_H
#define OHMCAP_NGSPICE_HOST_H

#include <stdbool.h>
#include <stddef.h>

enum { OLDEST_RELEASE = 39, NEWEST_RELEASE = 47 };

/* What a hook returns to stop the analysis. */
enum { HOST_OK = 0, HOST_UNSUPPORTED = 10, HOST_BAD_VALUE = 11 };

enum analysis { ANALYSIS_DC, ANALYSIS_AC, ANALYSIS_TRANSIENT };

/* The parameters of the .model line. */
enum parameter { PARAMETER_FILE, PARAMETER_TOL, PARAMETER_BANDWIDTH, PARAMETER_UNITS, PARAMETER_PARAMS, PARAMETERS };

typedef union {
    double real;
    char *text;
    void *pointer;
    double pair[2];
} Value;

typedef struct {
    int omitted;
    int count;
    Value *values;
} Setting;

typedef struct {
    int count;
    Value *values;
} Variable;

/* One pin of an instance. */
typedef struct {
    int kind;
    char *names[4];
    int omitted;
    Value voltage;
    Value current;
} Port;

typedef struct {
    char *names[2];
    int flags[3];
    int count;
    Port **ports;
} Connection;

typedef struct Instance {
    void *model;
    struct Instance *next;
    char *name;
    int first_state;
    int padding;
    int connection_count;
    Connection **connections;
    int variable_count;
    Variable **variables;
} Instance;

/* One .model line. */
typedef struct Card {
    int kind;
    struct Card *next;
    Instance *instances;
    char *name;
    void *defaults;
    int setting_count;
    Setting **settings;
} Card;

typedef struct Circuit Circuit;

/* What ngspice passes when it evaluates an instance. */
typedef struct {
    int first_call;
    int analysis;
    int flags[2];
    double time;
    double omega;
    double temperature;
    double times[8];
} Call;

/* The rest of a call. Release 47 put the step and the stop time of the transient ahead of it. */
typedef struct {
    int connection_count;
    Connection **connections;
    int setting_count;
    Setting **settings;
    int variable_count;
    Variable **variables;
} CallTail;

/* release.c: the release of the ngspice in this process, or 0 if it cannot be told. */
int host_release(void);

/* host.c: the instance that a call is for. */
const CallTail *call_tail(const Call *call);
/* The row of the matrix that belongs to a port, as real numbers and as (re, im) pairs. */
double *port_conductances(Port *port);
double *port_admittances(Port *port);
/* A port's voltage in the circuit's last solution, which at the start of a transient holds the .ic values. */
double port_last_voltage(Port *port);
/* The length of the time step being tried. */
double host_step(void);
/* The instance's state now (age 0) or at the last accepted time (age 1). ngspice keeps and rotates it. */
double *host_state(size_t doubles, int age);
/* Has ngspice bound the truncation error of a charge in the present state. */
void host_watch(double *charge);
/* The folder of the netlist, or NULL. */
const char *host_folder(void);

/* cards.c and device.c: what the host calls. */
int card_prepare(Card *card, Circuit *circuit);
void card_release(Card *card);
int device_evaluate(Call *call, bool small_signal);

#endif
