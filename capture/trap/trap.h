/* Trap-driven simulation of a program that runs natively under ptrace. What the simulated caches do
 * not hold is made to trap, so hits run at full speed. It is for Linux on x86-64. */
#ifndef FM_CAPTURE_TRAP_TRAP_H
#define FM_CAPTURE_TRAP_TRAP_H

#include <sys/types.h>

#include "capture/trap/resident.h"

typedef enum {
    FM_MEASURE_BOTH,
    FM_MEASURE_COMMAND,
    FM_MEASURE_CHILDREN,
    FM_MEASURE_NOTHING
} fm_measured;

typedef struct {
    char **command;
    bool of_instructions; /* an instruction cache, and not a TLB */
    bool is_virtual;      /* in a machine: the cache is indexed by virtual addresses */
    double confidence;
    fm_measured measured;   /* with nothing, the command runs alone and is only timed */
    _Atomic pid_t *running; /* is given the command's identifier, for a signal handler */
} fm_trap_options;

typedef struct {
    pid_t id;
    char name[16];
    bool is_measured;
    fm_trap_counts counts;
    fm_trap_counts alone;  /* in a machine: with the caches to itself */
    uint64_t instructions; /* 0 if the machine has no counter */
} fm_trapped_process;

typedef struct {
    int status; /* as a shell would give it */
    uint64_t nanoseconds;
    size_t process_count;
    fm_trapped_process *processes;        /* for free() */
    uint64_t code_bytes, unwatched_bytes; /* of instructions, in all the files that were mapped */
    fm_trapped_process kernel;            /* in a machine, as is the next */
    uint64_t instructions;                /* if that is repeatable */
    double fraction;                      /* of the sets, as drawn */
    fm_estimate misses[FM_TRAP_CACHES_MAX][FM_TRAP_LEVELS];
} fm_trap_result;

/* Fills in the last two. Fails if memory ran out on the way, so that the counts are wrong. */
static inline bool fm_trap_conclude(const fm_resident *resident, double confidence,
                                    fm_trap_result *result, fm_error *error)
{
    for (size_t cache = 0; cache < resident->setup.count; cache++)
        for (unsigned level = 0; level < FM_TRAP_LEVELS; level++)
            result->misses[cache][level] = fm_resident_estimate(resident, cache, level, confidence);
    result->fraction = (double)resident->sampled_groups / (double)resident->set_groups;
    return fm_resident_is_sound(resident, error);
}

/* Returns when the command and all that it started have ended; if this fails, they are killed. It
 * waits for any child, so the caller has no others. Takes a zeroed result. */
bool fm_trap_run(const fm_trap_options *options, fm_resident *resident, fm_trap_result *result,
                 fm_error *error);

#endif
