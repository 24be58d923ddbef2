/* A hidden process that shares an address space, and changes its protection on request. So the
 * program's own threads never run our code, and any space can be changed at any time. */
#ifndef FM_CAPTURE_TRAP_HELPER_H
#define FM_CAPTURE_TRAP_HELPER_H

#include <sys/resource.h>

#include "capture/trap/space.h"

enum { FM_STUB_BYTES = 64 * 1024 };

/* Has a stopped task start it, and map the space's stub if there is none. If the task is killed
 * meanwhile, there is no helper and no failure, and the other functions do nothing. */
void fm_helper_start(fm_space *space, pid_t task);
void fm_helper_stop(fm_space *space);

/* Makes a system call, and gives its result or minus its error. */
int64_t fm_helper_call(fm_space *space, long number, const uint64_t arguments[6]);

void fm_helper_limit_stack(const fm_space *space, const struct rlimit *limit);

/* Queues an mprotect, and does all that are queued. */
void fm_helper_protect(fm_space *space, fm_range range, int protection);
void fm_helper_flush(fm_space *space);

#endif
