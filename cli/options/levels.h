/* The options that describe each CPU's private levels, or a whole machine. */
#ifndef FM_CLI_OPTIONS_LEVELS_H
#define FM_CLI_OPTIONS_LEVELS_H

#include "cli/options/command.h"
#include "sim/cache/hierarchy/machines.h"

extern const cli_option CLI_LEVEL_OPTIONS[];
extern const cli_option CLI_MACHINE_OPTIONS[]; /* for a command that has a shared cache too */

/* Zeroed, if there is no --machine. */
bool cli_machine_of(const cli_arguments *arguments, fm_machine *machine, fm_error *error);

/* Takes a zeroed setup, or a machine's to change. The seed is that of random replacement. */
bool cli_levels_of(const cli_arguments *arguments, uint32_t seed, fm_cpus_setup *setup,
                   fm_error *error);

#endif
