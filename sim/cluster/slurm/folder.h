/* The folder that a cluster fills with results:
 *
 *     NAME.json           the result for a trace
 *     NAME.parts/I.json   that of its shard I
 *     logs/               what the jobs said
 *     plan                the settings and the traces, which a later run must agree with
 *
 * Part number t * shards + i is shard i of trace t. A trace keeps its place in the plan, so the
 * number means the same to every run. */
#ifndef FM_SIM_CLUSTER_SLURM_FOLDER_H
#define FM_SIM_CLUSTER_SLURM_FOLDER_H

#include "common/error.h"

typedef struct {
    char *name;
    char *path;  /* absolute */
    char *stamp; /* its size and time of change */
    bool wanted; /* by this run */
} fm_folder_trace;

typedef struct {
    char *path; /* absolute */
    int lock;   /* or -1 */
    bool busy;  /* jobs may still write here; the caller says so */
    char *settings;
    fm_folder_trace *traces;
    size_t trace_count;
} fm_folder;

/* Makes the folder, waits until no other run has it open, and reads its plan. With `read_only`
 * nothing is made or locked. To be closed even if this fails. */
bool fm_folder_open(fm_folder *folder, const char *path, bool read_only, fm_error *error);
void fm_folder_unlock(fm_folder *folder);
void fm_folder_close(fm_folder *folder);

/* Both change the plan in memory, and refuse what disagrees with work that is done or under way.
 * The settings are all the options that the results depend on. */
bool fm_folder_settle(fm_folder *folder, const char *settings, fm_error *error);
bool fm_folder_want(fm_folder *folder, const char *trace_path, fm_error *error);

bool fm_folder_save(const fm_folder *folder, fm_error *error);

bool fm_folder_has_result(const fm_folder *folder, const fm_folder_trace *trace);
bool fm_folder_has_part(const fm_folder *folder, const fm_folder_trace *trace, size_t shard);

#endif
