/* Registers the code model with ngspice, in the layout that the host's release and build options call for. */
#include "host.h"

#include <stdio.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))

_Static_assert(sizeof(void *) == 8, "the layouts here are those of 64-bit hosts");

typedef void (*Function)(void);

static int release;
static Function *services; /* The host's table of functions. It sets this once it has loaded us. */
static Circuit *circuit;   /* The circuit being loaded. ngspice runs one at a time, on one thread. */
static bool small_signal;
static int outcome;

/* ---- The host's services, by their index in release 39 ---- */

enum service {
    SETUP = 3, UNSETUP = 4, LOAD = 5, SET_PARAMETER = 6, ASK_INSTANCE = 7, ASK_MODEL = 8, TRUNCATE = 9, CONVERGED = 10,
    DELETE_INSTANCE = 11, DELETE_MODEL = 12, ALLOCATE_STATE = 23, GET_STATE = 24, INTEGRATE = 25,
    GET_FOLDER = 45, BIND_REAL = 58, BIND_COMPLEX = 59, BIND_BACK = 60,
};

/* Releases 40, 42 and 45 put new services in ahead of the last four. */
static Function service(enum service index) {
    int added = 2 * (release >= 40) + (release >= 42) + (release >= 45);
    return services[index >= GET_FOLDER ? (int)index + added : (int)index];
}

double *host_state(size_t doubles, int age) {
    double *(*get)(int, int) = (double *(*)(int, int))service(GET_STATE);
    if (!get(0, 0)) ((void (*)(int, int))service(ALLOCATE_STATE))(0, (int)(doubles * sizeof(double)));
    return get(0, age);
}

/* Integrating into a state is what enrols it. The integral is of no use: it is only of first order. */
void host_watch(double *charge) {
    double kept = *charge, slope;
    ((int (*)(double, double *, double *))service(INTEGRATE))(0.0, charge, &slope);
    *charge = kept;
}

const char *host_folder(void) { return ((char *(*)(void))service(GET_FOLDER))(); }

/* ---- Ports and the circuit ---- */

/* The rest of a port. Release 40 put a pointer ahead of it. */
typedef struct {
    double **conductances;
    double **admittances;
    int flags[3];
    double loads[3];
    char *message;
    int positive, negative;
} PortTail;

struct Circuit {
    void *tables[10];
    double time, step;
    double history[17];
    /* A build with the predictor option has seven more numbers here, so `solver` checks what it finds. */
    struct Solver {
        int order, highest_order, method;
        void *unused[5];
        double *last_solution;
    } solver;
};

enum { PREDICTOR_DOUBLES = 7, HIGHEST_ORDER = 6, METHODS = 2 };

static const struct Solver *solver(void) {
    const struct Solver *plain = &circuit->solver;
    bool fits = plain->highest_order >= 1 && plain->highest_order <= HIGHEST_ORDER && plain->method >= 1 &&
                plain->method <= METHODS;
    return fits ? plain : (const struct Solver *)((const double *)plain + PREDICTOR_DOUBLES);
}

static PortTail *tail(Port *port) { return (PortTail *)((void **)(port + 1) + (release >= 40)); }

const CallTail *call_tail(const Call *call) { return (const CallTail *)((const double *)(call + 1) + 2 * (release >= 47)); }

double *port_conductances(Port *port) { return tail(port)->conductances[0]; }

double *port_admittances(Port *port) { return tail(port)->admittances[0]; }

double port_last_voltage(Port *port) {
    const double *solution = solver()->last_solution;
    return solution[tail(port)->positive] - solution[tail(port)->negative];
}

double host_step(void) { return circuit->step; }

/* ---- Hooks. The host's table is not known when they are registered, so each looks its service up when called. ---- */

#define FORWARD(hook, index, types, arguments) \
    static int hook types { return ((int(*) types)service(index))arguments; }

FORWARD(unsetup, UNSETUP, (Card *a, Circuit *b), (a, b))
FORWARD(converged, CONVERGED, (Card *a, Circuit *b), (a, b))
FORWARD(bind_real, BIND_REAL, (Card *a, Circuit *b), (a, b))
FORWARD(bind_complex, BIND_COMPLEX, (Card *a, Circuit *b), (a, b))
FORWARD(bind_back, BIND_BACK, (Card *a, Circuit *b), (a, b))
FORWARD(host_load, LOAD, (Card *a, Circuit *b), (a, b))
FORWARD(host_setup, SETUP, (void *a, Card *b, Circuit *c, int *d), (a, b, c, d))
FORWARD(host_delete_model, DELETE_MODEL, (Card *a), (a))
FORWARD(delete_instance, DELETE_INSTANCE, (Instance *a), (a))
FORWARD(host_limit_step, TRUNCATE, (Card *a, Circuit *b, double *c), (a, b, c))
FORWARD(set_parameter, SET_PARAMETER, (int a, void *b, Card *c), (a, b, c))
FORWARD(ask_instance, ASK_INSTANCE, (Circuit *a, Instance *b, int c, void *d, void *e), (a, b, c, d, e))
FORWARD(ask_model, ASK_MODEL, (Circuit *a, Card *b, int c, void *d), (a, b, c, d))

static int setup(void *matrix, Card *cards, Circuit *owner, int *states) {
    /* The host's part comes first, since the host undoes it later whether or not ours succeeds. */
    int status = host_setup(matrix, cards, owner, states);
    for (Card *card = cards; card && status == HOST_OK; card = card->next) status = card_prepare(card, owner);
    return status;
}

static int delete_model(Card *card) {
    card_release(card);
    return host_delete_model(card);
}

/* The host reckons with the trapezoidal rule, whose error is a quarter of that of our Gear's rule at a like step. */
static int limit_step(Card *cards, Circuit *owner, double *step) {
    double doubled = 2 * *step;
    int status = host_limit_step(cards, owner, &doubled);
    *step = doubled / 2;
    return status;
}

static void evaluate(Call *call) {
    if (outcome == HOST_OK) outcome = device_evaluate(call, small_signal);
}

static int load_as(Card *cards, Circuit *owner, bool is_small_signal) {
    circuit = owner;
    small_signal = is_small_signal;
    outcome = HOST_OK;
    int status = host_load(cards, owner);
    return status != HOST_OK ? status : outcome;
}

static int load(Card *cards, Circuit *owner) { return load_as(cards, owner, false); }

static int load_small_signal(Card *cards, Circuit *owner) { return load_as(cards, owner, true); }

/* Without this hook .pz and .noise would go ahead as if the conductors, or their noise, were not there. */
static int refuse_analysis(void) {
    fputs("Error: ohmcap: the code model has no .pz or .noise; export a subcircuit with `ohmcap extract`\n", stderr);
    return HOST_UNSUPPORTED;
}

/* The hooks by their place in the host's record of a device. Build options move the whole list, and its end. */
enum { HOOKS = 28, OSDI_WORDS = 1, CIDER_WORDS = 2, SIZE_WORDS = 2, BIND_HOOKS = 3 };

static const Function HOOK_LIST[HOOKS] = {
    [1] = (Function)set_parameter,    [2] = (Function)load,
    [3] = (Function)setup,            [4] = (Function)unsetup,
    [5] = (Function)refuse_analysis,  [7] = (Function)limit_step,
    [9] = (Function)load_small_signal, [12] = (Function)delete_model,
    [13] = (Function)delete_instance, [15] = (Function)ask_instance,
    [16] = (Function)ask_model,       [18] = (Function)converged,
    [26] = (Function)refuse_analysis,
};

static const Function BIND_LIST[BIND_HOOKS] = {(Function)bind_real, (Function)bind_complex, (Function)bind_back};

/* ---- The description of the device ---- */

enum { KIND_REAL = 2, KIND_TEXT = 4, PORT_CONDUCTANCE = 5, BOTH_WAYS = 2 };
enum { KEYWORD_REAL = 0x3004, KEYWORD_TEXT = 0x3020 };

typedef struct {
    const char *name;
    int index, type;
    const char *description;
} Keyword;

static const Keyword KEYWORDS[PARAMETERS] = {
    {"file", PARAMETER_FILE, KEYWORD_TEXT, "deck or geometry file"},
    {"tol", PARAMETER_TOL, KEYWORD_REAL, "accuracy asked for"},
    {"bandwidth", PARAMETER_BANDWIDTH, KEYWORD_REAL, "frequency up to which the accuracy holds"},
    {"units", PARAMETER_UNITS, KEYWORD_TEXT, "length unit of a bare geometry file"},
    {"params", PARAMETER_PARAMS, KEYWORD_TEXT, "name:value overrides of the deck's parameters"},
};

/* A parameter's rules. The flags that follow the limits end with whether it may be left out. */
typedef struct {
    int flags[7], optional;
} Shape;

typedef struct {
    int whole[2];
    double real, pair[2];
    const char *text;
} OldValue;

typedef struct {
    const char *name, *description;
    int kind, has_default;
    OldValue fallback;
    struct { int given; OldValue value; } limits[2];
    Shape shape;
} RuleUpTo42;

typedef struct {
    const char *name, *description;
    int kind, default_count;
    const Value *fallback;
    struct { int given; Value value; } limits[2];
    Shape shape;
} RuleFrom43;

/* Every parameter defaults to zero or to no text; cards.c supplies the real defaults. */
static void *parameter_rules(void) {
    static RuleUpTo42 early[PARAMETERS];
    static RuleFrom43 late[PARAMETERS];
    static const Value no_number = {.real = 0.0}, no_text = {.text = ""};
    for (int k = 0; k < PARAMETERS; k++) {
        const char *name = KEYWORDS[k].name, *description = KEYWORDS[k].description;
        bool is_text = KEYWORDS[k].type == KEYWORD_TEXT;
        int kind = is_text ? KIND_TEXT : KIND_REAL;
        early[k] = (RuleUpTo42){name, description, kind, 1, .fallback.text = "", .shape.optional = 1};
        late[k] = (RuleFrom43){name, description, kind, 1, is_text ? &no_text : &no_number, .shape.optional = 1};
    }
    return release >= 43 ? (void *)late : (void *)early;
}

static const int PORT_KINDS[] = {PORT_CONDUCTANCE};
static const char *const PORT_NAMES[] = {"g"};

static const struct {
    const char *name, *description;
    int direction, usual_kind;
    const char *usual_name;
    int kind_count;
    const int *kinds;
    const char *const *names;
    int is_list, bounds[4], optional;
} PINS = {"pins", "the conductors' pins", BOTH_WAYS, PORT_CONDUCTANCE, "g", 1, PORT_KINDS, PORT_NAMES, 1, {0}, 0};

static const struct {
    const char *name, *description;
    int kind, is_list;
} EXTRACTION = {"extraction", "the extracted model", KIND_TEXT, 0};

static int none, keyword_count = PARAMETERS;

static struct Device {
    const char *name, *description;
    int *terminal_count, *name_count;
    char **terminal_names;
    int *instance_keyword_count;
    Keyword *instance_keywords;
    int *keyword_count;
    const Keyword *keywords;
    void (*evaluate)(Call *);
    struct { int count; const void *list; } connections, parameters, variables;
    int flags;
    Function words[OSDI_WORDS + HOOKS + CIDER_WORDS + SIZE_WORDS + BIND_HOOKS];
} device = {
    .name = "ohmcap",
    .description = "3D conductors, by field solution",
    .terminal_count = &none,
    .name_count = &none,
    .instance_keyword_count = &none,
    .keyword_count = &keyword_count,
    .keywords = KEYWORDS,
    .evaluate = evaluate,
    .connections = {1, &PINS},
    .parameters = {PARAMETERS, NULL},
    .variables = {1, &EXTRACTION},
};

/* ---- What ngspice calls on loading, in this order ---- */

static int device_count;

EXPORT int *CMdevNum(void) {
    release = host_release();
    device_count = release >= OLDEST_RELEASE && release <= NEWEST_RELEASE;
    if (device_count == 0) {
        fprintf(stderr, "Error: ohmcap.cm knows ngspice releases %d to %d, and this is none of them. ", OLDEST_RELEASE,
                NEWEST_RELEASE);
        fputs("Export a subcircuit with `ohmcap extract` instead.\n", stderr);
    }
    return &device_count;
}

EXPORT struct Device **CMdevs(void) {
    static struct Device *devices[] = {&device};
    device.parameters.list = parameter_rules();
    memset(device.words, 0, sizeof device.words);
    return devices;
}

/* By now the host has written two sizes after the hooks. Where they landed tells its build options. */
EXPORT int *CMudnNum(void) {
    for (int extra = 0; device_count > 0 && extra <= OSDI_WORDS + CIDER_WORDS; extra++) {
        if (!device.words[HOOKS + extra]) continue;
        memcpy(device.words + extra % CIDER_WORDS, HOOK_LIST, sizeof HOOK_LIST);
        memcpy(device.words + HOOKS + extra + SIZE_WORDS, BIND_LIST, sizeof BIND_LIST);
        break;
    }
    return &none;
}

EXPORT void **CMudns(void) { return NULL; }

EXPORT Function **CMgetCoreItfPtr(void) { return &services; }
