/* What `partition` has found, for partition_print.c. */
#ifndef FM_CLI_COMMANDS_STUDIES_PARTITION_H
#define FM_CLI_COMMANDS_STUDIES_PARTITION_H

#include "cli/output/print.h"
#include "sim/analyses/partition/search.h"

typedef struct {
    fm_mix mix;
    fm_search search;
    cli_style style;
    json_t *cores;
    int traces_left;
    fm_error caveat; /* empty unless the cores share lines */
} cli_partitioning;

void cli_print_partitioning(const cli_partitioning *found);

#endif
