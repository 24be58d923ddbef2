/* A space's mappings, as the program believes them to be. */
#ifndef FM_CAPTURE_TRAP_REGIONS_H
#define FM_CAPTURE_TRAP_REGIONS_H

#include "capture/trap/space.h"

/* These three follow what the program has done. Blocks that are unmapped leave the caches. */
void fm_space_map(fm_space *space, fm_region region, const char *path);
void fm_space_unmap(fm_space *space, fm_range range);
void fm_space_protect(fm_space *space, fm_range range, int protection);

/* Maps whatever the kernel lists that overlaps the range, and only within it unless `whole`. */
void fm_space_look_up(fm_space *space, pid_t task, fm_range range, bool whole);

#endif
