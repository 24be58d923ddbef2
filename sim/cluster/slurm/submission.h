/* Simulates traces times shards on a Slurm cluster: a job array makes the parts that a folder
 * lacks, and one job merges them when the array has ended, however it ended. */
#ifndef FM_SIM_CLUSTER_SLURM_SUBMISSION_H
#define FM_SIM_CLUSTER_SLURM_SUBMISSION_H

#include "sim/cluster/slurm/sbatch.h"
#include "sim/cluster/slurm/script.h"
#include "sim/cluster/slurm/squeue.h"

typedef struct {
    const char *folder;
    char *const *traces;  /* ends with NULL */
    const char *settings; /* the options that the results depend on, --shards too */
    unsigned threads;
    fm_script_options script;
    fm_sbatch sbatch;
} fm_submission_options;

typedef struct {
    fm_folder folder;
    fm_squeue queue;
    size_t done, queued, submitted; /* parts of the wanted traces */
    size_t unfinished;              /* wanted traces that have no result */
    unsigned long merge;            /* the job that will make those */
    bool merge_is_new;
} fm_submission;

/* Submits what is neither done nor in the queue. To be released even if this fails. */
bool fm_submit(fm_submission *submission, const fm_submission_options *options, fm_error *error);
void fm_submission_release(fm_submission *submission);

/* Waits for the folder's jobs. Fails if a wanted trace then has no result. */
bool fm_submission_wait(fm_submission *submission, fm_error *error);

#endif
