/* What `trap` has measured, for print.c. */
#ifndef FM_CLI_COMMANDS_TRAP_TRAP_H
#define FM_CLI_COMMANDS_TRAP_TRAP_H

#include "capture/trap/trap.h"
#include "cli/options/guest.h"
#include "cli/output/print.h"

enum { CLI_TRIALS_MAX = 1000 };

typedef struct {
    fm_trap_options options;
    fm_resident_setup setup;
    bool of_system;
    fm_vm_options machine;
    cli_guest_paths paths;
    cli_style style;
    int status;                       /* of the first trial that failed, or 0 */
    bool interrupted;                 /* a signal told it to stop */
    size_t trials_asked, trial_count; /* the second is of those that have run */
    fm_trap_result first;             /* the trial that is shown in full */
    fm_estimate (*misses)[FM_TRAP_CACHES_MAX][FM_TRAP_LEVELS]; /* by trial */
    double seconds;                                            /* the trials' mean */
    double seconds_alone;                                      /* 0 if that was not asked for */
} cli_trapping;

/* Empty if the command ran to its end and succeeded, and there was something to measure. */
fm_error cli_trapping_caveat(const cli_trapping *measured);

void cli_print_trapping(const cli_trapping *measured);

#endif
