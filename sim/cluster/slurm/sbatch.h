/* Hands a job to sbatch. */
#ifndef FM_SIM_CLUSTER_SLURM_SBATCH_H
#define FM_SIM_CLUSTER_SLURM_SBATCH_H

#include <stdio.h>
#include <wordexp.h>

#include "common/error.h"

typedef struct {
    wordexp_t words; /* the user's options */
    FILE *dry_run;   /* if not NULL, gets the commands, which are then not run */
} fm_sbatch;

typedef struct {
    const char *name;
    const char *folder;
    unsigned cpus;
    const char *array;      /* "--array=...", or NULL for the merge */
    const char *dependency; /* of the merge: "--dependency=...", or NULL */
    const char *script;
} fm_sbatch_job;

/* Splits the options as a shell would, but runs nothing; and refuses those that are ours to set.
 * Takes a zeroed `sbatch`, which is to be released even if this fails. */
bool fm_sbatch_parse(fm_sbatch *sbatch, const char *options, fm_error *error);

/* Fails if a variable would send the jobs to another cluster. */
bool fm_sbatch_check_environment(fm_error *error);
void fm_sbatch_release(fm_sbatch *sbatch);

/* In a dry run the job's number is 0. */
bool fm_sbatch_submit(const fm_sbatch *sbatch, const fm_sbatch_job *job, unsigned long *number,
                      fm_error *error);

#endif
