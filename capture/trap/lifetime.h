/* How a watched address space begins and ends. */
#ifndef FM_CAPTURE_TRAP_LIFETIME_H
#define FM_CAPTURE_TRAP_LIFETIME_H

#include "capture/trap/space.h"

/* For a stopped task that has just been forked from `parent`, or, if that is NULL, in which nothing
 * traps. With `all_open`, nothing is to trap in it. Returns NULL if it fails. */
fm_space *fm_space_new(fm_watch *watch, pid_t task, const fm_space *parent, bool all_open);

/* The last user frees it. NULL is allowed. */
void fm_space_leave(fm_space *space);

#endif
