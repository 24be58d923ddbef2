/* Real machines' caches: those that Fermata knows, this host's, and a user's own in a file. All are
 * described alike, as JSON; docs/guide/machines.md has the keys. */
#ifndef FM_SIM_CACHE_HIERARCHY_MACHINES_H
#define FM_SIM_CACHE_HIERARCHY_MACHINES_H

#include <jansson.h>

#include "sim/cache/hierarchy/cpus.h"

typedef struct {
    char name[64];
    fm_cpus_setup cpus;
    fm_cache_setup llc; /* its geometry, inclusion and slices */
} fm_machine;

/* The descriptions of the known machines. */
json_t *fm_known_machines(void);

/* Takes a known machine's name, "host", or a file's name. */
json_t *fm_machine_describe(const char *name, fm_error *error);

/* From Linux's folder for a CPU's caches. */
json_t *fm_machine_of_host(const char *folder, fm_error *error);

/* The error names the key. */
bool fm_machine_parse(const json_t *description, fm_machine *machine, fm_error *error);

#endif
