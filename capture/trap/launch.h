/* Starting the command, and counting its instructions. */
#ifndef FM_CAPTURE_TRAP_LAUNCH_H
#define FM_CAPTURE_TRAP_LAUNCH_H

#include <stdint.h>
#include <sys/types.h>

#include "common/error.h"

typedef struct {
    pid_t id;
    int report; /* has the error if the command could not be run */
} fm_launch;

/* If traced, so is all that it starts, and they die with the caller. */
bool fm_launch_start(fm_launch *launch, char **command, bool traced, fm_error *error);

/* Is called after the command has ended, and fails if the command never ran. */
bool fm_launch_finish(fm_launch *launch, const char *name, fm_error *error);

/* Of one thread, in user mode. The first gives -1 where there is no counter, and the second then 0.
 */
int fm_counter_open(pid_t task);
uint64_t fm_counter_close(int counter);

#endif
