/* Runs one of Slurm's commands, with no shell between. */
#ifndef FM_SIM_CLUSTER_SLURM_COMMAND_H
#define FM_SIM_CLUSTER_SLURM_COMMAND_H

#include "common/error.h"

/* `words` ends with NULL. Gives the standard output, for free(), or NULL if the command failed. Its
 * standard error is ours, so the user sees Slurm's own reasons and warnings. */
char *fm_slurm_command(const char *const *words, const char *input, fm_error *error);

#endif
