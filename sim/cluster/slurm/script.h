/* The bash scripts of the jobs. */
#ifndef FM_SIM_CLUSTER_SLURM_SCRIPT_H
#define FM_SIM_CLUSTER_SLURM_SCRIPT_H

#include <stdio.h>

#include "sim/cluster/slurm/folder.h"

typedef struct {
    const char *program; /* fermata, as the nodes find it */
    size_t shards;
    const char *const *options; /* for `sim`; ends with NULL */
} fm_script_options;

/* One word for bash, in printable ASCII: no name can end a line, or begin an #SBATCH. */
void fm_script_word(FILE *script, const char *text);

/* Task I of the array makes part number `first` + I. */
void fm_script_part(FILE *script, const fm_script_options *options, const fm_folder *folder,
                    size_t first);

/* Merges each trace that has all its parts, and says what the others lack. */
void fm_script_merge(FILE *script, const fm_script_options *options, const fm_folder *folder);

/* False for a path with a backslash, which Slurm's releases read in different ways. The scripts
 * then open their logs themselves. */
bool fm_script_slurm_opens_log(const char *folder);

#endif
